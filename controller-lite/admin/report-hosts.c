/* The "hosts" command. */

#include "controller-lite/admin/reports.h"
#include "controller-lite/mobility/mobility.h"

static int
compare_rows(const void *a_, const void *b_)
{
    const struct json *const *rows[] = { a_, b_ };
    ovs_be32 ips[2];

    for (int i = 0; i < 2; i++) {
        ip_parse(json_string(shash_find_data(json_object(*rows[i]), "ip")),
                 &ips[i]);
    }
    return memcmp(&ips[0], &ips[1], sizeof ips[0]);
}

static void
sort_rows(struct json *rows)
{
    if (rows->array.n) {
        qsort(rows->array.elems, rows->array.n, sizeof(struct json *),
              compare_rows);
    }
}

static struct json *
add_row(const struct controller *c, struct json *rows, ovs_be32 ip,
        struct eth_addr mac)
{
    const char *home = routing_home_of(&c->routing, ip);
    struct json *row = json_add_object(rows);

    json_object_put(row, "ip", json_from_address(ip));
    json_object_put(row, "mac", json_from_mac(mac));
    json_object_put(row, "home",
                    home ? json_string_create(home) : json_null_create());
    return row;
}

void
report_hosts(const struct admin *admin, struct json *reply)
{
    const struct controller *c = admin->controller;
    struct json *hosts = json_put_array(reply, "hosts");
    struct json *bindings = json_put_array(reply, "bindings");

    const struct host *host;
    HMAP_FOR_EACH (host, node, &c->model->hosts) {
        struct json *row = add_row(c, hosts, host->ip, host->mac);

        json_object_put_string(row, "switch", host->port->sw->name);
        json_object_put_string(row, "port", host->port->name);
    }

    const struct binding *b;
    HMAP_FOR_EACH (b, node, &c->model->bindings) {
        if (routing_has_moved(&c->routing, b->ip)) {
            struct json *row = add_row(c, bindings, b->ip, b->mac);

            json_object_put_string(row, "domain", binding_domain(c, b));
            json_object_put(row, "current_ip",
                            json_from_address(b->current_ip));
            json_put_integer(row, "expires_s",
                             DIV_ROUND_UP(MAX(b->expires - c->now, 0), 1000));
        }
    }
    sort_rows(hosts);
    sort_rows(bindings);
}
