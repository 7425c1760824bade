/* Finds the routes that a policy chooses among. */

#ifndef CSRS_CANDIDATES_H
#define CSRS_CANDIDATES_H 1

#include "controller-lite/routing/policy.h"

/* Appends the candidates to 'routes', best first.  With an 'exit', only those
 * that leave our domain by that port. */
void candidates_find(const struct routing *, const struct policy *,
                     const struct sw *from, const struct destination *,
                     const struct port *exit, struct routes *routes);

/* The same with no exit, but found once for as long as the model stays as it
 * is.  The caller may improve the list, which is valid until the next call. */
struct routes *candidates_get(const struct routing *, const struct policy *,
                              const struct sw *from,
                              const struct destination *);

/* If the candidates depend on the flow's 'former' route, which may be NULL,
 * fills the empty 'routes' with them and returns true. */
bool candidates_find_after(const struct routing *, const struct policy *,
                           const struct sw *from, const struct destination *,
                           const struct route *former, struct routes *routes);

struct candidate_cache *candidate_cache_create(void);
void candidate_cache_clear(struct candidate_cache *);
void candidate_cache_destroy(struct candidate_cache *);

#endif /* controller-lite/routing/candidates.h */
