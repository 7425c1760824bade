#include "tools/csrs-bench/arena/arena.h"
#include <poll.h>
#include "timeval.h"
#include "tools/common/clocks.h"
#include "tools/common/interrupt.h"
#include "tools/common/progress.h"
#include "tools/csrs-bench/report.h"
#include "tools/csrs-bench/sandbox.h"
#include "util.h"

enum {
    POLL_MS = 20,
    SETTLE_MS = 60000,
    STALL_MS = 10000,
};

/* A process that has stopped explains more than what followed from that. */
static char *
explain(const struct entrant *e, char *error)
{
    char *cause = error ? crew_check(&e->crew) : NULL;

    if (cause) {
        free(error);
    }
    return report_error_in(cause ? cause : error, "%s", e->name);
}

/* Serves everybody's switches, since even idle ones have to answer. */
static char *
serve(struct arena *arena, bool may_wait)
{
    struct pollfd fds[ARENA_MAX_ENTRANTS];
    char *error = NULL;

    for (int i = 0; i < arena->n; i++) {
        fds[i] = (struct pollfd){ emulator_fd(arena->entrants[i].emulator),
                                  POLLIN, 0 };
    }

    int n = may_wait ? poll(fds, arena->n, POLL_MS) : 0;
    for (int i = 0; !error && i < arena->n; i++) {
        if (n <= 0 || fds[i].revents) {
            struct entrant *e = &arena->entrants[i];

            error = explain(e, emulator_run(e->emulator));
        }
    }
    return error || !interrupt_is_pending() ? error : interrupt_sleep(0);
}

static char *
await_connections(struct arena *arena, const struct entrant *e)
{
    long long int deadline = time_msec() + SETTLE_MS;
    char *error = NULL;

    while (!error && !emulator_is_connected(e->emulator)) {
        error = time_msec() < deadline
                    ? serve(arena, true)
                    : explain(e, xstrdup("a switch has been sent no entry"));
    }
    return error;
}

/* Waits until the member has settled, with 'wanted' of 'key' in its status. */
static char *
await_count(struct arena *arena, const struct entrant *e, int member,
            const char *key, int wanted)
{
    long long int deadline = time_msec() + SETTLE_MS;

    for (;;) {
        long long int count, next = time_msec() + POLL_MS;
        char *error = crew_count(&e->crew, member, key, &count);

        if (error || count == wanted) {
            return explain(e, error);
        }
        if (next > deadline) {
            return explain(e, xasprintf("member %d has not settled with %d %s",
                                        member + 1, wanted, key));
        }
        do {
            error = serve(arena, true);
        } while (!error && time_msec() < next);
        if (error) {
            return error;
        }
    }
}

/* How many members, from the first, are our controllers of domain 1. */
static int
count_ours(const struct entrant *e)
{
    return e->crew.kind == CREW_CLUSTER ? e->crew.n_members
                                        : e->crew.kind == CREW_DOMAINS;
}

static char *
await_ours(struct arena *arena, const struct entrant *e, const char *key,
           int wanted)
{
    char *error = NULL;

    for (int i = 0; !error && i < count_ours(e); i++) {
        error = await_count(arena, e, i, key, wanted);
    }
    return error;
}

static char *
await_flows(struct arena *arena, const struct entrant *e)
{
    char *error = NULL;

    for (int i = 0; !error && i < count_ours(e); i++) {
        error = await_count(arena, e, i, "flows",
                            emulator_count_live(e->emulator, i));
    }
    return error;
}

static int
count_set_up(const struct entrant *e)
{
    int n = 0;

    for (int i = 0; i < MAX(1, count_ours(e)); i++) {
        n += emulator_count(e->emulator, i);
    }
    return n;
}

