/* Rules as OpenFlow messages.  Private to the reconciler. */

#ifndef CSRS_RECONCILER_ENCODE_H
#define CSRS_RECONCILER_ENCODE_H 1

#include "controller-lite/openflow/channel.h"
#include "controller-lite/pipeline/rule.h"
#include "flow.h"
#include "openvswitch/ofp-flow.h"
#include "packets.h"

enum rule_op {
    RULE_ADD,
    RULE_MODIFY,
    RULE_DELETE,
};

enum rule_kind {
    KIND_ENTRY,
    KIND_GROUP,
    KIND_METER,
};

#define METER_FLAGS (OFPMF13_PKTPS | OFPMF13_BURST)

static inline enum rule_kind
rule_kind(const struct rule_key *key)
{
    return key->table == RULE_GROUP   ? KIND_GROUP
           : key->table == RULE_METER ? KIND_METER
                                      : KIND_ENTRY;
}

struct ofpbuf *encode_rule(const struct channel *, enum rule_op,
                           const struct found_rule *);
struct ofpbuf *encode_deletion(const struct channel *,
                               const struct ofputil_flow_stats *);

void encode_key(const struct rule_key *, struct match *);
enum ofp11_group_type encode_group_type(const struct found_rule *);
const char *encode_selection_method(enum ofp_version, enum ofp11_group_type);

/* For rules with the same key.  Actions that have been through a switch differ
 * from ours in bytes that mean nothing, so this goes by what would be sent. */
bool rules_are_equal(const struct found_rule *, const struct found_rule *);

#endif /* controller-lite/reconciler/encode.h */
