/* "lcm": as "ncm", with loads in proportion to capacity. */

#include "controller-lite/balancing/relief.h"

static void
run_lcm(struct balance *b)
{
    relief_run(b, &balance_lcm, relief_shed_heaviest);
}

const struct balance_algorithm balance_lcm = {
    .name = "lcm",
    .share = SHARE_CAPACITY,
    .remembers_share = true,
    .run = run_lcm,
};
