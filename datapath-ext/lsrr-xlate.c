#include <config.h>
#include "datapath-ext/lsrr-xlate.h"

#include "dpif-netdev.h"
#include "netlink.h"
#include "odp-netlink.h"
#include "openvswitch/vlog.h"

VLOG_DEFINE_THIS_MODULE(lsrr);

static struct vlog_rate_limit rl = VLOG_RATE_LIMIT_INIT(1, 5);

void
lsrr_scope_enter(struct lsrr_xlate *x, struct lsrr_scope *scope)
{
    scope->outer = x->scope;
    scope->cloned = false;
    x->scope = scope;
}

static void
start_clone(struct lsrr_xlate *x)
{
    struct lsrr_scope *scope = x->scope;

    if (scope && !scope->cloned) {
        scope->cloned = true;
        scope->base_flow = *x->base_flow;
        scope->clone_ofs =
            nl_msg_start_nested(x->odp_actions, OVS_ACTION_ATTR_CLONE);
    }
}

static void
end_clone(struct ofpbuf *actions, size_t ofs)
{
    const struct nlattr *clone = ofpbuf_at(actions, ofs, sizeof *clone);

    if (!clone || clone->nla_len != NLA_HDRLEN
        || nl_attr_type(clone) != OVS_ACTION_ATTR_CLONE) {
        /* Some errors make translation throw away all actions so far. */
        return;
    }
    if (nl_attr_oversized(actions->size - ofs - NLA_HDRLEN)) {
        VLOG_WARN_RL(&rl, "dropping a source-routed copy of a packet that "
                          "has over 64 kB of actions");
        nl_msg_cancel_nested(actions, ofs);
    } else {
        nl_msg_end_nested(actions, ofs);
    }
}

/* The clone costs nothing when no action follows it: OVS then unwraps it. */
void
lsrr_scope_leave(struct lsrr_xlate *x)
{
    struct lsrr_scope *scope = x->scope;

    if (scope->cloned) {
        end_clone(x->odp_actions, scope->clone_ofs);
        *x->base_flow = scope->base_flow;
    }
    x->scope = scope->outer;
}

/* The next address is known while the two flows agree on it.  This leaves
 * every address usable, and wherever OVS rolls the flows back, it rolls this
 * back too. */
static bool
next_is_known(const struct lsrr_xlate *x)
{
    return x->flow->lsrr_next == x->base_flow->lsrr_next;
}

static void
forget_next(struct lsrr_xlate *x)
{
    x->flow->lsrr_next = 0;
    x->base_flow->lsrr_next = OVS_BE32_MAX;
}

/* Changing both flows keeps OVS from adding an action of its own to set the
 * destination, which would spoil the transport checksum. */
static void
set_destination(struct lsrr_xlate *x, ovs_be32 addr)
{
    x->flow->nw_dst = x->base_flow->nw_dst = addr;
}

/* A group bucket has no match to keep other packets away from the actions. */
static bool
is_ipv4(const struct lsrr_xlate *x)
{
    return x->flow->dl_type == htons(ETH_TYPE_IP);
}

void
lsrr_xlate_push(struct lsrr_xlate *x, const struct ofpact_lsrr_push *push)
{
    start_clone(x);
    nl_msg_put_unspec(x->odp_actions, OVS_ACTION_ATTR_LSRR_PUSH, push->addrs,
                      push->n_addrs * sizeof *push->addrs);
    if (is_ipv4(x)) {
        x->flow->lsrr_next = x->base_flow->lsrr_next =
            push->n_addrs > 1 ? push->addrs[1] : x->flow->nw_dst;
        set_destination(x, push->addrs[0]);
    }
}

bool
lsrr_xlate_next(struct lsrr_xlate *x, struct flow_wildcards *wc)
{
    start_clone(x);
    nl_msg_put_flag(x->odp_actions, OVS_ACTION_ATTR_LSRR_NEXT);
    if (!is_ipv4(x)) {
        return true;
    }
    if (!next_is_known(x)) {
        return false;
    }

    /* After a push of one waypoint, the address comes from 'nw_dst'. */
    WC_MASK_FIELD(wc, nw_dst);
    WC_MASK_FIELD(wc, lsrr_next);
    set_destination(x, x->flow->lsrr_next);
    forget_next(x);
    return true;
}

enum ofperr
lsrr_check_datapath(const struct dpif *dpif, const struct ofpact *ofpacts,
                    size_t len)
{
    const struct ofpact *a;

    if (dpif_is_netdev(dpif)) {
        return 0;
    }
    OFPACT_FOR_EACH_FLATTENED (a, ofpacts, len) {
        if (a->type == OFPACT_LSRR_PUSH || a->type == OFPACT_LSRR_NEXT) {
            VLOG_WARN_RL(&rl,
                         "rejecting %s: it needs a bridge with "
                         "datapath_type=netdev",
                         ofpact_name(a->type));
            return OFPERR_NXBAC_LSRR_DATAPATH_SUPPORT;
        }
    }
    return 0;
}
