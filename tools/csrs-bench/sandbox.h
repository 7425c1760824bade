/* A temporary folder and a network namespace, in which a suite can start
 * daemons that meet nothing else on the machine. */

#ifndef CSRS_SANDBOX_H
#define CSRS_SANDBOX_H 1

#include "openvswitch/compiler.h"

/* Moves this process into a new namespace for good, and stores the name of a
 * new folder, or NULL.  Returns NULL, or else a sentence that the caller
 * frees.  Either way, pass the name to sandbox_remove(). */
char *sandbox_enter(char **dirp) OVS_WARN_UNUSED_RESULT;

/* Removes the folder, and frees its name. */
void sandbox_remove(char *dir);

#endif /* tools/csrs-bench/sandbox.h */
