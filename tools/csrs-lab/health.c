#include "tools/csrs-lab/health.h"
#include <stdlib.h>
#include "openvswitch/dynamic-string.h"
#include "openvswitch/json.h"
#include "sset.h"
#include "tools/common/interrupt.h"
#include "tools/csrs-lab/controllers.h"
#include "tools/csrs-lab/liveness.h"
#include "tools/csrs-lab/outages.h"
#include "tools/csrs-lab/switches.h"
#include "util.h"

const struct count_name health_count_names[N_HEALTH_COUNTS] = {
    [COUNT_SWITCHES] = { "switches", "switches" },
    [COUNT_LINKS] = { "links", "links" },
    [COUNT_BORDER_LINKS] = { "border_links", "border links" },
    [COUNT_PEERS] = { "peers", "peers" },
    [COUNT_DOMAINS] = { "domains", "domains" },
};

void
health_init(struct health *health, const struct plan *plan)
{
    *health = (struct health){
        .plan = plan,
        .expected = expected_create(plan),
        .domains = xcalloc(plan->lab->n_domains, sizeof *health->domains),
    };
}

void
health_destroy(struct health *health)
{
    for (size_t i = 0; i < health->plan->lab->n_domains; i++) {
        free(health->domains[i].digest);
        svec_destroy(&health->domains[i].faults);
        svec_destroy(&health->domains[i].missing);
    }
    free(health->domains);
    free(health->expected);
}

/* What is found. */

/* The value of 'key' if 'object' is one and has it with 'type', else NULL. */
static const struct json *
member(const struct json *object, const char *key, enum json_type type)
{
    const struct json *value = object && object->type == JSON_OBJECT
                                   ? shash_find_data(json_object(object), key)
                                   : NULL;

    return value && value->type == type ? value : NULL;
}

static const char *
member_string(const struct json *object, const char *key)
{
    const struct json *value = member(object, key, JSON_STRING);

    return value ? json_string(value) : "";
}

static struct json_array
member_array(const struct json *object, const char *key)
{
    const struct json *value = member(object, key, JSON_ARRAY);

    return value ? *json_array(value) : (struct json_array){ 0 };
}

static void
read_status(struct domain_health *domain, const struct expected *expected,
            const struct json *status)
{
    struct json_array problems = member_array(status, "problems");

    for (size_t i = 0; i < problems.n; i++) {
        if (problems.elems[i]->type == JSON_STRING) {
            svec_add(&domain->faults, json_string(problems.elems[i]));
        }
    }

    for (int i = 0; i < N_HEALTH_COUNTS; i++) {
        const struct count_name *name = &health_count_names[i];
        const struct json *count = member(status, name->key, JSON_INTEGER);

        domain->found[i] = count ? json_integer(count) : 0;
        domain->wanted[i] =
            MIN(MAX(domain->found[i], expected->least[i]), expected->most[i]);
        if (domain->found[i] != domain->wanted[i]) {
            argv_add_format(&domain->missing, "has %lld of %lld %s",
                            domain->found[i], domain->wanted[i], name->words);
        }
    }
    if (!member(status, "settled", JSON_TRUE)) {
        svec_add(&domain->missing, "is still at work");
    }
    domain->digest = xstrdup(member_string(status, "digest"));
}

static void
check_daemons(const struct plan *plan, const struct lab_domain *domain,
              struct svec *faults)
{
    static const enum site_kind kinds[] = { SITE_CONTROLLER, SITE_SWITCH,
                                            SITE_STOCK };

    for (size_t i = 0; i < ARRAY_SIZE(kinds); i++) {
        const struct site *site = plan_domain_site(plan, domain, kinds[i]);
        char *error = NULL;

        if (site && site_has_switches(site)) {
            struct vswitch vswitch = switches_vswitch(site);

            error = vswitch_check(&vswitch);
        } else if (site && !outages_has_controller(plan, site)) {
            error = controller_check(site);
        }
        if (error) {
            svec_add_nocopy(faults, error);
        }
    }
}

/* Stores the controller's answer, or returns why there is none. */
static char *
ask(const struct health *health, size_t i, const char *command,
    struct json **replyp)
{
    const struct plan *plan = health->plan;

    *replyp = NULL;
    if (interrupt_is_pending()) {
        return xstrdup("was not asked");
    }
    return controller_ask(
        plan_domain_site(plan, &plan->lab->domains[i], SITE_CONTROLLER),
        command, replyp);
}

static void
look_at_controller(struct health *health, size_t i)
{
    struct domain_health *domain = &health->domains[i];
    size_t group = health->expected[i].group;
    const char *group_digest = health->domains[group].digest;
    struct json *status;
    char *error = ask(health, i, "status", &status);

    if (error) {
        svec_add_nocopy(&domain->missing, error);
        return;
    }
    read_status(domain, &health->expected[i], status);
    json_destroy(status);
    if (group_digest && strcmp(domain->digest, group_digest)) {
        argv_add_format(&domain->missing, "holds other adverts than %s",
                        health->plan->lab->domains[group].name);
    }
}

