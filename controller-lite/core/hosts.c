#include "controller-lite/core/hosts.h"
#include "controller-lite/core/output.h"
#include "controller-lite/core/recovery.h"
#include "controller-lite/core/search.h"
#include "controller-lite/mobility/mobility.h"
#include "controller-lite/packets/arp.h"
#include "openvswitch/vlog.h"

VLOG_DEFINE_THIS_MODULE(hosts);

static struct vlog_rate_limit rl = VLOG_RATE_LIMIT_INIT(30, 30);

/* How long a host has to defend its address. */
#define CHALLENGE_MS 500

/* Packets that were held for a host must reach it before any that a border
 * sends on by itself. */
static void
hosts_apply(struct controller *c, const struct host *host)
{
    pipeline_host_rules(&c->rules, &c->routing, host,
                        !search_is_running(c, host->ip));
    apply_rules(c);
}

bool
hosts_is_settled(const struct controller *c, ovs_be32 ip, struct eth_addr mac)
{
    const struct binding *binding = model_find_binding(c->model, ip);

    return binding ? !binding->domain && binding->current_ip == ip
                         && eth_addr_equals(binding->mac, mac)
                   : search_may_be_host(c->config, ip);
}

void
hosts_apply_all(struct controller *c)
{
    struct host *host;

    HMAP_FOR_EACH_SAFE (host, node, &c->model->hosts) {
        if (hosts_is_settled(c, host->ip, host->mac)) {
            hosts_apply(c, host);
        } else {
            model_remove_host(c->model, host);
        }
    }
    hosts_withdraw_lost(c);
}

void
hosts_withdraw_lost(struct controller *c)
{
    struct model *model = c->model;

    while (model->n_lost_hosts) {
        struct lost_host lost = model->lost_hosts[--model->n_lost_hosts];

        if (!model_find_host(model, lost.ip)) {
            reconciler_withdraw(c->reconciler, pipeline_host_owner(lost.ip));
            mobility_host_lost(c, lost);
        }
    }
}

/* Somebody else claims the address of 'host'.  Returns true once 'host' has
 * been asked, and has not answered. */
static bool
has_left(struct controller *c, struct host *host)
{
    if (host->challenged != LLONG_MAX) {
        return c->now - host->challenged >= CHALLENGE_MS;
    }

    search_probe_port(c->config, host->port, host->ip);
    host->challenged = c->now;
    return false;
}

static bool
may_be_host(const struct port *port, struct eth_addr mac)
{
    return port->up && !port->heard && pipeline_is_host_mac(mac);
}

void
hosts_recall(struct controller *c, struct port *port, ovs_be32 ip,
             struct eth_addr mac)
{
    if (model_find_host(c->model, ip)) {
        return;
    }
    if (!port || !port->up) {
        mobility_host_lost(c, (struct lost_host){ ip, mac });
    } else if (may_be_host(port, mac)
               && model_add_host(c->model, port, ip, mac)) {
        search_found(c, ip);
    }
}

void
hosts_note_heard(const struct controller *c, struct host *host)
{
    host->challenged = LLONG_MAX;
    host->last_heard = c->now;
}

bool
hosts_add(struct controller *c, struct port *port, ovs_be32 ip,
          struct eth_addr mac)
{
    struct host *host = model_find_host(c->model, ip);

    if (host) {
        model_remove_host(c->model, host);
    }
    if (!may_be_host(port, mac) || !hosts_is_settled(c, ip, mac)) {
        return false;
    }

    host = model_add_host(c->model, port, ip, mac);
    if (!host) {
        VLOG_WARN_RL(&rl,
                     "refusing host " IP_FMT
                     ": the limit is %d hosts, and %d at a port",
                     IP_ARGS(ip), MAX_HOSTS, MAX_HOSTS_PER_PORT);
        c->stats.refused++;
        return false;
    }
    VLOG_DBG("host " IP_FMT " is at %s:%s", IP_ARGS(ip), port->sw->name,
             port->name);
    hosts_apply(c, host);
    search_found(c, ip);
    mobility_host_found(c, host);
    recovery_note_destination(c);
    return true;
}

bool
hosts_learn(struct controller *c, struct port *port, ovs_be32 ip,
            const struct packet_in *pin)
{
    struct eth_addr mac =
        ((const struct eth_header *) pin->frame.data)->eth_src;

    if (!may_be_host(port, mac)) {
        return false;
    }
    if (!hosts_is_settled(c, ip, mac)) {
        mobility_claim(c, port, ip, mac, pin);
        return false;
    }

    struct host *host = model_find_host(c->model, ip);
    if (host && host->port == port && eth_addr_equals(host->mac, mac)) {
        hosts_note_heard(c, host);
        return true;
    }
    if (host && !has_left(c, host)) {
        VLOG_WARN_RL(&rl, IP_FMT " is at %s:%s, and claimed at %s:%s too",
                     IP_ARGS(ip), host->port->sw->name, host->port->name,
                     port->sw->name, port->name);
        return false;
    }
    return hosts_add(c, port, ip, mac);
}

void
hosts_receive_arp(struct controller *c, struct port *port,
                  const struct packet_in *pin)
{
    const struct ofpbuf *frame = &pin->frame;
    const struct eth_header *eth = frame->data;
    struct arp arp;

    if (!arp_parse(frame, &arp)
        || !eth_addr_equals(arp.sender_mac, eth->eth_src)
        || !hosts_learn(c, port, arp.sender_ip, pin)) {
        return;
    }
    if (!arp.is_request && c->fellows) {
        c->fellows->host_heard(c->fellows,
                               model_find_host(c->model, arp.sender_ip));
    }
    if (arp.is_request && arp.target_ip != arp.sender_ip
        && (config_find_subnet(c->config, arp.target_ip)
            || !config_find_subnet(c->config, arp.sender_ip))) {
        /* From now on its switch answers like this. */
        struct ofpbuf *reply = arp_make(&(struct arp){
            .sender_mac = GATEWAY_MAC,
            .sender_ip = arp.target_ip,
            .target_mac = arp.sender_mac,
            .target_ip = arp.sender_ip,
        });

        output_to_port(port, reply);
        ofpbuf_delete(reply);
    }
}
