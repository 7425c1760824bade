/* "ncm": controllers over their limit shed to neighbours, all being equal. */

#include "controller-lite/balancing/relief.h"

static void
run_ncm(struct balance *b)
{
    relief_run(b, &balance_ncm, relief_shed_heaviest);
}

const struct balance_algorithm balance_ncm = {
    .name = "ncm",
    .share = SHARE_EQUAL,
    .run = run_ncm,
};
