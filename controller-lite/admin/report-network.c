/* Reports on the model and the peers. */

#include "controller-lite/admin/reports.h"
#include "controller-lite/cluster/cluster.h"
#include "controller-lite/core/flows.h"
#include "controller-lite/core/recovery.h"
#include "controller-lite/peering/peering.h"
#include "openvswitch/ofp-util.h"
#include "svec.h"

void
report_switches(const struct admin *admin, struct json *rows)
{
    const struct interior *interior = admin->controller->routing.interior;

    for (size_t i = 0; i < interior->graph.n_nodes; i++) {
        const struct sw *sw = interior->switches[i];
        if (!sw->channel) {
            continue;
        }

        struct json *row = json_add_object(rows);
        bool is_border = sw_is_border(sw);
        json_object_put_string(row, "name", sw->name);
        json_object_put(row, "dpid", json_from_dpid(sw->dpid));
        json_object_put_format(row, "openflow", "1.%d",
                               (int) sw->channel->version - OFP10_VERSION);
        json_put_integer(row, "ports", hmap_count(&sw->ports));
        json_put_boolean(row, "border", is_border);
        json_object_put(row, "locator",
                        is_border && sw->locator
                            ? json_from_address(sw->locator)
                            : json_null_create());
        json_put_boolean(row, "lsrr", !sw->no_lsrr);
    }
}

/* Of the two ends of a link inside our domain, one stands for it. */
static bool
stands_for_link(const struct model *model, const struct port *port)
{
    const struct neighbour *n = port->heard;
    const struct sw *sw =
        n && !n->domain ? model_find_switch(model, n->dpid) : NULL;
    const struct port *far = sw ? sw_find_port(sw, n->port_no) : NULL;

    return n
           && !(far && far->heard && far->heard->dpid == port->sw->dpid
                && far->heard->port_no == port->port_no
                && sw->dpid < port->sw->dpid);
}

bool
report_link_is_up(const struct controller *c, const struct port *port)
{
    return port->peer || overlay_confirms(c->routing.overlay, port);
}

static void
report_link(const struct controller *c, const struct port *port,
            struct json *row)
{
    const struct neighbour *n = port->heard;
    bool is_up = report_link_is_up(c, port);

    json_object_put_string(row, "switch", port->sw->name);
    json_object_put_string(row, "port", port->name);
    json_object_put_string(row, "remote_domain",
                           n->domain ? n->domain : c->config->domain);
    json_object_put_string(row, "remote_switch", n->switch_name);
    json_object_put_string(row, "remote_port", n->port_name);
    json_put_integer(row, "mtu", MIN(port->mtu, n->mtu));
    json_put_boolean(row, "up", is_up);
    json_object_put_string(row, "state",
                           is_up             ? "up"
                           : port->is_damped ? "damped"
                           : port->up        ? "unconfirmed"
                                             : "down");
}

void
report_links(const struct admin *admin, struct json *rows)
{
    const struct interior *interior = admin->controller->routing.interior;

    for (size_t i = 0; i < interior->graph.n_nodes; i++) {
        const struct sw *sw = interior->switches[i];
        struct port **ports = sw_sorted_ports(sw);

        for (size_t j = 0; j < hmap_count(&sw->ports); j++) {
            if (stands_for_link(admin->controller->model, ports[j])) {
                report_link(admin->controller, ports[j],
                            json_add_object(rows));
            }
        }
        free(ports);
    }
}

void
report_domains(const struct admin *admin, struct json *rows)
{
    const struct overlay *overlay = admin->controller->routing.overlay;

    for (size_t i = 0; i < overlay->n_domains; i++) {
        const struct overlay_domain *domain = &overlay->domains[i];
        struct json *row = json_add_object(rows);
        struct json *prefixes = json_put_array(row, "prefixes");
        struct json *borders = json_put_array(row, "borders");

        json_object_put_string(row, "name", domain->name);
        for (size_t j = 0; j < domain->prefixes->n_prefixes; j++) {
            json_array_add(prefixes,
                           json_from_prefix(domain->prefixes->prefixes[j]));
        }
        json_object_put(row, "locators",
                        json_from_prefix(domain->prefixes->locators));
        for (uint32_t node = domain->start; node < domain->end; node++) {
            json_array_add(borders, json_string_create(
                                        overlay->nodes[node].border->name));
        }
        json_put_boolean(row, "reachable", overlay_reaches(overlay, domain));
        json_put_boolean(row, "away", domain->is_away);
    }
}

