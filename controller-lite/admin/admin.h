/* The commands of the control socket, which csrsctl calls.  Each answers with
 * one JSON object; docs/csrsctl.md lists the keys. */

#ifndef CSRS_ADMIN_H
#define CSRS_ADMIN_H 1

struct admin {
    struct controller *controller;
    const struct peering *peering;
};

/* Registers the commands with unixctl.  Run the unixctl server only straight
 * after controller_run(). */
void admin_register(const struct admin *);

#endif /* controller-lite/admin/admin.h */
