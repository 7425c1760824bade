/* The table of balancing algorithms. */

#include "controller-lite/balancing/balance.h"
#include <strings.h>

const struct balance_algorithm *const balance_algorithms[] = {
    &balance_ci,   &balance_di, &balance_ncm,  &balance_lcm,
    &balance_spcm, &balance_dm, &balance_gain,
};

const struct balance_algorithm *
balance_find_algorithm(const char *name)
{
    for (size_t i = 0; i < BALANCE_N_ALGORITHMS; i++) {
        if (!strcasecmp(name, balance_algorithms[i]->name)) {
            return balance_algorithms[i];
        }
    }
    return NULL;
}
