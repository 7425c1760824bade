/* Accepts switches' connections, and turns their bytes into the controller's
 * events. */

#ifndef CSRS_OPENFLOW_H
#define CSRS_OPENFLOW_H 1

#include "controller-lite/config/config.h"
#include "controller-lite/openflow/channel.h"
#include "controller-lite/openflow/switch-info.h"

struct listener;

/* Who gets the switches.  The functions are as controller_switch_up(),
 * controller_receive() and controller_switch_down(). */
struct switch_user {
    bool (*up)(void *aux, const struct switch_info *, struct channel *);
    void (*receive)(void *aux, uint64_t dpid, struct ofp_header *);
    void (*down)(void *aux, uint64_t dpid);
    void *aux;
    bool starts_as_slave; /* See handshake_start_slave(). */
};

/* It keeps all three. */
struct openflow *openflow_create(const struct config *, struct switch_user,
                                 struct listener *);

/* Leaves the switches' tables as they are.  The controller must not be run
 * afterwards. */
void openflow_destroy(struct openflow *);

/* Changes over to 'config'.  Switches stay, unless it no longer trusts
 * them. */
void openflow_reconfigure(struct openflow *, const struct config *);

void openflow_run(struct openflow *, long long int now);

/* Messages to switches are written in bulk, by either of these. */
void openflow_flush(struct openflow *);
void openflow_wait(struct openflow *, long long int now);

#endif /* controller-lite/openflow/openflow.h */
