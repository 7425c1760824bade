#include "tools/csrs-lab/draw/running.h"
#include "packets.h"
#include "tools/common/child.h"
#include "tools/csrs-lab/controllers.h"
#include "tools/csrs-lab/draw/flow.h"
#include "tools/csrs-lab/outages.h"
#include "tools/csrs-lab/replies.h"

/* Stores the answer of the first of the domain's controllers to give one. */
static char *
ask_domain(const struct plan *plan, const struct lab_domain *domain,
           const char *command, const struct svec *args, struct json **replyp)
{
    char *error = xstrdup("its controller is stopped");
    const struct site *site;

    *replyp = NULL;
    FOR_EACH_CONTROLLER (site, plan, domain) {
        if (error && !outages_has_controller(plan, site)) {
            free(error);
            error = controller_ask_about(site, command, args, replyp);
        }
    }
    return error;
}

/* Returns NULL if the domain cannot tell. */
static struct json *
ask_loads(const struct plan *plan, const struct lab_domain *domain)
{
    struct svec none = SVEC_EMPTY_INITIALIZER;
    struct json *reply;
    char *error = ask_domain(plan, domain, "load", &none, &reply);

    if (error && outages_running_controller(plan, domain)) {
        ovs_error(0, "warning: no loads from %s: %s", domain->name, error);
    }
    free(error);
    return reply;
}

static uint64_t
read_count(const struct json *row, const char *key)
{
    const struct json *count = reply_get(row, key, JSON_INTEGER);

    return count ? MAX(json_integer(count), 0) : 0;
}

/* Either end of a link has measured both its directions. */
static void
add_port_load(struct scene_link *link, const struct port *port,
              const struct json *loads)
{
    struct json_array rows = reply_array(loads, "load");

    for (size_t i = 0; i < rows.n; i++) {
        const struct json *row = rows.elems[i];

        if (!strcmp(reply_string(row, "port"), port->name)
            && !strcmp(reply_string(row, "switch"), port->sw->name)) {
            uint64_t load = MAX(read_count(row, "tx_bits_per_s"),
                                read_count(row, "rx_bits_per_s"));

            link->has_load = true;
            link->load_bits_per_s = MAX(link->load_bits_per_s, load);
        }
    }
}

static const char *
cable_outage(const struct plan *plan, const struct cable *cable)
{
    enum cable_state state = outages_cable_has_carrier(plan, cable)
                                 ? outages_cable_state(plan, cable)
                                 : CABLE_DOWN;

    return state == CABLE_UP ? NULL : cable_state_names[state];
}

/* The plan's cables between switches are in the order of the lab's links. */
static void
add_links(struct scene *scene, const struct plan *plan,
          struct json *const loads[])
{
    struct scene_link *link = scene->links;
    const struct cable *cable;

    LIST_FOR_EACH (cable, node, &plan->cables) {
        if (cable->ends[0].sw && cable->ends[1].sw) {
            *link = (struct scene_link){ .outage = cable_outage(plan, cable),
                                         .bits_per_s = link->bits_per_s };
            for (int i = 0; i < 2; i++) {
                const struct port *port = &cable->ends[i];

                add_port_load(link, port,
                              loads[port->sw->domain - plan->lab->domains]);
            }
            link++;
        }
    }
}

static void
add_host(struct scene *scene, const struct plan *plan,
         const struct lab_host *host)
{
    const struct cable *cable = plan_host_cable(plan, host);
    const char *outage = cable_outage(plan, cable);

    if (outage) {
        smap_add(&scene->host_outages, host->name, outage);
    }
    if (cable->origin && cable->origin != host->sw) {
        smap_add(&scene->origins, host->name, cable->origin->name);
    }
}

static void
add_domain(struct scene *scene, const struct plan *plan, size_t index)
{
    const struct lab_domain *domain = &plan->lab->domains[index];
    const struct site *site;

    FOR_EACH_CONTROLLER (site, plan, domain) {
        scene->n_stopped_controllers[index] +=
            outages_has_controller(plan, site);
    }
    for (size_t i = 0; i < domain->n_switches; i++) {
        if (outages_has_switch(plan, &domain->switches[i])) {
            sset_add(&scene->stopped, domain->switches[i].name);
        }
    }
    for (size_t i = 0; i < domain->n_hosts; i++) {
        add_host(scene, plan, &domain->hosts[i]);
    }
}

void
running_add_state(struct scene *scene, const struct plan *plan)
{
    const struct lab *lab = plan->lab;
    struct json **loads = xcalloc(lab->n_domains, sizeof *loads);

    scene->is_running = true;
    for (size_t i = 0; i < lab->n_domains; i++) {
        add_domain(scene, plan, i);
        loads[i] = ask_loads(plan, &lab->domains[i]);
    }
    add_links(scene, plan, loads);
    for (size_t i = 0; i < lab->n_domains; i++) {
        json_destroy(loads[i]);
    }
    free(loads);
}

static void
add_dpid(struct svec *args, const struct lab_switch *sw)
{
    argv_add_format(args, "%016" PRIx64, sw->dpid);
}

static struct json *
ask_crossing(const struct lab_switch *from, const struct lab_switch *to,
             bool by_preroute, const void *plan)
{
    struct svec args = SVEC_EMPTY_INITIALIZER;
    struct json *reply;

    add_dpid(&args, from);
    add_dpid(&args, to);
    free(ask_domain(plan, from->domain, "crossing", &args, &reply));

    struct json *via = json_nullable_clone(
        reply_get(reply, by_preroute ? "preroute" : "tree", JSON_ARRAY));
    json_destroy(reply);
    svec_destroy(&args);
    return via;
}

char *
running_add_route(struct scene *scene, const struct plan *plan)
{
    const struct lab_host *src = scene->src.host, *dst = scene->dst.host;
    struct svec args = SVEC_EMPTY_INITIALIZER;
    struct json *route;

    /* The controller does not know where a host is that has yet to speak. */
    argv_add_format(&args, IP_FMT, IP_ARGS(scene->src.address));
    argv_add_format(&args, IP_FMT, IP_ARGS(scene->dst.address));
    add_dpid(&args, src->sw);
    if (dst->sw->domain == src->sw->domain) {
        add_dpid(&args, dst->sw);
    }

    char *cause = ask_domain(plan, src->sw->domain, "route", &args, &route);
    char *error =
        cause ? xasprintf("%s has no route from %s to %s to show: %s",
                          src->sw->domain->name, src->name, dst->name, cause)
              : flow_follow(scene, route, ask_crossing, plan);
    free(cause);
    json_destroy(route);
    svec_destroy(&args);
    return error;
}
