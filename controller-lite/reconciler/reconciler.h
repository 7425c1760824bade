/* The one module that changes switches' tables.
 *
 * It remembers each owner's rules, compares a new list of them with the old,
 * and sends the difference: additions and changes stage by stage, with a
 * barrier between stages, and deletions last.  The cost is that of the one
 * owner's rules, however many others there are. */

#ifndef CSRS_RECONCILER_H
#define CSRS_RECONCILER_H 1

#include "controller-lite/openflow/channel.h"
#include "controller-lite/pipeline/rule.h"

struct reconciler_stats {
    uint64_t flow_mods;
    uint64_t group_mods;
};

struct reconciler *reconciler_create(void);
void reconciler_destroy(struct reconciler *);

/* Attaching empties the switch's tables.  Detaching forgets its rules, and
 * sends nothing. */
void reconciler_attach(struct reconciler *, uint64_t dpid, struct channel *);
void reconciler_detach(struct reconciler *, uint64_t dpid);

/* Makes the list its owner's rules.  Those of the lowest stage are sent before
 * this returns.  Rules for a switch that is not attached are left out. */
void reconciler_apply(struct reconciler *, const struct rule_list *);

/* Deletes all of an owner's rules, at once. */
void reconciler_withdraw(struct reconciler *, struct owner);

/* For rules that are gone from their switch already. */
void reconciler_forget(struct reconciler *, struct owner);

/* Whether switches have confirmed the rules of one owner, or of all.  A flow's
 * entry counts as confirmed when it is sent, since nothing is upstream of
 * it. */
bool reconciler_is_confirmed(const struct reconciler *, struct owner);
bool reconciler_is_idle(const struct reconciler *);

void reconciler_barrier_reply(struct reconciler *, uint64_t dpid,
                              ovs_be32 xid);

/* Sends what barrier replies have made ready. */
void reconciler_run(struct reconciler *);

/* Sends a barrier to each switch that has been sent changes since the last
 * call.  Call it before blocking. */
void reconciler_flush(struct reconciler *);

const struct reconciler_stats *reconciler_stats(const struct reconciler *);

#endif /* controller-lite/reconciler/reconciler.h */
