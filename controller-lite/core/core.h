/* The controller's state, for the files of core/ and for admin/ to read. */

#ifndef CSRS_CORE_H
#define CSRS_CORE_H 1

#include "controller-lite/core/controller.h"
#include "controller-lite/core/delays.h"
#include "controller-lite/core/fellows.h"
#include "controller-lite/core/quota.h"
#include "controller-lite/peering/mailbox.h"
#include "controller-lite/pipeline/pipeline.h"
#include "controller-lite/reconciler/reconciler.h"
#include "sset.h"

struct controller_stats {
    /* Each packet-in counts in one of these four. */
    uint64_t flow_setup, arp, discovery, other;

    uint64_t held_dropped; /* For want of room to hold them. */
    uint64_t handovers;    /* Moves of our hosts, and to our domain. */
    uint64_t failovers;    /* Groups whose route broke, and was replaced. */
    uint64_t routes_lost;  /* Those for which there was no other. */
    uint64_t broadcasts;
    uint64_t refused;       /* Flows, hosts and searches past a limit. */
    uint64_t icmp_limited;  /* Errors not sent. */
    uint64_t switch_errors; /* Our messages that a switch refused. */
};

struct controller {
    const struct config *config;
    long long int now;

    struct model *model;
    struct flood *flood;
    struct mailbox mailbox;
    struct routing routing; /* Valid after refresh(). */
    struct reconciler *reconciler;
    struct rule_list rules; /* Scratch, for whoever is about to apply some. */

    struct fellows *fellows; /* NULL unless it is a member of a cluster. */

    struct discovery *discovery;
    struct recovery *recovery;
    struct searches *searches;
    struct labels *labels;
    struct groups *groups;
    struct flows *flows;
    struct gateway *gateway;
    struct loads *loads;
    struct preroutes *preroutes;
    struct far_routes *far_routes;
    struct questions *questions;
    struct answers *answers;
    struct broadcasts *broadcasts;
    struct courier *courier;
    struct mobility *mobility;
    struct traces *traces;

    /* Since the last run, something has happened that those who wait for
     * answers to inquiries should look at. */
    bool has_news;

    size_t n_silent;       /* Switches that have lost their connection. */
    long long int back_at; /* When one last connected while none was. */

    /* For refresh.c: changes that rules have yet to follow, and what every
     * host's rules were made from. */
    unsigned int unapplied;
    struct sset losers;
    uint32_t hosts_basis;

    struct quota held_bytes;
    struct sset problems;

    /* For problems.c: those with other domains, and as of which overlay. */
    struct sset clashes;
    uint64_t clashes_n_overlays;

    struct controller_stats stats;
    struct delays delays;
};

/* A packet that a switch has sent us. */
struct packet_in {
    uint64_t dpid;
    ofp_port_t in_port;
    uint16_t sender; /* As in quota.h. */
    uint8_t table;
    enum cause cause;
    int mtu; /* For CAUSE_TOO_BIG. */
    struct ofpbuf frame;
};

/* Who has sent a packet, as quota.h tells senders apart.  'port' may be NULL.
 */
static inline uint16_t
sender_of(const struct port *port, ovs_be32 src)
{
    return (port && !port->heard
                ? hash_uint64_basis(port->sw->dpid, port->port_no)
                : hash_int(src, 0))
           % N_SENDERS;
}

static inline bool
is_speaker(const struct controller *c)
{
    return !c->fellows || c->fellows->is_speaker;
}

/* Applies the list in 'rules'. */
static inline void
apply_rules(struct controller *c)
{
    reconciler_apply(c->reconciler, &c->rules);
}

#endif /* controller-lite/core/core.h */
