/* All the cases are up at once and take turns, a burst of flows each, so that
 * a change in the machine's speed touches them alike. */

#include "tools/csrs-bench/balance-setups.h"
#include <poll.h>
#include <time.h>
#include "timeval.h"
#include "tools/common/interrupt.h"
#include "tools/csrs-bench/emulator.h"
#include "tools/csrs-bench/report.h"
#include "tools/csrs-bench/sandbox.h"
#include "util.h"

enum {
    WARM_UP_FLOWS = 2000, /* They take every route. */
    POLL_MS = 20,
    SETTLE_MS = 30000,
    STALL_MS = 10000,
};

BUILD_ASSERT_DECL(WARM_UP_FLOWS + SETUPS_MAX_BURSTS * SETUPS_MAX_FLOWS
                  <= EMULATOR_MAX_FLOWS);

struct domain {
    const char *name;
    struct crew crew;
    struct emulator *emulator;
    struct domain *all; /* N_SETUPS_CASES of them. */
};

/* Clocks and counters at one moment. */
struct reading {
    double wall_s, emulator_s, cpu_s[CREW_MAX_MEMBERS];
    int n_set_up[CREW_MAX_MEMBERS];
};

/* A process that has stopped explains more than what followed from that. */
static char *
explain(const struct domain *d, char *error)
{
    char *cause = error ? crew_check(&d->crew) : NULL;

    if (cause) {
        free(error);
    }
    return report_error_in(cause ? cause : error, "%s", d->name);
}

/* Serves the switches of every case, since even idle ones have to answer. */
static char *
serve(struct domain all[], bool may_wait)
{
    struct pollfd fds[N_SETUPS_CASES];
    char *error = NULL;

    for (int i = 0; i < N_SETUPS_CASES; i++) {
        fds[i] = (struct pollfd){ emulator_fd(all[i].emulator), POLLIN, 0 };
    }

    int n = may_wait ? poll(fds, N_SETUPS_CASES, POLL_MS) : 0;
    for (int i = 0; !error && i < N_SETUPS_CASES; i++) {
        if (n <= 0 || fds[i].revents) {
            error = explain(&all[i], emulator_run(all[i].emulator));
        }
    }
    return error || !interrupt_is_pending() ? error : interrupt_sleep(0);
}

/* Waits until the member has settled, with 'wanted' of 'key' in its status. */
static char *
await_count(struct domain *d, int member, const char *key, int wanted)
{
    long long int deadline = time_msec() + SETTLE_MS;

    for (;;) {
        long long int count, next = time_msec() + POLL_MS;
        char *error = crew_count(&d->crew, member, key, &count);

        if (error || count == wanted) {
            return explain(d, error);
        }
        if (next > deadline) {
            return explain(d, xasprintf("member %d has not settled with %d %s",
                                        member + 1, wanted, key));
        }
        do {
            error = serve(d->all, true);
        } while (!error && time_msec() < next);
        if (error) {
            return error;
        }
    }
}

static char *
await_members(struct domain *d, const char *key, int wanted)
{
    char *error = NULL;

    for (int i = 0; !error && i < d->crew.n_members; i++) {
        error = await_count(d, i, key, wanted);
    }
    return error;
}

/* The controllers must have as many flows as the emulator has counted. */
static char *
await_flows(struct domain *d)
{
    char *error = NULL;

    for (int i = 0; !error && i < d->crew.n_members; i++) {
        error = await_count(d, i, "flows", emulator_count(d->emulator, i));
    }
    return error;
}

static int
count_set_up(const struct domain *d)
{
    int n = 0;

    for (int i = 0; i < d->crew.n_members; i++) {
        n += emulator_count(d->emulator, i);
    }
    return n;
}

static char *
set_up(struct domain *d, int n_flows)
{
    int before = count_set_up(d), done = 0;
    long long int deadline = time_msec() + STALL_MS;

    emulator_ask(d->emulator, n_flows);

    char *error = serve(d->all, false);
    while (!error && done < n_flows) {
        error = serve(d->all, true);
        if (count_set_up(d) - before > done) {
            done = count_set_up(d) - before;
            deadline = time_msec() + STALL_MS;
        } else if (!error && time_msec() > deadline) {
            error = explain(d, xasprintf("%d of %d flows were set up, and "
                                         "then none for %d s",
                                         done, n_flows, STALL_MS / 1000));
        }
    }
    return error;
}

