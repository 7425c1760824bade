/* Holds what a lab needs against the kernel's limits.  Those belong to the
 * whole machine, so this module only says how to raise them.  One that cannot
 * be read, as in some containers, is taken to be high enough. */

#ifndef CSRS_LAB_LIMITS_H
#define CSRS_LAB_LIMITS_H 1

#include "openvswitch/compiler.h"

struct plan;

/* Returns NULL, or else a line on each limit under which the lab, which is not
 * up yet, cannot work.  The caller frees it. */
char *limits_check(const struct plan *) OVS_WARN_UNUSED_RESULT;

/* Warns on stderr if the lab cannot have all its hosts talk to each other. */
void limits_warn(const struct plan *);

/* Lets this process and its children open as many files as they may. */
void limits_allow_many_files(void);

#endif /* tools/csrs-lab/limits.h */
