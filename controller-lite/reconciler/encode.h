/* Rules as OpenFlow messages.  Private to the reconciler. */

#ifndef CSRS_RECONCILER_ENCODE_H
#define CSRS_RECONCILER_ENCODE_H 1

#include "controller-lite/openflow/channel.h"
#include "controller-lite/pipeline/rule.h"

enum rule_op {
    RULE_ADD,
    RULE_MODIFY,
    RULE_DELETE,
};

struct ofpbuf *encode_rule(const struct channel *, enum rule_op,
                           const struct rule_key *, int idle_timeout_s,
                           const void *body, size_t body_size);

/* Removes every entry and group of a switch, and sets up its meters. */
void send_reset(struct channel *);

#endif /* controller-lite/reconciler/encode.h */
