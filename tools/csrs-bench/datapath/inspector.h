/* Checks, byte for byte, a sample of what a switch sends to TESTBED_TAP.
 *
 * A function that returns "char *" returns NULL, or else a sentence that the
 * caller frees. */

#ifndef CSRS_INSPECTOR_H
#define CSRS_INSPECTOR_H 1

#include "tools/csrs-bench/datapath/cases.h"

#define INSPECTOR_FRAMES 512

/* Listens to the testbed whose namespace this process is in. */
struct inspector;
char *inspector_create(struct inspector **) OVS_WARN_UNUSED_RESULT;
void inspector_destroy(struct inspector *);

/* Throws away what has come so far. */
void inspector_drain(struct inspector *);

/* Waits for INSPECTOR_FRAMES frames, and fails unless each is what the case
 * must make of some frame of its traffic. */
char *inspector_check(struct inspector *, enum case_id,
                      const struct scenario *) OVS_WARN_UNUSED_RESULT;

#endif /* tools/csrs-bench/datapath/inspector.h */
