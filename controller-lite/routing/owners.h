/* Which other domain owns an address: a longest-prefix match on the adverts.
 * It keeps no pointer into the model. */

#ifndef CSRS_OWNERS_H
#define CSRS_OWNERS_H 1

#include "controller-lite/model/model.h"

struct sset;

struct owners *owners_create(const struct model *);
void owners_destroy(struct owners *);

/* The domain's name, or NULL.  Of two with the same prefix, the first in the
 * alphabet has it.  A locator is nobody's, even under a default route, so no
 * host can send to one. */
const char *owners_lookup(const struct owners *, ovs_be32 address);

/* The name of the domain, ours too, that has the locator, or NULL. */
const char *owners_lookup_locator(const struct owners *, ovs_be32 locator);

/* Adds to 'losers' each domain that may own an address in 'old' but not in
 * 'new'. */
void owners_diff(const struct owners *old, const struct owners *new,
                 struct sset *losers);

#endif /* controller-lite/routing/owners.h */
