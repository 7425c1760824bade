#include "tools/csrs-bench/mobility/pings.h"
#include <linux/sockios.h>
#include <netinet/in.h>
#include <sys/ioctl.h>
#include <unistd.h>
#include "packets.h"
#include "tools/common/child.h"
#include "tools/common/clocks.h"
#include "tools/common/echo.h"
#include "tools/common/interrupt.h"
#include "tools/csrs-bench/lab.h"
#include "tools/csrs-bench/report.h"
#include "util.h"

#define PATIENCE_NS (5 * NS_PER_S)

/* What Linux sends with.  Each domain takes one off. */
#define FIRST_TTL 64

long long int
pings_now_ns(void)
{
    return clocks_read_ns(CLOCK_MONOTONIC);
}

/* When the socket's last packet arrived.  The first call only has the kernel
 * start noting that. */
static long long int
read_arrival(int fd)
{
    struct timespec stamp;

    if (ioctl(fd, SIOCGSTAMPNS, &stamp)) {
        return pings_now_ns();
    }

    long long int age_ns =
        clocks_read_ns(CLOCK_REALTIME) - clocks_timespec_to_ns(stamp);
    return pings_now_ns() - age_ns;
}

char *
pings_open(struct pings *pings, const char *host, ovs_be32 to, int interval_ms)
{
    *pings =
        (struct pings){ .to = to, .interval_ns = interval_ms * NS_PER_MS };

    char *error = bench_lab_socket(host, SOCK_RAW | SOCK_NONBLOCK,
                                   IPPROTO_ICMP, &pings->fd);
    if (!error) {
        read_arrival(pings->fd);
    }
    return error;
}

void
pings_close(struct pings *pings)
{
    if (pings->fd >= 0) {
        close(pings->fd);
    }
    free(pings->replies);
}

static void
receive_replies(struct pings *pings)
{
    struct echo_reply reply;

    while (echo_receive(pings->fd, &reply)) {
        if (reply.from != pings->to) {
            continue;
        }
        if (pings->n_replies == pings->allocated_replies) {
            pings->replies =
                x2nrealloc(pings->replies, &pings->allocated_replies,
                           sizeof *pings->replies);
        }
        pings->replies[pings->n_replies++] = (struct ping_reply){
            .sent_ns = reply.tag,
            .arrival_ns = read_arrival(pings->fd),
            .n_domains = FIRST_TTL - reply.ttl,
        };
    }
}

/* Sends the next ping, and takes in the replies until another is due.  One
 * that is late moves the rest. */
static void
step(struct pings *pings)
{
    pings->next_ns = MAX(pings->next_ns + pings->interval_ns, pings_now_ns());

    /* A ping that the host cannot send is lost, like any other. */
    echo_send(pings->fd, pings->to, pings_now_ns());
    clock_nanosleep(CLOCK_MONOTONIC, TIMER_ABSTIME,
                    &(struct timespec){ pings->next_ns / NS_PER_S,
                                        pings->next_ns % NS_PER_S },
                    NULL);
    receive_replies(pings);
}

static void
forget_before(struct pings *pings, long long int since_ns)
{
    size_t n = 0;

    for (size_t i = 0; i < pings->n_replies; i++) {
        if (pings->replies[i].sent_ns >= since_ns) {
            pings->replies[n++] = pings->replies[i];
        }
    }
    pings->n_replies = n;
}

char *
pings_await(struct pings *pings, long long int since_ns, size_t n)
{
    long long int start_ns = pings_now_ns();
    char *error = NULL;

    forget_before(pings, since_ns);
    while (!error && pings->n_replies < n) {
        long long int heard_ns =
            pings->n_replies ? pings->replies[pings->n_replies - 1].arrival_ns
                             : start_ns;

        if (pings_now_ns() > MAX(heard_ns, start_ns) + PATIENCE_NS) {
            return xasprintf(IP_FMT " does not answer", IP_ARGS(pings->to));
        }
        step(pings);
        forget_before(pings, since_ns);
        error = interrupt_sleep(0);
    }
    return error;
}

char *
pings_move(struct pings *pings, const char *host, const char *sw,
           double *handover_ms)
{
    struct jobs jobs = JOBS_INITIALIZER;
    long long int replugged_ns = 0;

    bench_lab_start(WORDS("move", host, sw, "--json"), &jobs);
    while (!jobs_have_ended(&jobs) && !interrupt_is_pending()) {
        step(pings);
    }

    char *error =
        bench_lab_finish_number(&jobs, "\"replugged_ns\":", &replugged_ns);
    if (error) {
        return error;
    }

    error = report_error_in(pings_await(pings, replugged_ns, 1),
                            "after the move to %s", sw);
    if (!error && handover_ms) {
        *handover_ms =
            (double) (pings->replies[0].arrival_ns - replugged_ns) / NS_PER_MS;
    }
    return error;
}