/* Returns whether the domain's adverts are as they were at the last look. */
static bool
look_at_domain(struct health *health, size_t i)
{
    struct domain_health *domain = &health->domains[i];
    char *old_digest = domain->digest;

    domain->digest = NULL;
    memset(domain->found, 0, sizeof domain->found);
    memcpy(domain->wanted, health->expected[i].least, sizeof domain->wanted);
    svec_clear(&domain->faults);
    svec_clear(&domain->missing);
    if (!health->expected[i].stopped) {
        look_at_controller(health, i);
    }
    check_daemons(health->plan, &health->plan->lab->domains[i],
                  &domain->faults);

    bool same = nullable_string_is_equal(old_digest, domain->digest);
    free(old_digest);
    return same;
}

static void
look_at_sessions(struct health *health)
{
    const struct plan *plan = health->plan;
    struct cables late = CABLES_INITIALIZER;

    liveness_find_late(plan, &late);
    for (size_t i = 0; i < late.n; i++) {
        size_t domain =
            late.cables[i]->ends[0].sw->domain - plan->lab->domains;

        svec_add_nocopy(&health->domains[domain].missing,
                        liveness_describe_late(late.cables[i]));
    }
    cables_destroy(&late);
}

void
health_look(struct health *health)
{
    bool unchanged = health->ready;
    bool complete = true;

    health->faulty = false;
    for (size_t i = 0; i < health->plan->lab->n_domains; i++) {
        unchanged &= look_at_domain(health, i);
    }
    look_at_sessions(health);
    for (size_t i = 0; i < health->plan->lab->n_domains; i++) {
        health->faulty |= health->domains[i].faults.n > 0;
        complete &= !health->domains[i].missing.n;
    }
    health->ready = complete && !health->faulty;
    health->steady = health->ready && unchanged;
}

/* What is missing. */

static void
name_missing_switches(const struct plan *plan, const struct lab_domain *domain,
                      const struct json *reply, struct svec *missing)
{
    struct json_array switches = member_array(reply, "switches");
    struct sset known = SSET_INITIALIZER(&known);

    for (size_t i = 0; i < switches.n; i++) {
        sset_add(&known, member_string(switches.elems[i], "name"));
    }
    for (size_t i = 0; i < domain->n_switches; i++) {
        if (!sset_contains(&known, domain->switches[i].name)
            && !outages_has_switch(plan, &domain->switches[i])) {
            argv_add_format(missing, "switch %s is not connected",
                            domain->switches[i].name);
        }
    }
    sset_destroy(&known);
}

static bool
knows_port(const struct json_array *links, const struct port *port)
{
    for (size_t i = 0; i < links->n; i++) {
        const struct json *link = links->elems[i];

        if (member(link, "up", JSON_TRUE)
            && !strcmp(member_string(link, "switch"), port->sw->name)
            && !strcmp(member_string(link, "port"), port->name)) {
            return true;
        }
    }
    return false;
}

static void
name_missing_links(const struct plan *plan, const struct lab_domain *domain,
                   const struct json *reply, struct svec *missing)
{
    struct json_array links = member_array(reply, "links");
    const struct cable *cable;

    LIST_FOR_EACH (cable, node, &plan->cables) {
        const struct port *a = &cable->ends[0], *b = &cable->ends[1];

        if (a->sw && b->sw && outages_cable_works(plan, cable)
            && (a->sw->domain == domain || b->sw->domain == domain)
            && !knows_port(&links, a) && !knows_port(&links, b)) {
            argv_add_format(missing, "the link between %s and %s is not up",
                            a->sw->name, b->sw->name);
        }
    }
}

void
health_name_missing(struct health *health)
{
    for (size_t i = 0; i < health->plan->lab->n_domains; i++) {
        const struct lab_domain *domain = &health->plan->lab->domains[i];
        struct svec *missing = &health->domains[i].missing;
        struct json *switches, *links;

        if (!missing->n || !health->domains[i].digest) {
            continue;
        }
        free(ask(health, i, "switches", &switches));
        free(ask(health, i, "links", &links));
        if (switches && links) {
            name_missing_switches(health->plan, domain, switches, missing);
            name_missing_links(health->plan, domain, links, missing);
        }
        json_destroy(switches);
        json_destroy(links);
    }
}

void
health_format(const struct health *health, struct ds *text)
{
    const struct lab *lab = health->plan->lab;

    for (size_t i = 0; i < lab->n_domains; i++) {
        const struct domain_health *domain = &health->domains[i];
        const struct svec *lines =
            health->faulty ? &domain->faults : &domain->missing;

        for (size_t j = 0; j < lines->n; j++) {
            ds_put_format(text, "\n  %s: %s", lab->domains[i].name,
                          lines->names[j]);
        }
    }
}
