/* The kernel's part of a move.
 *
 * A veth cannot change its peer, and taking the peer to another switch costs
 * tens of milliseconds.  So a host's first move takes it to the management
 * namespace for good, where it is the "plug".  Each port that the host then
 * gets has a "jack" there for its peer, and tc joins plug and jack.  A replug
 * is one jack going down and another coming up.
 *
 * 'from' is the host's cable as it is, and 'to' as it will be.  Each function
 * returns NULL, or else a sentence that the caller frees. */

#ifndef CSRS_LAB_PATCH_H
#define CSRS_LAB_PATCH_H 1

#include "tools/csrs-lab/plan.h"

/* Makes the jack and the switch's interface, which has no carrier yet. */
char *patch_add_jack(const struct plan *, const struct cable *to)
    OVS_WARN_UNUSED_RESULT;

/* Takes the carrier from one port and gives it to the other.  Stores the time
 * just before, by CLOCK_MONOTONIC. */
char *patch_replug(const struct plan *, const struct cable *from,
                   const struct cable *to, long long int *replugged_ns)
    OVS_WARN_UNUSED_RESULT;

/* Has the plug serve the new jack alone, and removes the old. */
char *patch_finish(const struct plan *, const struct cable *from,
                   const struct cable *to) OVS_WARN_UNUSED_RESULT;

/* Undoes patch_add_jack(). */
char *patch_remove_jack(const struct plan *, const struct cable *)
    OVS_WARN_UNUSED_RESULT;

#endif /* tools/csrs-lab/patch.h */
