/* The visited domain's part: asks a host's home for its address, and holds its
 * packets meanwhile.  A claim that is refused gets no answer. */

#include "controller-lite/core/hold.h"
#include "controller-lite/core/hosts.h"
#include "controller-lite/mobility/parts.h"
#include "openvswitch/vlog.h"

VLOG_DEFINE_THIS_MODULE(claims);

static struct vlog_rate_limit rl = VLOG_RATE_LIMIT_INIT(10, 10);

#define CLAIM_MS 1500
#define MAX_CLAIMS_PER_SENDER 64

struct claim {
    struct ovs_list node;
    struct subject subject;
    uint64_t dpid;
    ofp_port_t port_no;
    uint16_t sender;
    bool is_sent, is_granted;
    long long int deadline;
    struct hold hold;
};

static bool
is_about(const struct claim *claim, ovs_be32 ip, struct eth_addr mac)
{
    return claim->subject.ip == ip && eth_addr_equals(claim->subject.mac, mac);
}

bool
mobility_expects(const struct controller *c, ovs_be32 ip)
{
    const struct claim *claim;

    LIST_FOR_EACH (claim, node, &c->mobility->claims) {
        if (claim->subject.ip == ip) {
            return true;
        }
    }
    return false;
}

void
claims_apply_all(struct controller *c)
{
    const struct claim *claim;

    LIST_FOR_EACH (claim, node, &c->mobility->claims) {
        bindings_apply(c, claim->subject.ip);
    }
}

void
claims_send(struct controller *c, struct subject subject)
{
    const char *home = routing_home_of(&c->routing, subject.ip);

    if (home) {
        courier_send(c, home, "claim", subject_to_json(subject));
    }
}

void
mobility_claim(struct controller *c, const struct port *port, ovs_be32 ip,
               struct eth_addr mac, const struct packet_in *pin)
{
    struct mobility *m = c->mobility;
    struct claim *claim;

    if (!routing_home_of(&c->routing, ip)
        || (!config_may_roam(c->config, ip)
            && !model_find_binding(c->model, ip))) {
        return;
    }
    LIST_FOR_EACH (claim, node, &m->claims) {
        if (is_about(claim, ip, mac) && claim->dpid == port->sw->dpid
            && claim->port_no == port->port_no) {
            hold_push(c, &claim->hold, pin);
            return;
        }
    }
    if (!quota_take(&m->claim_quota, pin->sender, 1, MAX_PENDING,
                    MAX_CLAIMS_PER_SENDER)) {
        VLOG_WARN_RL(
            &rl,
            "not asking about " IP_FMT
            " at %s:%s: the limit is %d claims at a time, and %d for a port",
            IP_ARGS(ip), port->sw->name, port->name, MAX_PENDING,
            MAX_CLAIMS_PER_SENDER);
        c->stats.refused++;
        return;
    }

    claim = xmalloc(sizeof *claim);
    *claim = (struct claim){ .subject = { ip, ip, mac },
                             .dpid = port->sw->dpid,
                             .port_no = port->port_no,
                             .sender = pin->sender,
                             .deadline = c->now + CLAIM_MS };
    hold_init(&claim->hold);
    hold_push(c, &claim->hold, pin);
    ovs_list_push_back(&m->claims, &claim->node);
    bindings_apply(c, ip);
}

void
claims_grant(struct controller *c, struct subject subject)
{
    struct claim *claim;

    LIST_FOR_EACH (claim, node, &c->mobility->claims) {
        claim->is_granted |= is_about(claim, subject.ip, subject.mac);
    }
}

static void
free_claim(struct controller *c, struct claim *claim)
{
    quota_return(&c->mobility->claim_quota, claim->sender, 1);
    hold_clear(c, &claim->hold);
    free(claim);
}

long long int
claims_run(struct controller *c,
           void (*release)(struct controller *, struct packet_in *))
{
    struct ovs_list granted = OVS_LIST_INITIALIZER(&granted);
    struct claim *claim;

    LIST_FOR_EACH_SAFE (claim, node, &c->mobility->claims) {
        if (claim->is_granted) {
            ovs_list_remove(&claim->node);
            ovs_list_push_back(&granted, &claim->node);
        } else if (c->now >= claim->deadline) {
            VLOG_WARN_RL(&rl,
                         IP_FMT " has not been granted to " ETH_ADDR_FMT
                                ", which claims it here",
                         IP_ARGS(claim->subject.ip),
                         ETH_ADDR_ARGS(claim->subject.mac));
            ovs_list_remove(&claim->node);
            bindings_apply(c, claim->subject.ip);
            free_claim(c, claim);
        } else if (!claim->is_sent
                   && reconciler_is_confirmed(
                       c->reconciler,
                       pipeline_binding_owner(claim->subject.ip))) {
            /* Packets may follow the grant at once, and borders have to be
             * ready for them. */
            claims_send(c, claim->subject);
            claim->is_sent = true;
        }
    }

    /* The host is learned from them, like any other. */
    LIST_FOR_EACH_POP (claim, node, &granted) {
        struct packet_in *pin;

        while ((pin = hold_pop(c, &claim->hold))) {
            release(c, pin);
            free(pin);
        }
        bindings_apply(c, claim->subject.ip);
        free_claim(c, claim);
    }
    return ovs_list_is_empty(&c->mobility->claims)
               ? LLONG_MAX
               : CONTAINER_OF(ovs_list_front(&c->mobility->claims),
                              struct claim, node)
                     ->deadline;
}

void
claims_destroy(struct controller *c)
{
    struct claim *claim;

    LIST_FOR_EACH_POP (claim, node, &c->mobility->claims) {
        free_claim(c, claim);
    }
}
