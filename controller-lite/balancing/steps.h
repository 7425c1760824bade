/* The steps that balancing algorithms are made of. */

#ifndef CSRS_BALANCE_STEPS_H
#define CSRS_BALANCE_STEPS_H 1

#include "controller-lite/balancing/balance.h"
#include "openvswitch/compiler.h"

/* Sums of the same weights differ in their last digits, and that must never
 * decide whether a load is at a bound or over it. */
#define BALANCE_TOLERANCE 1e-9

static inline bool
balance_exceeds(double load, double bound)
{
    return load > bound * (1 + BALANCE_TOLERANCE);
}

/* Arrays of switches "in order" have the lightest first, and among equals the
 * highest index.  So the switch that goes first is the last, where taking it
 * out costs least and does not disturb a loop that runs backwards. */

void order_sort(const struct balance *, int switches[], size_t n);

/* How many of them weigh no more than 'weight'. */
size_t order_count_up_to(const struct balance *, const int switches[],
                         size_t n, double weight);

/* For a loop that is at 'i' and runs backwards through 'switches'.  They lie
 * all over memory, so this fetches those that it will soon come to.
 * Unless it is inlined at once, GCC drops it as having no effect. */
static inline __attribute__((always_inline)) void
order_prefetch(const struct balance *b, const int switches[], size_t i)
{
    enum {
        AHEAD = 4,
        FAR_AHEAD = 8
    };

    if (i >= FAR_AHEAD) {
        const struct balance_switch *far =
            &b->switches[switches[i - FAR_AHEAD]];

        OVS_PREFETCH(&far->weight);
        OVS_PREFETCH(&far->reach);
    }
    if (i >= AHEAD) {
        const struct balance_switch *s = &b->switches[switches[i - AHEAD]];

        OVS_PREFETCH(s->reach);
        OVS_PREFETCH(s->reach + s->n_reach / 2);
        OVS_PREFETCH(s->reach + s->n_reach);
    }
}

/* Puts the controller's switches in order, which moves then keep. */
void balance_sort(struct balance *, int controller);

/* Gives switch 'sw', which may have no master, to controller 'to'. */
void balance_move(struct balance *, int sw, int to);

/* Sets the controllers' loads and switches from the switches' masters. */
void balance_tally(struct balance *);

/* 'controller' must be in the switch's reach. */
double balance_value_to(const struct balance_switch *, int controller);

#endif /* controller-lite/balancing/steps.h */
