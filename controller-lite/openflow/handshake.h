/* Finds out what a switch is, once its connection has settled on a version. */

#ifndef CSRS_HANDSHAKE_H
#define CSRS_HANDSHAKE_H 1

#include "controller-lite/core/controller.h"

/* Sends the questions. */
struct handshake *handshake_start(struct channel *);
void handshake_destroy(struct handshake *);

/* Takes in a message.  Returns NULL, or else why the switch will not do, which
 * the caller frees. */
char *handshake_receive(struct handshake *, const struct ofp_header *)
    OVS_WARN_UNUSED_RESULT;

/* The answers, or NULL until all are in. */
const struct switch_info *handshake_result(const struct handshake *);

#endif /* controller-lite/openflow/handshake.h */
