/* How long set-ups take, to the microsecond, though the core has no clock.
 *
 * The main loop works in turns: it reads all that has come, and then writes
 * all that it has to send.  So a packet waits from the start of the turn that
 * reads it to the end of the turn that sends it on, and the loop tells us
 * those two times.  No set-up has to read a clock. */

#ifndef CSRS_DELAYS_H
#define CSRS_DELAYS_H 1

#include <stddef.h>
#include <stdint.h>

#define N_DELAY_BOUNDS 16

/* Ascending. */
extern const int delay_bounds_us[N_DELAY_BOUNDS];

/* All zeros is empty. */
struct delays {
    long long int turn_began_us;

    /* Each counts the delays up to its bound and above the one before.  The
     * last has no bound. */
    uint64_t buckets[N_DELAY_BOUNDS + 1];
    uint64_t sum_us;

    /* The set-ups that end with this turn, in runs that began together. */
    struct delay_run {
        long long int began_us;
        uint64_t n;
    } * runs;
    size_t n_runs, allocated_runs;
};

void delays_destroy(struct delays *);

void delays_begin_turn(struct delays *, long long int now_us);
void delays_end_turn(struct delays *, long long int now_us);

/* For a set-up that ends with this turn.  'began_us' is what 'turn_began_us'
 * was when it began. */
void delays_add(struct delays *, long long int began_us);

#endif /* controller-lite/core/delays.h */
