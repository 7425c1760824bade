/* Moves pre-routes as routing/detour.h decides, without losing a packet: the
 * new way's entries go in first, then the border starts to write its label,
 * and the old way's entries go a while after that. */

#ifndef CSRS_CORE_PREROUTES_H
#define CSRS_CORE_PREROUTES_H 1

#include "controller-lite/core/core.h"

struct preroutes *preroutes_create(void);
void preroutes_destroy(struct preroutes *);

/* Brings the entries of all a border's pre-routes up to date. */
void preroutes_apply(struct controller *, const struct sw *border);

/* Reviews the pre-routes, if it is time, and notes in the model if any has
 * moved.  Returns when to call again. */
long long int preroutes_review(struct controller *);

/* Starts on the entries, after detours have changed. */
void preroutes_sync(struct controller *);

/* Changes over to the new ways that are ready. */
void preroutes_run(struct controller *);

#endif /* controller-lite/core/preroutes.h */
