/* Translation of the two actions from OpenFlow into datapath actions.
 *
 * Translation serves a whole megaflow and may have no packet, so it cannot
 * read the option.  The parser puts the next address in 'lsrr_next' of the
 * flow, and a megaflow that depends on it matches it.  That field is 0 when
 * there is no such address.  Translation carries on regardless, as if towards
 * 0.0.0.0, and leaves it to the datapath action to drop the packet. */

#ifndef DATAPATH_EXT_LSRR_XLATE_H
#define DATAPATH_EXT_LSRR_XLATE_H 1

#include "openvswitch/flow.h"
#include "openvswitch/ofp-actions.h"

struct dpif;

/* A stretch of translation whose changes to the packet must not outlive it,
 * such as a group bucket.  OVS undoes those by setting fields back, which
 * cannot take an option out.  So from the first of our actions on, the rest of
 * a scope goes into a datapath clone. */
struct lsrr_scope {
    struct lsrr_scope *outer;
    bool cloned;
    size_t clone_ofs;      /* Where the clone starts in the actions. */
    struct flow base_flow; /* The packet as it was there. */
};

/* The parts of a translation in progress that the actions work on. */
struct lsrr_xlate {
    struct flow *flow;
    struct flow *base_flow;
    struct ofpbuf *odp_actions;

    /* The innermost scope.  NULL at the top level, and to be set to NULL
     * within any datapath action that works on a copy of the packet. */
    struct lsrr_scope *scope;
};

void lsrr_scope_enter(struct lsrr_xlate *, struct lsrr_scope *);
void lsrr_scope_leave(struct lsrr_xlate *);

/* Pending changes to the flow must have been committed.  lsrr_xlate_next()
 * returns false if only recirculation can tell the new destination. */
void lsrr_xlate_push(struct lsrr_xlate *, const struct ofpact_lsrr_push *);
bool lsrr_xlate_next(struct lsrr_xlate *, struct flow_wildcards *);

/* Returns an error if 'ofpacts' use the actions and 'dpif' cannot run them. */
enum ofperr lsrr_check_datapath(const struct dpif *dpif,
                                const struct ofpact *ofpacts, size_t len);

#endif /* datapath-ext/lsrr-xlate.h */
