/* Sorts switches by weight, in time that grows no faster than their number. */

#ifndef CSRS_WEIGHED_H
#define CSRS_WEIGHED_H 1

#include <stddef.h>

struct weighed {
    double weight; /* Finite, and 0 or more. */
    int tie;
    int sw;
};

/* Writes the 'sw' of each of the 'n' 'items' to 'order': the lightest first,
 * among equals the highest 'tie', and then the highest 'sw'.  Spoils 'items'.
 */
void weighed_sort(struct weighed items[], size_t n, int order[]);

#endif /* controller-lite/balancing/weighed.h */
