/* All that is computed from a model, and kept until the model changes.
 *
 * Like all of routing/, it has no socket, no clock and no global, so csrs-sim
 * and the tests run the code that the controller does. */

#ifndef CSRS_ROUTING_H
#define CSRS_ROUTING_H 1

#include "controller-lite/routing/detour.h"
#include "controller-lite/routing/overlay.h"
#include "controller-lite/routing/owners.h"

struct routing {
    const struct model *model;
    struct interior *interior;
    struct detours *detours;
    struct overlay *overlay;
    uint64_t n_overlays; /* Made from nothing, as when domains come or go. */
    struct owners *owners;

    /* Filled on demand. */
    struct ways *ways;
    struct predictor *predictor;
    struct backups *backups;
    struct candidate_cache *candidates;

    struct history *history;
};

void routing_init(struct routing *, const struct model *);
void routing_destroy(struct routing *);

/* Catching up with the model's 'changes' takes two steps, since our own
 * adverts are made from the first and are needed for the second.  The second
 * adds to 'losers', unless that is NULL, the domains that lost addresses.  It
 * returns the changes, without CHANGED_LINKS if that has come to nothing. */
void routing_update_inside(struct routing *);
unsigned int routing_update_outside(struct routing *, struct sset *losers);

/* Where flows go: another domain, or else one of our switches. */
struct destination {
    const char *domain;
    uint64_t dpid;
};

bool destination_equal(const struct destination *, const struct destination *);
uint32_t destination_hash(const struct destination *, uint32_t basis);

/* Finds where packets for 'address' go.  Returns false if no domain owns it,
 * or it should be here and no host is known to have it. */
bool routing_find_destination(const struct routing *, ovs_be32 address,
                              struct destination *);

/* The domain, ours too, whose prefixes hold the address, or NULL. */
const char *routing_home_of(const struct routing *, ovs_be32 address);

/* Whether a binding puts it anywhere but at home under its own address. */
bool routing_has_moved(const struct routing *, ovs_be32 address);

/* The switch that one of our nodes in the overlay stands for. */
const struct sw *routing_own_border(const struct routing *, uint32_t node);

#endif /* controller-lite/routing/routing.h */
