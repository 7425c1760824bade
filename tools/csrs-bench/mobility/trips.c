#include "tools/csrs-bench/mobility/trips.h"
#include "timeval.h"
#include "tools/common/interrupt.h"
#include "tools/common/progress.h"
#include "tools/csrs-bench/lab.h"
#include "tools/csrs-bench/mobility/pings.h"
#include "tools/csrs-bench/mobility/transfer.h"
#include "tools/csrs-bench/report.h"
#include "tools/csrs-bench/summary.h"
#include "util.h"

/* A switch reports once a window, on the window before.  So a transfer is
 * forgotten after two.  The rest is for a window that runs long, and for
 * adverts to cross a busy lab. */
#define WINDOW_S 1
#define FORGET_MS (2 * WINDOW_S * 1000 + 1200)

/* Far longer than a round trip, and next to no load. */
#define PING_INTERVAL_MS 10

/* The first replies after a move may still have come by way of home. */
#define SETTLING_PINGS 10

/* Each trip that is made has two hosts of its own.  A host that came back home
 * would do so by a handover, whose route would sway the next. */
static int
mover_of(int n_made)
{
    return 2 * n_made;
}

static int
correspondent_of(int n_made)
{
    return 2 * n_made + 1;
}

/* The hosts stay at least half the grid apart, so that there are routes to
 * choose among.  Going through home is a detour only after a move towards the
 * correspondent, so every other move is one. */
static struct trip
draw_trip(struct grid grid, struct dice *dice, bool goes_nearer)
{
    int n = grid_size(grid), least = grid_distance(grid, 0, n - 1) / 2;

    for (;;) {
        struct trip trip;

        trip.correspondent = dice_roll(dice, n);
        trip.home = dice_roll(dice, n);
        trip.visited = dice_roll(dice, n);

        int before = grid_distance(grid, trip.correspondent, trip.home);
        int after = grid_distance(grid, trip.correspondent, trip.visited);
        if (grid_distance(grid, trip.home, trip.visited) == 1
            && MIN(before, after) >= least
            && (after < before) == goes_nearer) {
            return trip;
        }
    }
}

char *
trips_start(struct trips *trips, const struct mobility_options *options,
            struct grid grid, const char *forwarding, int n_runs)
{
    struct dice dice = dice_init(options->seed);
    int homes[GRID_MAX_HOSTS];

    *trips = (struct trips){ .options = options, .grid = grid };
    for (int i = 0; i < options->trials; i++) {
        trips->trips[i] = draw_trip(grid, &dice, i % 2 == 0);
    }
    for (int i = 0; i < n_runs * options->trials; i++) {
        const struct trip *trip = &trips->trips[i % options->trials];

        homes[mover_of(i)] = trip->home;
        homes[correspondent_of(i)] = trip->correspondent;
    }

    char *settings =
        xasprintf("policy: shortest, load-window: %d, forwarding: %s",
                  WINDOW_S, forwarding);
    char *error = grid_lab_up(&(struct grid_lab){
        .grid = grid,
        .seed = options->seed,
        .scale = options->scale,
        .settings = settings,
        .homes = homes,
        .n_hosts = 2 * n_runs * options->trials,
    });
    free(settings);
    return error;
}

static char *
measure_pings(struct trips *trips, int trial, struct pings *pings)
{
    double round_trips_ms[TRIP_PINGS], n_domains[TRIP_PINGS];
    char *error = pings_await(pings, pings_now_ns(), SETTLING_PINGS);

    error = error ? error : pings_await(pings, pings_now_ns(), TRIP_PINGS);
    if (error) {
        return error;
    }
    for (int i = 0; i < TRIP_PINGS; i++) {
        const struct ping_reply *reply = &pings->replies[i];

        round_trips_ms[i] =
            (double) (reply->arrival_ns - reply->sent_ns) / 1e6;
        n_domains[i] = reply->n_domains;
    }

    struct summary ms = summarize(round_trips_ms, TRIP_PINGS);
    trips->samples[TRIP_ROUND_TRIP_MS][trial] = ms.median;
    trips->samples[TRIP_FASTEST_MS][trial] = ms.min;
    trips->samples[TRIP_DOMAINS][trial] =
        summarize(n_domains, TRIP_PINGS).median;
    return NULL;
}

/* The connection is made at home, and so must live through the move. */
static char *
make_trip(struct trips *trips, int trial, struct pings *pings)
{
    const struct trip *trip = &trips->trips[trial];
    struct grid_name mover = grid_host_name(mover_of(trips->n_made));
    struct transfer transfer;
    char *error = transfer_open(
        &transfer, grid_host_name(correspondent_of(trips->n_made)).s, mover.s,
        grid_host_address(trip->home, mover_of(trips->n_made)));

    if (!error) {
        error = pings_move(pings, mover.s, grid_switch_name(trip->visited).s,
                           NULL);
    }
    error = error ? error : measure_pings(trips, trial, pings);
    if (!error) {
        error = transfer_run(&transfer, trips->options->transfer_bytes,
                             &trips->samples[TRIP_TRANSFER_S][trial]);
        trips->idle_at_ms = time_msec() + FORGET_MS;
    }
    transfer_close(&transfer);
    return error;
}

static char *
run_trial(struct trips *trips, int trial)
{
    ovs_be32 to = grid_host_address(trips->trips[trial].correspondent,
                                    correspondent_of(trips->n_made));
    struct pings pings;
    char *error = pings_open(&pings, grid_host_name(mover_of(trips->n_made)).s,
                             to, PING_INTERVAL_MS);

    error = error ? error : pings_await(&pings, pings_now_ns(), 1);
    error = error ? error : make_trip(trips, trial, &pings);
    pings_close(&pings);
    trips->n_made++;
    return error;
}

char *
trips_run(struct trips *trips, const struct json *settings, const char *title,
          bool heeds_load)
{
    struct grid_name shape = grid_shape(trips->grid);
    char *error = NULL;

    for (int i = 0; !error && i < grid_size(trips->grid); i++) {
        error = bench_lab_configure(grid_domain_name(i).s, settings);
    }
    for (int i = 0; !error && i < trips->options->trials; i++) {
        progress_show("%s, %s: trial %d of %d", shape.s, title, i + 1,
                      trips->options->trials);
        if (heeds_load) {
            error =
                interrupt_sleep((int) MAX(trips->idle_at_ms - time_msec(), 0));
        }
        if (!error) {
            error = report_error_in(run_trial(trips, i), "%s, %s, trial %d",
                                    shape.s, title, i + 1);
        }
    }
    return error;
}
