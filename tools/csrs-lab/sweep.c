#include "tools/csrs-lab/sweep.h"
#include <errno.h>
#include <netinet/in.h>
#include <stdlib.h>
#include <sys/epoll.h>
#include <unistd.h>
#include "random.h"
#include "timeval.h"
#include "tools/common/echo.h"
#include "tools/common/files.h"
#include "tools/common/netns.h"
#include "tools/common/progress.h"
#include "tools/csrs-lab/plan.h"
#include "util.h"

/* So many pings are under way at a time, which keeps the controllers busy and
 * overflows no queue. */
#define N_TURNS 64

/* A ping with no reply gives up its turn after this long, so that a dead host
 * does not hold up the rest.  A later reply still counts. */
#define TURN_MS 200

struct turn {
    const struct sweep_pair *pair; /* Or NULL. */
    long long int ends;
};

struct sweeper {
    struct sweep *sweep;
    int *sockets; /* One for each of the first 'n_sockets' hosts. */
    size_t n_sockets;
    int epoll_fd;
    struct turn turns[N_TURNS];

    /* A ping's tag is this plus the index of its target.  It is random, since
     * a raw socket also gets the replies to other programs' pings. */
    long long int first_tag;
};

struct sweep_pair *
sweep_pair(const struct sweep *sweep, size_t from, size_t to)
{
    return &sweep->pairs[from * sweep->n_hosts + to];
}

static ovs_be32
address_of(const struct sweep *sweep, size_t host)
{
    return sweep->hosts[host]->addresses[0].ip;
}

static void
take_replies(struct sweeper *s, size_t from)
{
    struct sweep *sweep = s->sweep;
    struct echo_reply reply;

    while (echo_receive(s->sockets[from], &reply)) {
        uint64_t to = (uint64_t) reply.tag - (uint64_t) s->first_tag;

        if (to < sweep->n_hosts && reply.from == address_of(sweep, to)) {
            struct sweep_pair *pair = sweep_pair(sweep, from, to);

            if (pair->tries && !pair->answered) {
                pair->answered = true;
                sweep->n_answered++;
            }
        }
    }
}

static void
show_progress(const struct sweep *sweep)
{
    progress_count("pairs that have answered", sweep->n_answered,
                   sweep->n_pairs);
}

/* Takes in the replies that have come, or else the first before 'deadline'. */
static void
listen_until(struct sweeper *s, long long int deadline)
{
    struct epoll_event events[N_TURNS];
    long long int left_ms = deadline - time_msec();
    int n = epoll_wait(s->epoll_fd, events, N_TURNS, MAX(left_ms, 0));

    for (int i = 0; i < n; i++) {
        take_replies(s, events[i].data.u64);
    }
    show_progress(s->sweep);
}

static struct turn *
await_turn(struct sweeper *s)
{
    for (;;) {
        struct turn *oldest = s->turns;

        for (struct turn *t = s->turns; t < &s->turns[N_TURNS]; t++) {
            if (!t->pair || t->pair->answered) {
                return t;
            }
            oldest = t->ends < oldest->ends ? t : oldest;
        }
        listen_until(s, oldest->ends);
        if (time_msec() >= oldest->ends) {
            return oldest;
        }
    }
}

static void
ping(struct sweeper *s, size_t from, size_t to)
{
    struct sweep_pair *pair = sweep_pair(s->sweep, from, to);
    struct turn *turn = pair->answered ? NULL : await_turn(s);

    /* The last round's reply may have come meanwhile. */
    if (turn && !pair->answered) {
        pair->send_error =
            echo_send(s->sockets[from], address_of(s->sweep, to),
                      s->first_tag + (long long int) to);
        pair->tries++;
        s->sweep->n_pings++;
        *turn = (struct turn){ pair, time_msec() + TURN_MS };
    }
}

static void
run_round(struct sweeper *s, int wait_ms)
{
    const struct sweep *sweep = s->sweep;
    size_t n = sweep->n_hosts;

    /* In this order no host sends or gets a burst, which the limit on a port's
     * packet-ins would cut short. */
    for (size_t shift = 1; shift < n; shift++) {
        for (size_t from = 0; from < n; from++) {
            ping(s, from, (from + shift) % n);
        }
    }

    long long int deadline = time_msec() + wait_ms;
    while (sweep->n_answered < sweep->n_pairs && time_msec() < deadline) {
        listen_until(s, deadline);
    }
}

static char *
open_sockets(struct sweeper *s, const struct plan *plan)
{
    s->epoll_fd = epoll_create1(EPOLL_CLOEXEC);
    if (s->epoll_fd < 0) {
        return file_error("watch the hosts of", plan->name);
    }

    for (size_t i = 0; i < s->sweep->n_hosts; i++) {
        const struct site *site = plan_host_site(plan, s->sweep->hosts[i]);
        struct epoll_event event = { .events = EPOLLIN, .data.u64 = i };
        char *error = netns_socket(site->netns, SOCK_RAW | SOCK_NONBLOCK,
                                   IPPROTO_ICMP, &s->sockets[i]);

        if (error) {
            return error;
        }
        s->n_sockets++;
        if (epoll_ctl(s->epoll_fd, EPOLL_CTL_ADD, s->sockets[i], &event)) {
            return file_error("watch a socket in", site->netns);
        }
    }
    return NULL;
}

static void
sweep_init(struct sweep *sweep, const struct lab *lab)
{
    size_t n = shash_count(&lab->hosts_by_name);

    *sweep = (struct sweep){
        .hosts = xcalloc(n, sizeof(const struct lab_host *)),
        .pairs = xcalloc(n * n, sizeof *sweep->pairs),
        .n_pairs = n * n - n,
    };
    for (size_t i = 0; i < lab->n_domains; i++) {
        for (size_t j = 0; j < lab->domains[i].n_hosts; j++) {
            sweep->hosts[sweep->n_hosts++] = &lab->domains[i].hosts[j];
        }
    }
}

char *
sweep_run(struct sweep *sweep, const struct plan *plan, int tries, int wait_ms)
{
    sweep_init(sweep, plan->lab);

    struct sweeper s = {
        .sweep = sweep,
        .sockets = xcalloc(sweep->n_hosts, sizeof *s.sockets),
        .first_tag = (long long int) (random_uint64() >> 2),
    };
    char *error = open_sockets(&s, plan);

    show_progress(sweep);
    for (int i = 0; !error && i < tries; i++) {
        run_round(&s, wait_ms);
    }
    progress_wipe();
    for (size_t i = 0; i < s.n_sockets; i++) {
        close(s.sockets[i]);
    }
    if (s.epoll_fd >= 0) {
        close(s.epoll_fd);
    }
    free(s.sockets);
    return error;
}

void
sweep_destroy(struct sweep *sweep)
{
    free(sweep->hosts);
    free(sweep->pairs);
}
