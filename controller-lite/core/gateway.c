#include "controller-lite/core/gateway.h"
#include "controller-lite/core/output.h"
#include "controller-lite/core/pace.h"
#include "hash.h"

/* Errors are limited in all, and for each sender, so that one sender cannot
 * use up the others' share.  Senders whose addresses hash alike share a
 * limit, which keeps the memory fixed however many addresses turn up. */
static const struct pace all_pace = { 1000, 200 };
static const struct pace sender_pace = { 100, 50 };
#define N_SENDER_LIMITS 1024

struct gateway {
    long long int all;
    long long int senders[N_SENDER_LIMITS];
};

struct gateway *
gateway_create(void)
{
    return xzalloc(sizeof(struct gateway));
}

void
gateway_destroy(struct gateway *gateway)
{
    free(gateway);
}

bool
gateway_owns(const struct config *config, ovs_be32 address)
{
    const struct subnet *subnet = config_find_subnet(config, address);

    return subnet && subnet->gateway == address;
}

static bool
may_send_error(struct controller *c, ovs_be32 to)
{
    long long int *all = &c->gateway->all;
    long long int *sender =
        &c->gateway->senders[hash_int(to, 0) % N_SENDER_LIMITS];

    if (!pace_allows(sender_pace, *sender, c->now)
        || !pace_take(all_pace, all, c->now)) {
        c->stats.icmp_limited++;
        return false;
    }
    return pace_take(sender_pace, sender, c->now);
}

/* Sends a packet of the gateway's own, as if from the switch 'dpid'. */
static void
send_from(struct controller *c, uint64_t dpid, struct ofpbuf *frame)
{
    const struct host *host = model_find_host(c->model, ipv4_dst(frame));
    const struct sw *from = model_find_switch(c->model, dpid);
    struct eth_header *eth = frame->data;
    struct destination to;
    ACTIONS_ON_STACK(actions);

    eth->eth_src = GATEWAY_MAC;
    if (host) {
        eth->eth_dst = host->mac;
        pipeline_send_to_port(&actions, host->port->port_no);
        output_in_fragments(host->port->sw, &actions, frame, host->port->mtu);
    } else if (from
               && routing_find_destination(&c->routing, ipv4_dst(frame), &to)
               && to.domain) {
        const struct choice_request request = {
            .from = from, .to = to, .policy = POLICY_SHORTEST, .now = c->now
        };
        struct choice choice;

        choice_make(&c->routing, &request, &choice);
        if (choice.routes.n) {
            const struct route *route = choice.routes.all[0];

            pipeline_send_out(&actions, route->passage);
            output_in_fragments(
                model_find_switch(c->model, route->passage->last), &actions,
                frame, route->mtu);
        }
        choice_destroy(&choice);
    }
    ofpbuf_uninit(&actions);
}

/* The gateway that the sender knows, or else the one nearest its target. */
static ovs_be32
error_source(const struct config *config, const struct ofpbuf *frame)
{
    const struct subnet *subnet = config_find_subnet(config, ipv4_src(frame));

    if (gateway_owns(config, ipv4_dst(frame)) || !subnet) {
        subnet = config_find_subnet(config, ipv4_dst(frame));
    }
    return subnet ? subnet->gateway : config->subnets[0].gateway;
}

void
gateway_refuse(struct controller *c, struct packet_in *pin,
               enum icmp_error error)
{
    struct ofpbuf *frame = &pin->frame;

    /* Quote the packet as it came to our domain. */
    if (pin->cause == CAUSE_NO_ENTRY || pin->cause == CAUSE_TOO_BIG) {
        ipv4_set_ttl(frame, ipv4_header(frame)->ip_ttl + 1);
    }

    struct ofpbuf *reply = icmp_make_error(
        frame, error, error == ICMP_ERROR_TOO_BIG ? pin->mtu : 0,
        error_source(c->config, frame));
    if (reply && may_send_error(c, ipv4_src(frame))) {
        send_from(c, pin->dpid, reply);
    }
    ofpbuf_delete(reply);
}

void
gateway_receive(struct controller *c, struct packet_in *pin)
{
    struct ofpbuf *reply = icmp_make_echo_reply(&pin->frame);

    if (reply) {
        send_from(c, pin->dpid, reply);
        ofpbuf_delete(reply);
    } else if (ipv4_header(&pin->frame)->ip_proto != IPPROTO_ICMP) {
        gateway_refuse(c, pin, ICMP_ERROR_NO_PORT);
    }
}
