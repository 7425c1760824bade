#include "tools/common/echo.h"
#include <errno.h>
#include <netinet/in.h>
#include <netinet/ip_icmp.h>
#include <sys/uio.h>
#include "csum.h"
#include "packets.h"
#include "util.h"

struct echo {
    struct icmp_header icmp;
    long long int tag;
};

int
echo_send(int fd, ovs_be32 to, long long int tag)
{
    struct sockaddr_in sin = { .sin_family = AF_INET, .sin_addr.s_addr = to };
    struct echo echo = { .icmp.icmp_type = ICMP_ECHO, .tag = tag };

    echo.icmp.icmp_csum = csum(&echo, sizeof echo);

    ssize_t sent = sendto(fd, &echo, sizeof echo, 0, (struct sockaddr *) &sin,
                          sizeof sin);
    return sent < 0 ? errno : 0;
}

bool
echo_receive(int fd, struct echo_reply *reply)
{
    struct ip_header ip;
    struct echo echo;
    struct iovec parts[] = { { &ip, sizeof ip }, { &echo, sizeof echo } };
    ssize_t size;

    while ((size = readv(fd, parts, ARRAY_SIZE(parts))) >= 0) {
        if (size == sizeof ip + sizeof echo
            && echo.icmp.icmp_type == ICMP_ECHOREPLY) {
            *reply = (struct echo_reply){
                .from = get_16aligned_be32(&ip.ip_src),
                .ttl = ip.ip_ttl,
                .tag = echo.tag,
            };
            return true;
        }
    }
    return false;
}
