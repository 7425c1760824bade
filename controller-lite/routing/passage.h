/* What our own domain does with a packet once it has a label: the way to a
 * switch, and what happens there.  Routes that have the same passage share a
 * label and its entries.
 *
 * A passage is one block of bytes, with no padding, that free() frees. */

#ifndef CSRS_PASSAGE_H
#define CSRS_PASSAGE_H 1

#include "datapath-ext/lsrr.h"
#include "hash.h"

enum passage_end {
    PASSAGE_TO_HOST,
    PASSAGE_TO_WAYPOINT,
    PASSAGE_TO_EXIT,
};

struct hop {
    uint64_t dpid;
    uint64_t port_no; /* By which the packet leaves that switch. */
};

struct passage {
    uint64_t last; /* The switch that it leads to. */
    uint32_t end;  /* enum passage_end. */

    /* For PASSAGE_TO_EXIT.  With no locators, nothing is pushed. */
    ofp_port_t exit_port;
    uint32_t n_locators;
    ovs_be32 locators[LSRR_MAX_WAYPOINTS];

    /* With no hops, it follows the tree to 'last'. */
    uint64_t n_hops;
    struct hop hops[];
};
BUILD_ASSERT_DECL(sizeof(struct passage) == 64);

static inline size_t
passage_size(const struct passage *passage)
{
    return sizeof *passage + passage->n_hops * sizeof(struct hop);
}

static inline struct passage *
passage_create(uint64_t last, enum passage_end end, size_t n_hops)
{
    struct passage *passage =
        xzalloc(sizeof *passage + n_hops * sizeof(struct hop));

    passage->last = last;
    passage->end = end;
    passage->n_hops = n_hops;
    return passage;
}

static inline uint32_t
passage_hash(const struct passage *passage, uint32_t basis)
{
    return hash_bytes64(&passage->last, passage_size(passage), basis);
}

static inline bool
passage_equal(const struct passage *a, const struct passage *b)
{
    return a->n_hops == b->n_hops && !memcmp(a, b, passage_size(a));
}

#endif /* controller-lite/routing/passage.h */
