/* Says what a lab is made of, and whether all of it works. */

#include <stdlib.h>
#include "openvswitch/dynamic-string.h"
#include "openvswitch/json.h"
#include "packets.h"
#include "tools/common/table.h"
#include "tools/csrs-lab/commands.h"
#include "tools/csrs-lab/controllers.h"
#include "tools/csrs-lab/daemons.h"
#include "tools/csrs-lab/health.h"
#include "tools/csrs-lab/plan.h"
#include "tools/csrs-lab/switches.h"

static const char *
domain_state(const struct health *health, size_t i)
{
    const struct domain_health *domain = &health->domains[i];

    return domain->faults.n              ? "faulty"
           : health->expected[i].stopped ? "stopped"
           : domain->missing.n           ? "waiting"
                                         : "ready";
}

/* For scripts. */

static void
put_pid(struct json *object, const char *key, struct child child)
{
    json_object_put(object, key,
                    child_is_running(&child) ? json_integer_create(child.pid)
                                             : json_null_create());
}

static void
put_stopped(struct json *object, bool stopped)
{
    json_object_put(object, "stopped", json_boolean_create(stopped));
}

static void
put_cable_state(struct json *object, const char *key, const struct plan *plan,
                const struct cable *cable)
{
    json_object_put_string(
        object, key, cable_state_names[outages_cable_state(plan, cable)]);
}

static struct json *
controller_to_json(const struct plan *plan, const struct site *site)
{
    struct json *object = json_object_create();

    json_object_put_string(object, "name", site->title);
    json_object_put_format(object, "address", IP_FMT, IP_ARGS(site->address));
    put_pid(object, "pid", daemons_child(site, LAB_CONTROLLER));
    json_object_put(
        object, "socket",
        json_string_create_nocopy(daemons_socket(site, LAB_CONTROLLER)));
    json_object_put(object, "config",
                    json_string_create_nocopy(controller_config(site)));
    put_stopped(object, outages_has_controller(plan, site));
    if (site->domain->cluster) {
        put_pid(object, "database_pid", daemons_child(site, LAB_DATABASE));
        json_object_put(
            object, "database_socket",
            json_string_create_nocopy(daemons_socket(site, LAB_DATABASE)));
    }
    return object;
}

static struct json *
domain_to_json(const struct health *lab_health, size_t index)
{
    const struct plan *plan = lab_health->plan;
    const struct lab_domain *domain = &plan->lab->domains[index];
    const struct domain_health *health = &lab_health->domains[index];
    struct json *object = json_object_create();
    struct json *controllers = json_array_create_empty();
    struct json *problems = json_array_create_empty();
    char locators[PREFIX_STRLEN];
    const struct site *site;

    FOR_EACH_CONTROLLER (site, plan, domain) {
        json_array_add(controllers, controller_to_json(plan, site));
    }
    for (size_t i = 0; i < health->faults.n; i++) {
        json_array_add(problems, json_string_create(health->faults.names[i]));
    }
    for (size_t i = 0; i < health->missing.n; i++) {
        json_array_add(problems, json_string_create(health->missing.names[i]));
    }

    json_object_put_string(object, "name", domain->name);
    json_object_put_string(object, "state", domain_state(lab_health, index));
    json_object_put_string(object, "locators",
                           prefix_format(domain->locators, locators));
    json_object_put(object, "controllers", controllers);
    json_object_put(object, "problems", problems);
    return object;
}

static struct json *
switch_to_json(const struct plan *plan, const struct lab_switch *sw)
{
    struct vswitch vswitch = switches_vswitch(plan_switch_site(plan, sw));
    struct json *object = json_object_create();

    json_object_put_string(object, "name", sw->name);
    json_object_put_string(object, "domain", sw->domain->name);
    json_object_put_format(object, "dpid", "%016" PRIx64, sw->dpid);
    json_object_put(object, "stock", json_boolean_create(sw->stock));
    put_pid(object, "pid", vswitch_child(&vswitch));
    put_stopped(object, outages_has_switch(plan, sw));
    return object;
}

static struct json *
host_to_json(const struct plan *plan, const struct lab_host *host)
{
    const struct cable *cable = plan_host_cable(plan, host);
    struct json *object = json_object_create();
    struct json *ips = json_array_create_empty();

    for (size_t i = 0; i < host->n_addresses; i++) {
        json_array_add(ips, json_string_create_nocopy(xasprintf(
                                IP_FMT, IP_ARGS(host->addresses[i].ip))));
    }
    json_object_put_string(object, "name", host->name);
    json_object_put_string(object, "domain", host->sw->domain->name);
    json_object_put_string(object, "home", cable->ends[0].site->domain->name);
    json_object_put_string(object, "switch", host->sw->name);
    json_object_put_string(object, "port", cable->ends[1].name);
    json_object_put_format(object, "mac", ETH_ADDR_FMT,
                           ETH_ADDR_ARGS(host->mac));
    json_object_put_format(object, "gateway", IP_FMT,
                           IP_ARGS(host->addresses[0].subnet->gateway));
    json_object_put(object, "ips", ips);
    put_cable_state(object, "link", plan, cable);
    return object;
}

static struct json *
string_pair(const char *a, const char *b)
{
    return json_array_create_2(json_string_create(a), json_string_create(b));
}

