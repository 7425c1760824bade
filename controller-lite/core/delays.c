#include "controller-lite/core/delays.h"
#include "util.h"

const int delay_bounds_us[N_DELAY_BOUNDS] = {
    25,    50,    100,   250,    500,    1000,   2500,    5000,
    10000, 25000, 50000, 100000, 250000, 500000, 1000000, 2500000,
};

void
delays_destroy(struct delays *delays)
{
    free(delays->runs);
}

void
delays_begin_turn(struct delays *delays, long long int now_us)
{
    delays->turn_began_us = now_us;
}

void
delays_add(struct delays *delays, long long int began_us)
{
    if (delays->n_runs
        && delays->runs[delays->n_runs - 1].began_us == began_us) {
        delays->runs[delays->n_runs - 1].n++;
        return;
    }
    if (delays->n_runs == delays->allocated_runs) {
        delays->runs = x2nrealloc(delays->runs, &delays->allocated_runs,
                                  sizeof *delays->runs);
    }
    delays->runs[delays->n_runs++] = (struct delay_run){ began_us, 1 };
}

void
delays_end_turn(struct delays *delays, long long int now_us)
{
    for (size_t i = 0; i < delays->n_runs; i++) {
        const struct delay_run *run = &delays->runs[i];
        long long int delay_us = now_us - run->began_us;
        size_t bucket = 0;

        while (bucket < N_DELAY_BOUNDS && delay_us > delay_bounds_us[bucket]) {
            bucket++;
        }
        delays->buckets[bucket] += run->n;
        delays->sum_us += run->n * delay_us;
    }
    delays->n_runs = 0;
}
