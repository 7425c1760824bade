/* An ovs-vswitchd and its ovsdb-server, with a run folder of their own.
 *
 * The folder is their OVS_RUNDIR.  It holds conf.db, db.sock, a BRIDGE.mgmt
 * for each bridge, and for either daemon NAME.log and NAME.child (child.h).
 * Nothing else is kept, so a later run can take over from the folder alone.
 *
 * A function that returns "char *" returns NULL, or else a sentence that the
 * caller frees. */

#ifndef CSRS_VSWITCH_H
#define CSRS_VSWITCH_H 1

#include <stdbool.h>
#include "tools/common/child.h"

struct json;
struct smap;

/* Where Debian's openvswitch-switch has its unpatched switch. */
#define VSWITCH_STOCK_PROGRAM "/usr/lib/openvswitch-switch/ovs-vswitchd"

/* The caller owns everything that this points to. */
struct vswitch {
    const char *dir;     /* An absolute path; made if it is missing. */
    const char *netns;   /* One switch to a namespace (netns.h). */
    const char *program; /* NULL for our own ovs-vswitchd. */
    const struct smap *other_config; /* Of table Open_vSwitch, or NULL. */
    const struct svec *options;      /* More for ovs-vswitchd, or NULL. */
    bool outlives_us;                /* As in struct child_spec. */
};

/* Starts 'n' switches side by side, with no bridges.  Even after a failure,
 * some daemons may be running. */
char *vswitch_start(const struct vswitch[], size_t n) OVS_WARN_UNUSED_RESULT;

/* Stops both daemons, and leaves the folder. */
void vswitch_stop(const struct vswitch *);

/* The ovs-vswitchd process. */
struct child vswitch_child(const struct vswitch *);

/* Fails, with the end of its log, if either daemon has stopped. */
char *vswitch_check(const struct vswitch *) OVS_WARN_UNUSED_RESULT;

/* The path of its control socket, which the caller frees. */
char *vswitch_control_socket(const struct vswitch *);

/* Stores what ovs-appctl would print for 'command', or else NULL. */
char *vswitch_ask(const struct vswitch *, const char *command, int argc,
                  char *argv[], char **replyp) OVS_WARN_UNUSED_RESULT;

/* Commits the array 'operations' (RFC 7047), which it takes over.  That costs
 * far less than a run of ovs-vsctl, but does not wait for the switch to act.
 */
char *vswitch_transact(const struct vswitch *, struct json *operations)
    OVS_WARN_UNUSED_RESULT;

/* A new operation, to which the caller adds what 'op' takes. */
struct json *vswitch_operation(const char *op, const char *table);

/* 'map', which may be null, as the value of a column. */
struct json *vswitch_map(const struct smap *map);

/* Starts 'tool' ("ovs-vsctl", "ovs-ofctl" or "ovs-appctl") as one of 'jobs',
 * talking to this switch.  ovs-vsctl only warns of a port that could not be
 * set up, so look at what it prints. */
void vswitch_start_tool(const struct vswitch *, const char *tool,
                        const struct svec *args, struct jobs *);

/* The same, for a single job. */
char *vswitch_run_tool(const struct vswitch *, const char *tool,
                       const struct svec *args, struct ds *output)
    OVS_WARN_UNUSED_RESULT;

#endif /* tools/common/vswitch.h */
