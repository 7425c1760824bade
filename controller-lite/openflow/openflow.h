/* Accepts switches' connections, and turns their bytes into the controller's
 * events. */

#ifndef CSRS_OPENFLOW_H
#define CSRS_OPENFLOW_H 1

#include "controller-lite/core/controller.h"

struct openflow;

/* Starts to listen.  Returns NULL, or else the cause, which the caller
 * frees. */
char *openflow_open(const struct config *, struct controller *,
                    struct openflow **) OVS_WARN_UNUSED_RESULT;

/* Leaves the switches' tables as they are.  The controller must not be run
 * afterwards. */
void openflow_close(struct openflow *);

void openflow_run(struct openflow *, long long int now);
void openflow_wait(struct openflow *);

#endif /* controller-lite/openflow/openflow.h */
