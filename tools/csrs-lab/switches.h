/* A lab's switches: an ovs-vswitchd for each site, a bridge for each switch.
 *
 * A function that can fail returns NULL, or else a sentence that the caller
 * frees. */

#ifndef CSRS_LAB_SWITCHES_H
#define CSRS_LAB_SWITCHES_H 1

#include "tools/common/vswitch.h"

/* Where Open vSwitch sends its BFD frames. */
#define BFD_MAC "00:23:20:00:00:01"

struct lab_switch;
struct plan;
struct port;
struct site;

/* Starts the daemons. */
char *switches_start(const struct plan *) OVS_WARN_UNUSED_RESULT;

/* Adds the bridges and their ports. */
char *switches_add_bridges(const struct plan *) OVS_WARN_UNUSED_RESULT;

/* Then starts BFD, and has the bridges dial their controllers at once. */
char *switches_connect(const struct plan *) OVS_WARN_UNUSED_RESULT;

/* Gives a bridge its controller, or takes it away.  Either change leaves it
 * with no flows, groups or meters. */
char *switches_set_connected(const struct plan *, const struct lab_switch *,
                             bool connected) OVS_WARN_UNUSED_RESULT;

/* Adds a port to its running bridge, in place of any of the same name. */
char *switches_add_port(const struct port *) OVS_WARN_UNUSED_RESULT;

/* Removes it, if it is there. */
char *switches_remove_port(const struct port *) OVS_WARN_UNUSED_RESULT;

/* Keeps congested links from costing the others packets.  Call it once the
 * switches have sent something.  Where that is forbidden, it warns. */
void switches_isolate_queues(const struct plan *);

/* The daemons of a site that has switches.  Points into 'site'. */
struct vswitch switches_vswitch(const struct site *);

#endif /* tools/csrs-lab/switches.h */