static char *
warm_up(struct domain *d)
{
    char *error = await_members(d, "links", EMULATOR_SWITCHES);

    if (!error) {
        emulator_announce_hosts(d->emulator);
        error = await_members(d, "hosts", EMULATOR_HOSTS);
    }
    error = error ? error : set_up(d, WARM_UP_FLOWS);
    return error ? error : await_flows(d);
}

static double
read_clock(clockid_t clock)
{
    struct timespec now = { 0, 0 };

    clock_gettime(clock, &now);
    return now.tv_sec + now.tv_nsec / 1e9;
}

static struct reading
take_reading(const struct domain *d)
{
    struct reading r = { .wall_s = read_clock(CLOCK_MONOTONIC),
                         .emulator_s = read_clock(CLOCK_PROCESS_CPUTIME_ID) };

    for (int i = 0; i < d->crew.n_members; i++) {
        clockid_t clock;

        /* If the member is gone, the run is about to fail. */
        if (!clock_getcpuclockid(d->crew.members[i].pid, &clock)) {
            r.cpu_s[i] = read_clock(clock);
        }
        r.n_set_up[i] = emulator_count(d->emulator, i);
    }
    return r;
}

static char *
time_burst(struct domain *d, int n_flows, int burst, struct setups_case *c)
{
    const struct reading start = take_reading(d);
    char *error = set_up(d, n_flows);
    const struct reading end = take_reading(d);
    double wall_s = end.wall_s - start.wall_s;

    c->per_s[burst] = n_flows / wall_s;
    c->emulator_busy[burst] = (end.emulator_s - start.emulator_s) / wall_s;
    for (int i = 0; i < c->n_members; i++) {
        double n = end.n_set_up[i] - start.n_set_up[i];
        double cpu_s = end.cpu_s[i] - start.cpu_s[i];

        c->members[i].share[burst] = n / n_flows;
        c->members[i].per_cpu_s[burst] = n / cpu_s;
        c->members[i].busy[burst] = cpu_s / wall_s;
    }
    return error ? error : await_flows(d);
}

static char *
start(struct domain all[], const char *dir)
{
    struct domain *d, *end = all + N_SETUPS_CASES;
    char *error = NULL;

    report_progress("set-ups, starting the controllers");
    for (d = all; !error && d < end; d++) {
        error = report_error_in(crew_start(&d->crew, dir), "%s", d->name);
    }
    for (d = all; !error && d < end; d++) {
        error =
            explain(d, emulator_create((const char *const *) d->crew.listeners,
                                       d->crew.n_members, &d->emulator));
    }
    for (d = all; !error && d < end; d++) {
        error = warm_up(d);
    }
    return error;
}

char *
setups_measure(struct setups *s)
{
    struct domain all[N_SETUPS_CASES] = {
        [SETUPS_ALONE] = { .name = "alone", .crew.n_members = 1 },
        [SETUPS_ONE_MEMBER] = { .name = "one member", .crew.n_members = 1 },
        [SETUPS_TWO_MEMBERS] = { .name = "two members", .crew.n_members = 2 },
    };

    for (int i = 0; i < N_SETUPS_CASES; i++) {
        all[i].all = all;
        all[i].crew.id = i + 1;
        all[i].crew.is_cluster = i != SETUPS_ALONE;
        s->cases[i].name = all[i].name;
        s->cases[i].n_members = all[i].crew.n_members;
    }

    char *dir;
    char *error = sandbox_enter(&dir);
    error = error ? error : start(all, dir);
    for (int burst = 0; !error && burst < s->bursts; burst++) {
        report_progress("set-ups, burst %d of %d", burst + 1, s->bursts);
        for (int i = 0; !error && i < N_SETUPS_CASES; i++) {
            int turn = (burst + i) % N_SETUPS_CASES;

            error = time_burst(&all[turn], s->flows, burst, &s->cases[turn]);
        }
    }
    report_progress_end();

    for (int i = 0; i < N_SETUPS_CASES; i++) {
        crew_stop(&all[i].crew);
        emulator_destroy(all[i].emulator);
    }
    sandbox_remove(dir);
    return error;
}
