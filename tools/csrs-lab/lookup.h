/* Finds the part of a lab that a user has named.
 *
 * A function that returns "char *" returns NULL, or else a sentence that the
 * caller frees. */

#ifndef CSRS_LAB_LOOKUP_H
#define CSRS_LAB_LOOKUP_H 1

#include "tools/csrs-lab/plan.h"

struct svec;

enum {
    LOOKUP_HOSTS = 1 << 0,
    LOOKUP_SWITCHES = 1 << 1,
    LOOKUP_DOMAINS = 1 << 2,
    LOOKUP_MEMBERS = 1 << 3, /* "d1.2", or "d1" if that is no cluster. */
    LOOKUP_ALL = (1 << 4) - 1,
};

/* These add to 'names', perhaps more than once. */
void lookup_names(const struct plan *, unsigned int kinds, struct svec *names);
void lookup_neighbours(const struct plan *, const char *name,
                       struct svec *names);

/* "DOMAIN.N", or "DOMAIN" for its first. */
char *lookup_controller(const struct plan *, const char *name,
                        const struct site **) OVS_WARN_UNUSED_RESULT;

/* Whether such a name is a domain's, and so picks no one controller. */
bool lookup_is_domain(const char *name);

char *lookup_switch(const struct plan *, const char *name,
                    const struct lab_switch **) OVS_WARN_UNUSED_RESULT;
char *lookup_host(const struct plan *, const char *name,
                  const struct lab_host **) OVS_WARN_UNUSED_RESULT;

/* The site of a host, a switch or a controller. */
char *lookup_node(const struct plan *, const char *name, const struct site **)
    OVS_WARN_UNUSED_RESULT;

/* Adds every cable between two switches, or a host and its switch. */
char *lookup_cables(const struct plan *, const char *a, const char *b,
                    struct cables *) OVS_WARN_UNUSED_RESULT;

#endif /* tools/csrs-lab/lookup.h */
