/* The BFD sessions on a lab's links between switches.
 *
 * Only cables that have BFD, and that the user has not cut, have a session
 * that matters here.  A function that returns "char *" returns NULL, or else a
 * sentence that the caller frees. */

#ifndef CSRS_LAB_LIVENESS_H
#define CSRS_LAB_LIVENESS_H 1

#include "tools/csrs-lab/plan.h"

/* Hurries the sessions of a new lab along.  Those that are slow to come up are
 * left to do so by themselves. */
char *liveness_hurry(const struct plan *) OVS_WARN_UNUSED_RESULT;

/* Adds to 'late' the cables whose session is not yet up and at full speed at
 * both ends. */
void liveness_find_late(const struct plan *, struct cables *late);

/* A sentence on one of those, which the caller frees. */
char *liveness_describe_late(const struct cable *);

/* Hurries 'cables' along until none is late, or else leaves in 'late' those
 * that remain after 'timeout_ms', which is no error. */
char *liveness_await(const struct plan *, const struct cables *cables,
                     int timeout_ms, struct cables *late)
    OVS_WARN_UNUSED_RESULT;

#endif /* tools/csrs-lab/liveness.h */
