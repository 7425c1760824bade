/* Finds out what a switch is, once its connection has settled on a version. */

#ifndef CSRS_HANDSHAKE_H
#define CSRS_HANDSHAKE_H 1

#include "controller-lite/openflow/channel.h"
#include "controller-lite/openflow/switch-info.h"

/* Switches' tables that may wait, together, for their handshakes to end.  An
 * entry takes about 150 bytes. */
#define MAX_TABLE_BYTES (1024 * 1024 * 1024)

/* How long a switch may go without progress. */
#define HANDSHAKE_PATIENCE_MS 10000

/* Sends the questions.  All handshakes share '*table_bytes', which starts at
 * 0, to count what they hold. */
struct handshake *handshake_start(struct channel *, size_t *table_bytes,
                                  long long int now);

/* The same for a member of a cluster that is not the switch's master.  It
 * becomes a slave first, and learns nothing of tables and actions. */
struct handshake *handshake_start_slave(struct channel *, size_t *table_bytes,
                                        long long int now);
void handshake_destroy(struct handshake *);

/* Takes in a message.  Returns NULL, or else why the switch will not do, which
 * the caller frees. */
char *handshake_receive(struct handshake *, const struct ofp_header *,
                        long long int now) OVS_WARN_UNUSED_RESULT;

/* When to give up.  Table replies put it off, if they come fast enough. */
long long int handshake_deadline(const struct handshake *);

/* The answers, or NULL until all are in. */
const struct switch_info *handshake_result(const struct handshake *);

#endif /* controller-lite/openflow/handshake.h */
