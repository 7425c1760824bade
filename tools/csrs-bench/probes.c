#include "tools/csrs-bench/probes.h"
#include <math.h>
#include <netinet/in.h>
#include <poll.h>
#include <sys/socket.h>
#include <unistd.h>
#include "timeval.h"
#include "tools/common/files.h"
#include "tools/common/interrupt.h"
#include "tools/csrs-bench/lab.h"
#include "util.h"

#define UDP_PORT 9000

/* So few probes in flight fit every socket buffer on the way. */
#define SWEEP_WINDOW 64
#define SWEEP_LOSS_MS 200
#define SWEEP_PATIENCE_MS 5000

struct payload {
    uint32_t series;
    uint32_t number;
};

/* Room for the one control message of either direction. */
union control {
    struct cmsghdr header;
    char address[CMSG_SPACE(sizeof(struct in_pktinfo))];
    char time[CMSG_SPACE(sizeof(struct timespec))];
};

int
probes_n_addresses(int n_flows)
{
    return ceil(sqrt(n_flows));
}

char *
probes_open(struct probes *probes)
{
    struct sockaddr_in any = { .sin_family = AF_INET,
                               .sin_port = htons(UDP_PORT) };
    int on = 1;

    probes->receiver = -1;

    char *error =
        bench_lab_socket(probes->from.host, SOCK_DGRAM, 0, &probes->sender);
    if (!error) {
        error = bench_lab_socket(probes->to.host, SOCK_DGRAM, 0,
                                 &probes->receiver);
    }
    if (!error
        && (bind(probes->receiver, (struct sockaddr *) &any, sizeof any)
            || setsockopt(probes->receiver, SOL_SOCKET, SO_TIMESTAMPNS, &on,
                          sizeof on))) {
        error = file_error("listen on", probes->to.host);
    }
    return error;
}

void
probes_close(struct probes *probes)
{
    if (probes->sender >= 0) {
        close(probes->sender);
    }
    if (probes->receiver >= 0) {
        close(probes->receiver);
    }
}

void
probes_begin(struct probes *probes)
{
    probes->series++;
}

void
probes_send(const struct probes *probes, int flow, uint32_t number)
{
    int n = probes_n_addresses(probes->n_flows);
    struct payload payload = { probes->series, number };
    struct in_pktinfo from = {
        .ipi_spec_dst.s_addr = htonl(probes->from.first_address + flow / n),
    };
    struct sockaddr_in to = {
        .sin_family = AF_INET,
        .sin_addr.s_addr = htonl(probes->to.first_address + flow % n),
        .sin_port = htons(UDP_PORT),
    };
    union control control = { .address = { 0 } };
    struct msghdr message = {
        .msg_name = &to,
        .msg_namelen = sizeof to,
        .msg_iov = &(struct iovec){ &payload, sizeof payload },
        .msg_iovlen = 1,
        .msg_control = &control,
        .msg_controllen = sizeof control.address,
    };

    control.header.cmsg_len = CMSG_LEN(sizeof from);
    control.header.cmsg_level = IPPROTO_IP;
    control.header.cmsg_type = IP_PKTINFO;
    memcpy(CMSG_DATA(&control.header), &from, sizeof from);
    sendmsg(probes->sender, &message, MSG_DONTWAIT);
}

bool
probes_receive(const struct probes *probes, uint32_t *number,
               double *arrival_ms)
{
    for (;;) {
        struct payload payload;
        union control control;
        struct msghdr message = {
            .msg_iov = &(struct iovec){ &payload, sizeof payload },
            .msg_iovlen = 1,
            .msg_control = &control,
            .msg_controllen = sizeof control,
        };
        ssize_t size = recvmsg(probes->receiver, &message, MSG_DONTWAIT);

        if (size < 0) {
            return false;
        }
        if (size == sizeof payload && payload.series == probes->series
            && message.msg_controllen) {
            struct timespec time;

            memcpy(&time, CMSG_DATA(&control.header), sizeof time);
            *arrival_ms = time.tv_sec * 1e3 + time.tv_nsec / 1e6;
            *number = payload.number;
            return true;
        }
    }
}

struct sweep {
    struct probes *probes;
    bool *delivered; /* For each flow. */
    int n_missing;
    int next_flow;
};

/* Sends a window of probes, and returns how many flows that has added. */
static int
sweep_window(struct sweep *sweep)
{
    const struct probes *probes = sweep->probes;
    struct pollfd pollfd = { .fd = probes->receiver, .events = POLLIN };
    int n_wanted = MIN(SWEEP_WINDOW, sweep->n_missing), n_added = 0;

    for (int n_sent = 0; n_sent < n_wanted;) {
        if (!sweep->delivered[sweep->next_flow]) {
            probes_send(probes, sweep->next_flow, sweep->next_flow);
            n_sent++;
        }
        sweep->next_flow = (sweep->next_flow + 1) % probes->n_flows;
    }
    while (n_added < n_wanted && poll(&pollfd, 1, SWEEP_LOSS_MS) > 0) {
        double arrival_ms;
        uint32_t flow;

        while (probes_receive(probes, &flow, &arrival_ms)) {
            if (flow < (uint32_t) probes->n_flows && !sweep->delivered[flow]) {
                sweep->delivered[flow] = true;
                n_added++;
            }
        }
    }
    sweep->n_missing -= n_added;
    return n_added;
}

char *
probes_sweep(struct probes *probes)
{
    struct sweep sweep = {
        .probes = probes,
        .delivered = xcalloc(probes->n_flows, sizeof *sweep.delivered),
        .n_missing = probes->n_flows,
    };
    long long int last_progress = time_msec();
    char *error = NULL;

    probes_begin(probes);
    while (!error && sweep.n_missing) {
        if (sweep_window(&sweep)) {
            last_progress = time_msec();
        }
        error = time_msec() - last_progress < SWEEP_PATIENCE_MS
                    ? interrupt_sleep(0)
                    : xasprintf("%d of %d flows forward nothing",
                                sweep.n_missing, probes->n_flows);
    }
    free(sweep.delivered);
    return error;
}
