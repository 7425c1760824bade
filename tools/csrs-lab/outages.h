/* What the user has taken down or stopped on purpose.
 *
 * Each outage is an empty file in the lab's folder.  This module only keeps
 * the record; disturb.c makes it true.
 *
 * A function that returns "char *" returns NULL, or else a sentence that the
 * caller frees. */

#ifndef CSRS_LAB_OUTAGES_H
#define CSRS_LAB_OUTAGES_H 1

#include "tools/csrs-lab/plan.h"

enum cable_state {
    CABLE_UP,
    CABLE_DOWN,
    CABLE_BLACKHOLE,
};

/* As "csrs-lab link" takes them.  Ends in NULL. */
extern const char *const cable_state_names[];

enum cable_state outages_cable_state(const struct plan *,
                                     const struct cable *);
bool outages_has_switch(const struct plan *, const struct lab_switch *);
bool outages_has_controller(const struct plan *, const struct site *);

/* The first of the domain's controllers that is not stopped, or NULL. */
const struct site *outages_running_controller(const struct plan *,
                                              const struct lab_domain *);

/* To how many controllers the switch should be connected. */
size_t outages_count_reach(const struct plan *, const struct lab_switch *);

char *outages_set_cable(const struct plan *, const struct cable *,
                        enum cable_state) OVS_WARN_UNUSED_RESULT;
char *outages_set_switch(const struct plan *, const struct lab_switch *,
                         bool stopped) OVS_WARN_UNUSED_RESULT;
char *outages_set_controller(const struct plan *, const struct site *,
                             bool stopped) OVS_WARN_UNUSED_RESULT;

/* Whether the port's interface is to be up.  A host's always is, since Linux
 * would forget its routes. */
bool outages_port_is_up(const struct plan *, const struct port *);

bool outages_cable_has_carrier(const struct plan *, const struct cable *);
bool outages_cable_works(const struct plan *, const struct cable *);

#endif /* tools/csrs-lab/outages.h */