static char *
set_up(struct arena *arena, struct entrant *e, int n_flows)
{
    int before = count_set_up(e), done = 0;
    long long int deadline = time_msec() + STALL_MS;

    emulator_ask(e->emulator, n_flows);

    char *error = serve(arena, false);
    while (!error && done < n_flows) {
        error = serve(arena, true);

        int now_done = count_set_up(e) - before;
        if (now_done > done) {
            done = now_done;
            deadline = time_msec() + STALL_MS;
        } else if (!error && time_msec() > deadline) {
            error = explain(e, xasprintf("%d of %d flows were set up, and "
                                         "then none for %d s",
                                         done, n_flows, STALL_MS / 1000));
        }
    }
    return error;
}

static char *
await_network(struct arena *arena, struct entrant *e)
{
    char *error = await_connections(arena, e);

    if (!error) {
        error =
            await_ours(arena, e, "links", emulator_count_links(e->emulator));
    }
    if (!error && e->spec.work == WORK_ACROSS) {
        error = await_ours(arena, e, "border_links", 2);
        error =
            error ? error : await_ours(arena, e, "domains", EMULATOR_DOMAINS);
    }
    if (!error) {
        emulator_announce_hosts(e->emulator);
        error =
            await_ours(arena, e, "hosts", emulator_count_hosts(e->emulator));
    }
    return error;
}

static char *
warm_up(struct arena *arena, struct entrant *e)
{
    int n_flows = MAX(ARENA_WARM_UP_FLOWS, e->spec.n_live);
    char *error = await_network(arena, e);

    /* Some switches get ahead of others, and start to let flows expire. */
    do {
        error = error ? error : set_up(arena, e, n_flows);
    } while (!error && emulator_count_live(e->emulator, 0) < e->spec.n_live);
    return error ? error : await_flows(arena, e);
}

char *
arena_open(struct arena *arena)
{
    struct entrant *e, *end = arena->entrants + arena->n;
    char *error = sandbox_enter(&arena->dir);

    progress_show("starting the controllers");
    for (e = arena->entrants; !error && e < end; e++) {
        e->crew.id = e - arena->entrants + 1;
        error =
            report_error_in(crew_start(&e->crew, arena->dir), "%s", e->name);
    }
    for (e = arena->entrants; !error && e < end; e++) {
        error =
            explain(e, emulator_create(&e->spec,
                                       (const char *const *) e->crew.listeners,
                                       e->crew.n_members, &e->emulator));
    }
    for (e = arena->entrants; !error && e < end; e++) {
        progress_show("warming up: %s", e->name);
        error = warm_up(arena, e);
    }
    return error;
}

void
arena_close(struct arena *arena)
{
    progress_wipe();
    for (int i = 0; i < arena->n; i++) {
        crew_stop(&arena->entrants[i].crew);
        emulator_destroy(arena->entrants[i].emulator);
        free(arena->entrants[i].name);
    }
    sandbox_remove(arena->dir);
}

static double
read_seconds(clockid_t clock)
{
    return (double) clocks_read_ns(clock) / NS_PER_S;
}

/* Adds the clocks and counters, times 'sign', to the burst's. */
static void
add_reading(struct burst *b, const struct entrant *e, int sign)
{
    b->wall_s += sign * read_seconds(CLOCK_MONOTONIC);
    b->emulator_cpu_s += sign * read_seconds(CLOCK_PROCESS_CPUTIME_ID);
    for (int i = 0; i < e->crew.n_members; i++) {
        clockid_t clock;

        /* If the member is gone, the run is about to fail. */
        if (!clock_getcpuclockid(e->crew.members[i].pid, &clock)) {
            b->cpu_s[i] += sign * read_seconds(clock);
        }
        b->n_set_up[i] += sign * emulator_count(e->emulator, i);
    }
}

char *
arena_burst(struct arena *arena, struct entrant *e, int n_flows,
            struct burst *burst)
{
    *burst = (struct burst){ 0 };
    add_reading(burst, e, -1);

    char *error = set_up(arena, e, n_flows);
    add_reading(burst, e, 1);
    return error ? error : await_flows(arena, e);
}
