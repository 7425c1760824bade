/* Accepts switches' connections, and turns their bytes into the controller's
 * events. */

#ifndef CSRS_OPENFLOW_H
#define CSRS_OPENFLOW_H 1

#include "controller-lite/core/controller.h"

struct listener;

/* It keeps all three. */
struct openflow *openflow_create(const struct config *, struct controller *,
                                 struct listener *);

/* Leaves the switches' tables as they are.  The controller must not be run
 * afterwards. */
void openflow_destroy(struct openflow *);

/* Changes over to 'config'.  Switches stay, unless it no longer trusts
 * them. */
void openflow_reconfigure(struct openflow *, const struct config *);

void openflow_run(struct openflow *, long long int now);
void openflow_wait(struct openflow *, long long int now);

#endif /* controller-lite/openflow/openflow.h */
