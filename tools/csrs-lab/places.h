/* Where a lab's hosts have moved to.
 *
 * A host that has moved has a file in the lab's folder, which names its slot
 * and its switch.  This module only keeps the record; move.c makes it true.
 *
 * Each function returns NULL, or else a sentence that the caller frees. */

#ifndef CSRS_LAB_PLACES_H
#define CSRS_LAB_PLACES_H 1

#include "tools/csrs-lab/plan.h"

/* Moves the plan's hosts to where the record has them. */
char *places_load(struct plan *) OVS_WARN_UNUSED_RESULT;

/* Records the place of the host at the end of 'cable'.  Takes no lock: a
 * reader finds the old place or the new. */
char *places_save(const struct plan *, const struct cable *)
    OVS_WARN_UNUSED_RESULT;

#endif /* tools/csrs-lab/places.h */