static struct json *
links_to_json(const struct plan *plan)
{
    struct json *links = json_array_create_empty();
    const struct cable *cable;

    LIST_FOR_EACH (cable, node, &plan->cables) {
        const struct port *a = &cable->ends[0], *b = &cable->ends[1];
        uint64_t rate = cable->config.bits_per_s;

        if (a->sw && b->sw) {
            struct json *link = json_object_create();

            json_object_put(link, "ends", string_pair(a->owner, b->owner));
            json_object_put(link, "ports", string_pair(a->name, b->name));
            json_object_put(link, "mtu",
                            json_integer_create(cable->config.mtu));
            json_object_put(link, "bits_per_s",
                            rate ? json_integer_create(rate)
                                 : json_null_create());
            json_object_put(link, "bfd", json_boolean_create(cable->bfd));
            put_cable_state(link, "state", plan, cable);
            json_array_add(links, link);
        }
    }
    return links;
}

static void
print_json(const struct plan *plan, const struct health *health)
{
    struct json *object = json_object_create();
    struct json *domains = json_array_create_empty();
    struct json *switches = json_array_create_empty();
    struct json *hosts = json_array_create_empty();

    for (size_t i = 0; i < plan->lab->n_domains; i++) {
        const struct lab_domain *domain = &plan->lab->domains[i];

        json_array_add(domains, domain_to_json(health, i));
        for (size_t j = 0; j < domain->n_switches; j++) {
            json_array_add(switches,
                           switch_to_json(plan, &domain->switches[j]));
        }
        for (size_t j = 0; j < domain->n_hosts; j++) {
            json_array_add(hosts, host_to_json(plan, &domain->hosts[j]));
        }
    }
    json_object_put_string(object, "name", plan->name);
    json_object_put_string(object, "folder", plan->dir);
    json_object_put(object, "ready", json_boolean_create(health->ready));
    json_object_put(object, "tls", json_boolean_create(plan->lab->tls));
    json_object_put(object, "domains", domains);
    json_object_put(object, "switches", switches);
    json_object_put(object, "hosts", hosts);
    json_object_put(object, "links", links_to_json(plan));

    char *text = json_to_string(object, JSSF_SORT);
    puts(text);
    free(text);
    json_destroy(object);
}

/* For people. */

static void
print_domains(const struct lab *lab, const struct health *health)
{
    struct text_table *table =
        text_table_create_headed(HEADINGS("domain", "state"), 2);

    for (int i = 0; i < N_HEALTH_COUNTS; i++) {
        text_table_add_column(table, health_count_names[i].words, ALIGN_RIGHT);
    }
    for (size_t i = 0; i < lab->n_domains; i++) {
        const struct domain_health *domain = &health->domains[i];

        text_table_add_cell(table, "%s", lab->domains[i].name);
        text_table_add_cell(table, "%s", domain_state(health, i));
        for (int j = 0; j < N_HEALTH_COUNTS; j++) {
            text_table_add_cell(table, "%lld/%lld", domain->found[j],
                                domain->wanted[j]);
        }
    }
    text_table_print(table);
    text_table_destroy(table);
}

static void
print_hosts(const struct plan *plan)
{
    struct text_table *table = text_table_create_headed(
        HEADINGS("host", "domain", "switch", "address"), 4);
    const struct site *site;

    LIST_FOR_EACH (site, node, &plan->sites) {
        const struct lab_host *host = site->host;

        for (size_t i = 0; host && i < host->n_addresses; i++) {
            text_table_add_cell(table, "%s", host->name);
            text_table_add_cell(table, "%s", host->sw->domain->name);
            text_table_add_cell(table, "%s", host->sw->name);
            text_table_add_cell(table, IP_FMT, IP_ARGS(host->addresses[i].ip));
        }
    }
    text_table_print(table);
    text_table_destroy(table);
}

static void
format_domain_outages(const struct plan *plan, const struct lab_domain *domain,
                      struct ds *text)
{
    const struct site *site;

    FOR_EACH_CONTROLLER (site, plan, domain) {
        if (outages_has_controller(plan, site)) {
            ds_put_format(text, "  controller %s: stopped\n", site->title);
        }
    }
    for (size_t i = 0; i < domain->n_switches; i++) {
        if (outages_has_switch(plan, &domain->switches[i])) {
            ds_put_format(text, "  switch %s: stopped\n",
                          domain->switches[i].name);
        }
    }
}

static void
print_outages(const struct plan *plan)
{
    struct ds text = DS_EMPTY_INITIALIZER;
    const struct cable *cable;

    for (size_t i = 0; i < plan->lab->n_domains; i++) {
        format_domain_outages(plan, &plan->lab->domains[i], &text);
    }
    LIST_FOR_EACH (cable, node, &plan->cables) {
        enum cable_state state = outages_cable_state(plan, cable);

        if (state != CABLE_UP) {
            ds_put_format(&text, "  link %s %s: %s\n", cable->ends[0].owner,
                          cable->ends[1].owner, cable_state_names[state]);
        }
    }
    if (text.length) {
        printf("\nout of service on purpose:\n%s", ds_cstr(&text));
    }
    ds_destroy(&text);
}

char *
lab_status(const struct plan *plan, bool json)
{
    struct ds report = DS_EMPTY_INITIALIZER;
    struct health health;

    health_init(&health, plan);
    health_look(&health);
    health_name_missing(&health);
    if (json) {
        print_json(plan, &health);
    } else {
        printf("lab %s, in %s\n\n", plan->name, plan->dir);
        print_domains(plan->lab, &health);
        if (!shash_is_empty(&plan->lab->hosts_by_name)) {
            putchar('\n');
            print_hosts(plan);
        }
        print_outages(plan);
    }
    fflush(stdout);

    if (!health.ready) {
        ds_put_format(&report, "lab %s is not ready:", plan->name);
        health_format(&health, &report);
    }
    health_destroy(&health);
    return report.length ? ds_steal_cstr(&report) : NULL;
}
