/* The folders of running labs, $CSRS_RUNDIR/labs/NAME.  One holds:
 *
 *     lab.yaml     the file that the lab was made from
 *     family       marks the lab's processes (netns.h)
 *     lock.*       for moves, which share the lock on the folder
 *     netns/SITE   each namespace (plan.h)
 *     outages/     what is down on purpose (outages.h)
 *     places/      where hosts have moved to (places.h)
 *     pki/         the certificate authorities, with TLS (pki.h)
 *     SITE/        the files and sockets of the daemons in that namespace
 *     ready        there once "up" has succeeded
 *
 * Commands that change a lab hold a lock on the folder.  Removing one needs
 * nothing but what is found in it, so it works at whatever point "up" was
 * killed.
 *
 * A function that returns "char *" returns NULL, or else a sentence that the
 * caller frees. */

#ifndef CSRS_LAB_STORE_H
#define CSRS_LAB_STORE_H 1

#include "openvswitch/compiler.h"

struct ds;
struct lab;
struct plan;
struct svec;

/* Fails unless we may make and enter namespaces. */
char *store_check_root(void) OVS_WARN_UNUSED_RESULT;

/* Fills the empty 'names' with those of the labs, sorted. */
void store_list(struct svec *names);

/* Stores the name of the lab that the user means: 'wanted', or if that is null
 * the only one.  Having to choose among several is a usage error. */
char *store_choose(const char *wanted, char **namep) OVS_WARN_UNUSED_RESULT;

/* Reads a lab file, and appends its bytes to 'text'. */
char *store_read_file(const char *file_name, struct ds *text, struct lab **)
    OVS_WARN_UNUSED_RESULT;

/* The plan for 'lab', which it takes over, under the name 'name'. */
struct plan *store_plan(struct lab *, const char *name);

/* Makes the plan's folder, in place of the remains of a lab that never came
 * up, and keeps it locked for as long as this process lives. */
char *store_claim(const struct plan *) OVS_WARN_UNUSED_RESULT;

/* Then keeps 'text' in it, and makes this process the first of the lab's. */
char *store_begin(const struct plan *, const struct ds *text)
    OVS_WARN_UNUSED_RESULT;

/* Then one of these two ends the work. */
char *store_commit(const struct plan *) OVS_WARN_UNUSED_RESULT;
char *store_abort(const struct plan *) OVS_WARN_UNUSED_RESULT;

/* Stores the plan of a lab that is up, chosen as by store_choose(). */
char *store_open(const char *wanted, struct plan **) OVS_WARN_UNUSED_RESULT;

/* The same without root, for a caller that only reads the plan. */
char *store_peek(const char *wanted, struct plan **) OVS_WARN_UNUSED_RESULT;

/* Makes this process one of the lab's, which end with it. */
char *store_join(const struct plan *) OVS_WARN_UNUSED_RESULT;

/* Joins, once no other command is changing the lab, and keeps them waiting for
 * as long as this process lives.  Hosts may have moved meanwhile, so it brings
 * the plan up to date. */
char *store_lock(struct plan *) OVS_WARN_UNUSED_RESULT;

/* The same for a move, which waits for no other host's. */
char *store_lock_host(struct plan *, const char *host) OVS_WARN_UNUSED_RESULT;

/* Under that, keeps other moves from the controllers' files.  Stores a
 * descriptor, which the caller closes to let them in again, or else -1. */
char *store_lock_configs(const struct plan *, int *fdp) OVS_WARN_UNUSED_RESULT;

/* Stops the lab's processes, and removes its namespaces and its folder. */
char *store_remove(const char *name) OVS_WARN_UNUSED_RESULT;

#endif /* tools/csrs-lab/store.h */
