/* The processes that control an emulator's switches.  They listen on loopback,
 * so the caller should be in a network namespace of its own.
 *
 * A function that returns "char *" returns NULL, or else a sentence that the
 * caller frees. */

#ifndef CSRS_CREW_H
#define CSRS_CREW_H 1

#include "tools/common/child.h"

#define CREW_MAX_MEMBERS 4

enum crew_kind {
    CREW_DOMAINS, /* A ring of domains, or just one, with a member each. */
    CREW_CLUSTER, /* The members of one domain, and a database server. */

    /* Learning switches, of one member each. */
    CREW_TESTCONTROLLER,
    CREW_OS_KEN,
};

struct crew {
    /* The caller sets these, and zeroes the rest. */
    int id; /* From 1 to 255; no two crews that run together have the same. */
    int n_members;
    enum crew_kind kind;

    char *dir;
    struct child database, members[CREW_MAX_MEMBERS];
    char *listeners[CREW_MAX_MEMBERS]; /* "ADDRESS:PORT", for switches. */
};

/* Keeps its files below 'dir'.  Call crew_stop() even if this fails. */
char *crew_start(struct crew *, const char *dir) OVS_WARN_UNUSED_RESULT;
void crew_stop(struct crew *);

/* Fails, with the end of its log, if a process has stopped. */
char *crew_check(const struct crew *) OVS_WARN_UNUSED_RESULT;

/* Stores a count from the status of a member of ours, or -1 if it has not
 * settled. */
char *crew_count(const struct crew *, int member, const char *key,
                 long long int *) OVS_WARN_UNUSED_RESULT;

#endif /* tools/csrs-bench/arena/crew.h */
