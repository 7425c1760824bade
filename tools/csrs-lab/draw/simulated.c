#include "tools/csrs-lab/draw/simulated.h"
#include "controller-lite/routing/explain.h"
#include "tools/csrs-lab/draw/flow.h"
#include "tools/csrs-sim/route.h"

static struct json *
ask_crossing(const struct lab_switch *from, const struct lab_switch *to,
             bool by_preroute, const void *network)
{
    const struct sim_domain *domain = network_domain_of(network, from->domain);
    struct json *via = json_array_create_empty();

    explain_crossing(
        &domain->routing, model_find_switch(domain->model, from->dpid),
        model_find_switch(domain->model, to->dpid), by_preroute, via);
    return via;
}

char *
simulated_add_route(struct scene *scene)
{
    struct json *route = json_object_create();
    struct network network;
    char *error = network_init(&network, scene->lab);

    if (!error) {
        error = sim_route(&network, scene->src.host, scene->dst.host, route);
    }
    if (!error) {
        error = flow_follow(scene, route, ask_crossing, &network);
    }
    network_destroy(&network);
    json_destroy(route);
    return error;
}
