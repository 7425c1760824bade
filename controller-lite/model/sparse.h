/* Hash maps with a node for each flow.
 *
 * Their nodes are too many for the processor's cache, so each one that a
 * search passes is a wait for memory.  An hmap has up to two nodes a bucket;
 * with a quarter of that, a search mostly passes none. */

#ifndef CSRS_SPARSE_H
#define CSRS_SPARSE_H 1

#include "openvswitch/hmap.h"

static inline void
hmap_insert_sparsely(struct hmap *map, struct hmap_node *node, size_t hash)
{
    hmap_insert_fast(map, node, hash);
    if (map->n > map->mask / 2 + 1) {
        hmap_reserve(map, 2 * (2 * map->mask + 1));
    }
}

#endif /* controller-lite/model/sparse.h */
