#include "controller-lite/balancing/weighed.h"
#include <stdlib.h>
#include "util.h"

/* Weights rise with their bit patterns.  These are the leading bits, but for
 * the sign, and seldom the same in two weights that differ. */
static uint32_t
key_of(const struct weighed *item)
{
    uint64_t bits;

    memcpy(&bits, &item->weight, sizeof bits);
    return bits >> 31;
}

/* One pass of a radix sort. */
static void
sort_by_byte(const struct weighed from[], struct weighed to[], size_t n,
             int shift)
{
    uint32_t starts[UINT8_MAX + 2] = { 0 };

    for (size_t i = 0; i < n; i++) {
        starts[(key_of(&from[i]) >> shift & UINT8_MAX) + 1]++;
    }
    for (size_t i = 1; i < ARRAY_SIZE(starts); i++) {
        starts[i] += starts[i - 1];
    }
    for (size_t i = 0; i < n; i++) {
        to[starts[key_of(&from[i]) >> shift & UINT8_MAX]++] = from[i];
    }
}

static int
compare_weighed(const void *a_, const void *b_)
{
    const struct weighed *a = a_, *b = b_;

    if (a->weight != b->weight) {
        return a->weight < b->weight ? -1 : 1;
    }
    return a->tie != b->tie ? b->tie - a->tie : b->sw - a->sw;
}

void
weighed_sort(struct weighed items[], size_t n, int order[])
{
    struct weighed *spare = xmalloc(n * sizeof *spare);

    for (int shift = 0; shift < 32; shift += 16) {
        sort_by_byte(items, spare, n, shift);
        sort_by_byte(spare, items, n, shift + 8);
    }
    free(spare);

    for (size_t start = 0, end = 1; end <= n; end++) {
        if (end == n || key_of(&items[end]) != key_of(&items[start])) {
            if (end - start > 1) {
                qsort(&items[start], end - start, sizeof *items,
                      compare_weighed);
            }
            start = end;
        }
    }
    for (size_t i = 0; i < n; i++) {
        order[i] = items[i].sw;
    }
}
