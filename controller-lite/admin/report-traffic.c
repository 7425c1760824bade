/* Reports on pre-routes, flows and load. */

#include "controller-lite/admin/reports.h"
#include "controller-lite/core/flows.h"
#include "controller-lite/core/loads.h"
#include "controller-lite/routing/explain.h"
#include "controller-lite/routing/preroute.h"

static void
report_preroute(const struct routing *routing, const struct sw *from,
                const struct preroute *preroute, struct json *row)
{
    static const char *const kinds[] = {
        [PREROUTE_BORDER] = "border",
        [PREROUTE_NEIGHBOUR] = "neighbour",
        [PREROUTE_DOMAIN] = "domain",
    };
    const struct advert_border *next = preroute->next->border;
    struct json *via = json_put_array(row, "via");

    json_object_put_string(row, "from", from->name);
    json_object_put_string(row, "kind", kinds[preroute->kind]);
    json_object_put(row, "destination",
                    json_from_prefix(preroute->destination));
    json_object_put_string(row, "domain", preroute->domain->name);

    json_array_add(via, json_string_create(from->name));
    if (preroute->next->domain != routing->overlay->own) {
        json_array_add(via, json_string_create(next->name));
    } else {
        explain_crossing(routing, from,
                         model_find_switch(routing->model, next->dpid), true,
                         via);
    }
}

void
report_preroutes(const struct admin *admin, struct json *rows)
{
    const struct routing *routing = &admin->controller->routing;
    const struct overlay *overlay = routing->overlay;

    for (uint32_t own = overlay->own->start; own < overlay->own->end; own++) {
        const struct sw *from = model_find_switch(
            routing->model, overlay->nodes[own].border->dpid);
        size_t n;
        struct preroute *preroutes = preroutes_from(overlay, own, &n);

        for (size_t i = 0; i < n; i++) {
            report_preroute(routing, from, &preroutes[i],
                            json_add_object(rows));
        }
        free(preroutes);
    }
}

static int
compare_flows(const void *a_, const void *b_)
{
    const struct live_flow *const *a = a_, *const *b = b_;
    int order = memcmp(&(*a)->id.src, &(*b)->id.src, sizeof(ovs_be32));

    return order ? order
                 : memcmp(&(*a)->id.dst, &(*b)->id.dst, sizeof(ovs_be32));
}

void
report_flows(const struct admin *admin, struct json *rows)
{
    const struct controller *c = admin->controller;
    const struct live_flow **sorted =
        xmalloc(hmap_count(&c->flows->all) * sizeof *sorted);
    const struct live_flow *flow;
    size_t n = 0;

    HMAP_FOR_EACH (flow, node, &c->flows->all) {
        sorted[n++] = flow;
    }
    qsort(sorted, n, sizeof *sorted, compare_flows);
    for (size_t i = 0; i < n; i++) {
        const struct group *group = sorted[i]->group;
        size_t n_paths = group ? group->choice.routes.n : 0;
        struct json *row = json_add_object(rows);

        json_object_put(row, "src", json_from_address(sorted[i]->id.src));
        json_object_put(row, "dst", json_from_address(sorted[i]->id.dst));
        json_object_put_string(
            row, "switch", model_find_switch(c->model, sorted[i]->from)->name);
        explain_way(&c->routing, n_paths ? group->choice.routes.all[0] : NULL,
                    row);
        json_put_integer(row, "paths", n_paths);
    }
    free(sorted);
}

double
report_load_ratio(const struct port *port)
{
    return (double) port_load_share(port, port->load.tx_bits_per_s)
           / LOAD_UNIT;
}

static void
report_port_load(const struct controller *c, const struct port *port,
                 struct json *row)
{
    const struct port_load *load = &port->load;

    json_object_put_string(row, "switch", port->sw->name);
    json_object_put_string(row, "port", port->name);
    json_object_put(row, "remote_switch",
                    port->neighbour
                        ? json_string_create(port->neighbour->switch_name)
                        : json_null_create());
    json_put_integer(row, "bandwidth_bits_per_s",
                     MIN(port_bandwidth(port), INT64_MAX));
    json_put_integer(row, "tx_bits_per_s", load->tx_bits_per_s);
    json_put_integer(row, "rx_bits_per_s", load->rx_bits_per_s);
    json_put_real(row, "load", report_load_ratio(port));
    json_put_boolean(row, "congested", port->congested_since != LLONG_MAX);
    json_put_integer(row, "window_ms", load->window_ms);
    json_put_boolean(row, "polled", loads_is_polled(c, port->sw));
}

void
report_load(const struct admin *admin, struct json *rows)
{
    const struct interior *interior = admin->controller->routing.interior;

    for (size_t i = 0; i < interior->graph.n_nodes; i++) {
        const struct sw *sw = interior->switches[i];
        struct port **ports = sw_sorted_ports(sw);

        for (size_t j = 0; j < hmap_count(&sw->ports); j++) {
            report_port_load(admin->controller, ports[j],
                             json_add_object(rows));
        }
        free(ports);
    }
}
