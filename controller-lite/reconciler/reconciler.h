/* The one module that changes switches' tables.
 *
 * It remembers each owner's rules, compares a new list of them with the old,
 * and sends the difference: additions and changes stage by stage, with a
 * barrier between stages, and deletions last.  The cost is that of the one
 * owner's rules, however many others there are.  A group or a meter arrives
 * before the entries that name it, and stays until the last of them has gone.
 *
 * It also reads switches back, when they connect and from time to time, and
 * puts right what differs.  What a switch holds when we first meet it are
 * "strays": they stay, and an owner that wants one takes it over without a
 * message, until they are swept away. */

#ifndef CSRS_RECONCILER_H
#define CSRS_RECONCILER_H 1

#include "controller-lite/openflow/channel.h"
#include "controller-lite/pipeline/rule.h"

struct ofputil_flow_mod;
struct ofputil_flow_removed;

struct reconciler_stats {
    uint64_t flow_mods;
    uint64_t group_mods;
    uint64_t changes;  /* Rules that an owner has added, changed or dropped. */
    uint64_t repaired; /* Rules that a switch had wrong. */
};

struct reconciler *reconciler_create(void);
void reconciler_destroy(struct reconciler *);

/* 'tables' is as in "struct switch_info".  A switch that has only been
 * disconnected keeps its rules, and catches up when it is attached again.
 * Detaching forgets them, and sends nothing. */
void reconciler_attach(struct reconciler *, uint64_t dpid, struct channel *,
                       const struct ovs_list *tables);
void reconciler_disconnect(struct reconciler *, uint64_t dpid);
void reconciler_detach(struct reconciler *, uint64_t dpid);

/* Makes the list its owner's rules.  Those of the lowest stage are sent before
 * this returns.  Rules for a switch that is not attached are left out. */
void reconciler_apply(struct reconciler *, const struct rule_list *);

/* Deletes all of an owner's rules, at once. */
void reconciler_withdraw(struct reconciler *, struct owner);

/* For rules that are gone from their switch already. */
void reconciler_forget(struct reconciler *, struct owner);

/* The second withdraws every owner that has been neither applied nor kept
 * since the first. */
void reconciler_begin_review(struct reconciler *);
void reconciler_keep(struct reconciler *, struct owner);
void reconciler_end_review(struct reconciler *);

/* Whether switches have confirmed the rules of one owner, or of all.  A flow's
 * entry counts as confirmed when it is sent, since nothing is upstream of
 * it. */
bool reconciler_is_confirmed(const struct reconciler *, struct owner);
bool reconciler_is_idle(const struct reconciler *);

/* The second tells whether the switch has confirmed all that it was sent
 * before the first, flows' entries too. */
uint32_t reconciler_fence(struct reconciler *, uint64_t dpid);
bool reconciler_has_passed(const struct reconciler *, uint64_t dpid,
                           uint32_t fence);

/* Strays.  The visitor must not change the reconciler. */
void reconciler_visit_strays(const struct reconciler *, uint64_t dpid,
                             void (*visit)(const struct found_rule *,
                                           void *aux),
                             void *aux);
void reconciler_sweep(struct reconciler *);
size_t reconciler_count_strays(const struct reconciler *);

/* Finds a rule of the switch's, stray or not. */
bool reconciler_find(const struct reconciler *, uint64_t dpid, struct rule_key,
                     struct found_rule *);
size_t reconciler_count_rules(const struct reconciler *);
size_t reconciler_count_rules_of(const struct reconciler *, uint64_t dpid);

/* Whose an entry is that a switch holds. */
enum entry_owner {
    ENTRY_OURS,
    ENTRY_ALTERED, /* We have one with that match, and other actions. */
    ENTRY_FOREIGN,
};
enum entry_owner reconciler_judge_entry(const struct reconciler *,
                                        uint64_t dpid,
                                        const struct ofputil_flow_mod *);

/* Returns the message that would add rule 'i' of the list, and sends nothing.
 */
struct ofpbuf *reconciler_encode_addition(const struct rule_list *, size_t i);

/* Messages from an attached switch. */
void reconciler_barrier_reply(struct reconciler *, uint64_t dpid,
                              ovs_be32 xid);
void reconciler_tables_reply(struct reconciler *, uint64_t dpid,
                             const struct ofp_header *);
void reconciler_flow_removed(struct reconciler *, uint64_t dpid,
                             const struct ofputil_flow_removed *);

/* Has every switch read back now, and tells whether that is still going on. */
void reconciler_audit_all(struct reconciler *);
bool reconciler_is_auditing(const struct reconciler *);

/* Starts the audits that are due, and hangs up on switches that have stopped
 * confirming.  Returns when to call again. */
long long int reconciler_watch(struct reconciler *, long long int now);

/* Sends what barrier replies and audits have made ready. */
void reconciler_run(struct reconciler *);

/* Sends a barrier to each switch that has been sent changes since the last
 * call.  Call it before blocking. */
void reconciler_flush(struct reconciler *);

const struct reconciler_stats *reconciler_stats(const struct reconciler *);

#endif /* controller-lite/reconciler/reconciler.h */
