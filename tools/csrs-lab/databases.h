/* The clustered database of each domain that has a cluster: an ovsdb-server
 * beside each member.
 *
 * Each function returns NULL, or else a sentence that the caller frees. */

#ifndef CSRS_LAB_DATABASES_H
#define CSRS_LAB_DATABASES_H 1

#include "openvswitch/compiler.h"

struct plan;
struct site;

/* Makes and starts them all, and waits until every server has joined. */
char *databases_create(const struct plan *) OVS_WARN_UNUSED_RESULT;

/* Starts a member's server from its files, unless it runs, and waits until it
 * listens.  It may yet lack a quorum. */
char *database_start(const struct plan *, const struct site *)
    OVS_WARN_UNUSED_RESULT;

#endif /* tools/csrs-lab/databases.h */
