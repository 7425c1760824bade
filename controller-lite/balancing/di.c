/* "di", the distributed start: the first controller to ask is master. */

#include "controller-lite/balancing/steps.h"

static void
run_di(struct balance *b)
{
    for (size_t sw = 0; sw < b->n_switches; sw++) {
        const struct balance_switch *s = &b->switches[sw];

        for (size_t i = 0; i < s->n_reach && s->master == BALANCE_NOBODY;
             i++) {
            if (!b->controllers[s->reach[i]].absent) {
                balance_move(b, sw, s->reach[i]);
            }
        }
    }
}

const struct balance_algorithm balance_di = {
    .name = "di",
    .share = SHARE_EQUAL,
    .afresh = true,
    .run = run_di,
};
