/* The borders that lie on a shortest way from some of ours to some others.
 *
 * The overlay knows how far each border is from ours, so a walk back from the
 * end finds them with no search, and looks at few others. */

#ifndef CSRS_CORRIDOR_H
#define CSRS_CORRIDOR_H 1

#include "bitmap.h"
#include "controller-lite/routing/overlay.h"

/* What a way's length is. */
enum corridor_measure {
    CORRIDOR_COST,      /* The sum of the overlay's costs. */
    CORRIDOR_CROSSINGS, /* Its links between domains. */
};

struct corridor {
    uint32_t *nodes;
    size_t n;        /* 0 if there is no way. */
    uint64_t length; /* Of each way. */

    /* Private. */
    const struct overlay *overlay;
    unsigned long *members;
    uint64_t *left; /* For each node that is a member. */
};

void corridor_init(struct corridor *, const struct overlay *);
void corridor_destroy(struct corridor *);

/* Makes it that from the nearest of our borders 'own' to the nearest of the
 * nodes from 'start' up to 'end'. */
void corridor_find(struct corridor *, enum corridor_measure,
                   const uint32_t own[], size_t n_own, uint32_t start,
                   uint32_t end);

static inline bool
corridor_has(const struct corridor *corridor, uint32_t node)
{
    return bitmap_is_set(corridor->members, node);
}

/* The length of the rest of the way, from a node that it has. */
static inline uint64_t
corridor_left(const struct corridor *corridor, uint32_t node)
{
    return corridor->left[node];
}

#endif /* controller-lite/routing/corridor.h */