void
report_peers(const struct admin *admin, struct json *rows)
{
    const struct shash *peers = &admin->controller->config->peers;
    const struct shash_node **sorted = shash_sort(peers);

    for (size_t i = 0; i < shash_count(peers); i++) {
        struct peer_status status =
            peering_status(admin->peering, sorted[i]->name);
        struct json *row = json_add_object(rows);

        json_object_put_string(row, "domain", sorted[i]->name);
        json_object_put_string(row, "address", status.address);
        json_put_boolean(row, "up", status.up);
        json_put_integer(row, "adverts_sent", status.adverts_sent);
        json_put_integer(row, "adverts_received", status.adverts_received);
    }
    free(sorted);
}

static void
count_network(const struct admin *admin, struct json *reply)
{
    const struct controller *c = admin->controller;
    const struct overlay *overlay = c->routing.overlay;
    size_t n_border_links = 0, n_peers = 0, n_domains = 0;

    const struct sw *sw;
    HMAP_FOR_EACH (sw, node, &c->model->switches) {
        const struct port *port;

        HMAP_FOR_EACH (port, node, &sw->ports) {
            n_border_links += overlay_confirms(overlay, port);
        }
    }

    const struct shash_node *peer;
    SHASH_FOR_EACH (peer, &c->config->peers) {
        n_peers += model_peer_is_up(c->model, peer->name);
    }
    for (size_t i = 0; i < overlay->n_domains; i++) {
        n_domains += overlay_reaches(overlay, &overlay->domains[i]);
    }

    json_put_integer(reply, "switches",
                     hmap_count(&c->model->switches) - c->n_silent);
    json_put_integer(reply, "links", c->routing.interior->graph.n_edges / 2);
    json_put_integer(reply, "border_links", n_border_links);
    json_put_integer(reply, "peers", n_peers);
    json_put_integer(reply, "domains", n_domains);
}

static void
list_problems(const struct admin *admin, struct json *problems)
{
    struct svec sentences = SVEC_EMPTY_INITIALIZER;
    const char *sentence;
    size_t i;

    SSET_FOR_EACH (sentence, &admin->controller->problems) {
        svec_add(&sentences, sentence);
    }
    if (admin->cluster) {
        cluster_list_problems(admin->cluster, &sentences);
    }
    svec_sort(&sentences);
    SVEC_FOR_EACH (i, sentence, &sentences) {
        json_array_add(problems, json_string_create(sentence));
    }
    svec_destroy(&sentences);
}

void
report_status(const struct admin *admin, struct json *reply)
{
    const struct controller *c = admin->controller;

    json_object_put_string(reply, "domain", c->config->domain);
    count_network(admin, reply);
    json_put_integer(reply, "hosts", hmap_count(&c->model->hosts));
    json_put_integer(reply, "flows", hmap_count(&c->flows->all));
    json_object_put_format(reply, "digest", "%08" PRIx32,
                           flood_digest(c->flood));
    json_put_boolean(
        reply, "settled",
        !recovery_is_holding(c) && reconciler_is_idle(c->reconciler)
            && ovs_list_is_empty(&c->flows->setups) && flood_is_idle(c->flood)
            && (!admin->cluster || cluster_is_settled(admin->cluster)));
    list_problems(admin, json_put_array(reply, "problems"));
}

void
report_stats(const struct admin *admin, struct json *reply)
{
    const struct controller_stats *stats = &admin->controller->stats;
    const struct reconciler_stats *sent =
        reconciler_stats(admin->controller->reconciler);
    struct json *packet_in = json_object_create();

    json_put_integer(packet_in, "flow_setup", stats->flow_setup);
    json_put_integer(packet_in, "arp", stats->arp);
    json_put_integer(packet_in, "discovery", stats->discovery);
    json_put_integer(packet_in, "other", stats->other);
    json_object_put(reply, "packet_in", packet_in);
    json_put_integer(reply, "flow_mod", sent->flow_mods);
    json_put_integer(reply, "group_mod", sent->group_mods);
    json_put_integer(reply, "links_lost",
                     admin->controller->model->n_links_lost);
    json_put_integer(reply, "failovers", stats->failovers);
    json_put_integer(reply, "routes_lost", stats->routes_lost);
    json_put_integer(reply, "handovers", stats->handovers);
    json_put_integer(reply, "broadcasts", stats->broadcasts);
    json_put_integer(reply, "migrations",
                     admin->cluster ? cluster_count_migrations(admin->cluster)
                                    : 0);
    json_put_integer(reply, "repaired", sent->repaired);
    json_put_integer(reply, "refused", stats->refused);
    json_put_integer(reply, "held_dropped", stats->held_dropped);
    json_put_integer(reply, "icmp_limited", stats->icmp_limited);
    json_put_integer(reply, "switch_errors", stats->switch_errors);
}
