/* A controller that is alone reports as a cluster of one. */

#include "controller-lite/admin/reports.h"
#include "controller-lite/cluster/cluster.h"

#define SOLE_MEMBER "1"

static void
report_sole_switch(const struct sw *sw, struct json *row)
{
    json_object_put_string(row, "name", sw->name);
    json_object_put(row, "dpid", json_from_dpid(sw->dpid));
    json_object_put_string(row, "master", SOLE_MEMBER);
    json_put_integer(row, "generation", 0);
    json_put_real(row, "weight", 0);
    json_array_add(json_put_array(row, "reach"),
                   json_string_create(SOLE_MEMBER));
    json_put_boolean(row, "pinned", false);
}

static void
report_alone(const struct controller *c, struct json *reply)
{
    const struct interior *interior = c->routing.interior;
    struct json *member = json_add_object(json_put_array(reply, "members"));
    struct json *names = json_put_array(member, "switches");
    struct json *switches = json_put_array(reply, "switches");

    json_object_put_string(reply, "member", SOLE_MEMBER);
    json_object_put_string(reply, "speaker", SOLE_MEMBER);
    json_put_boolean(reply, "quorum", true);
    json_object_put_string(reply, "algorithm", "none");
    json_put_real(reply, "sigma", 0);
    json_put_integer(reply, "migrations", 0);
    json_put_integer(reply, "rounds", 0);

    json_object_put_string(member, "name", SOLE_MEMBER);
    json_put_boolean(member, "alive", true);
    json_put_boolean(member, "draining", false);
    json_put_real(member, "capacity", 1);
    json_put_real(member, "load", 0);
    json_put_real(member, "share", 0);
    json_put_real(member, "limit", 0);

    for (size_t i = 0; i < interior->graph.n_nodes; i++) {
        const struct sw *sw = interior->switches[i];

        if (sw->channel) {
            json_array_add(names, json_string_create(sw->name));
            report_sole_switch(sw, json_add_object(switches));
        }
    }
}

void
report_cluster(const struct admin *admin, struct json *reply)
{
    if (admin->cluster) {
        cluster_report(admin->cluster, reply);
    } else {
        report_alone(admin->controller, reply);
    }
}
