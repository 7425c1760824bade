/* The commands of the control socket, which csrsctl calls.  Each answers with
 * one JSON object; docs/csrsctl.md lists the keys. */

#ifndef CSRS_ADMIN_H
#define CSRS_ADMIN_H 1

#include "openvswitch/list.h"

struct admin {
    struct controller *controller;
    const struct peering *peering;
    struct cluster *cluster;  /* NULL for a controller alone. */
    struct ovs_list requests; /* Those that wait for switches or peers. */
};

/* Registers the commands with unixctl.  Run the unixctl server, and then
 * admin_run(), only straight after controller_run(). */
void admin_init(struct admin *, struct controller *, const struct peering *,
                struct cluster *);
void admin_destroy(struct admin *);

void admin_run(struct admin *);

#endif /* controller-lite/admin/admin.h */
