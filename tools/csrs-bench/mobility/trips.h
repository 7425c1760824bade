/* The trials of the published mobility experiment.  In each, a host moves to a
 * neighbouring domain, pings its correspondent, and gets a transfer from it.
 *
 * A function that returns "char *" returns NULL, or else a sentence that the
 * caller frees. */

#ifndef CSRS_TRIPS_H
#define CSRS_TRIPS_H 1

#include "tools/csrs-bench/mobility/mobility.h"

#define TRIP_PINGS 50

/* Domains of the grid. */
struct trip {
    int correspondent, home, visited;
};

enum trip_figure {
    TRIP_TRANSFER_S,
    TRIP_ROUND_TRIP_MS, /* The median of its pings. */
    TRIP_FASTEST_MS,    /* The one that waited least for a CPU. */
    TRIP_DOMAINS,       /* From the correspondent's to the visited one. */
    N_TRIP_FIGURES
};

struct trips {
    const struct mobility_options *options;
    struct grid grid;
    struct trip trips[MOBILITY_MAX_TRIALS];

    int n_made; /* Trips so far, over all runs. */

    /* What the last trips_run() measured. */
    double samples[N_TRIP_FIGURES][MOBILITY_MAX_TRIALS];

    long long int idle_at_ms; /* When no window will show a transfer. */
};

/* Draws the trips, which are the same for the same grid and seed, and brings
 * up a lab for 'n_runs' of them, at most MOBILITY_N_MIXES.  Call
 * bench_lab_down() even if that fails. */
char *trips_start(struct trips *, const struct mobility_options *, struct grid,
                  const char *forwarding, int n_runs) OVS_WARN_UNUSED_RESULT;

/* Gives every controller the object 'settings', and makes each trip.  'title'
 * names them to the user.  If their policy 'heeds_load', each move waits until
 * the controllers have forgotten the transfer before. */
char *trips_run(struct trips *, const struct json *settings, const char *title,
                bool heeds_load) OVS_WARN_UNUSED_RESULT;

#endif /* tools/csrs-bench/mobility/trips.h */
