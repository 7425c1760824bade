/* What a switch's rules say of the network, to a controller that has lost its
 * memory.  Nothing here trusts a rule to be one that we wrote. */

#ifndef CSRS_RECALL_H
#define CSRS_RECALL_H 1

#include "controller-lite/packets/lldp.h"
#include "controller-lite/pipeline/pipeline.h"

/* Each returns whether the rule is of its kind, and if so, stores what it
 * says. */

bool recall_switch_id(const struct found_rule *, uint16_t *id);
bool recall_locator(const struct found_rule *, ovs_be32 *locator);

/* The caller frees 'far' with lldp_uninit(). */
bool recall_link(const struct found_rule *, ofp_port_t *, struct lldp *far,
                 bool *is_vouched);

bool recall_host(const struct found_rule *, ofp_port_t *, ovs_be32 *ip,
                 struct eth_addr *mac);

/* Sets the members before 'expires'.  The domain, unless NULL, is in 'name'.
 */
bool recall_binding(const struct found_rule *, struct binding *,
                    char name[NAME_MAX_LEN + 1]);

/* A pre-route to another domain's locator. */
bool recall_preroute(const struct found_rule *, ovs_be32 *locator);

/* A flow's entry in 'sw'.  '*group_id' is 0 if it has no group of ours. */
bool recall_flow(const struct found_rule *, const struct sw *,
                 struct flow_id *, uint32_t *group_id);

/* The label that a flow's group writes first. */
bool recall_group_label(const struct found_rule *, struct label *);

#endif /* controller-lite/pipeline/recall.h */
