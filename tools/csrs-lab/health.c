#include "tools/csrs-lab/health.h"
#include <stdlib.h>
#include "openvswitch/dynamic-string.h"
#include "openvswitch/json.h"
#include "sset.h"
#include "tools/common/interrupt.h"
#include "tools/csrs-lab/controllers.h"
#include "tools/csrs-lab/plan.h"
#include "tools/csrs-lab/switches.h"
#include "util.h"

const struct count_name health_count_names[N_HEALTH_COUNTS] = {
    [COUNT_SWITCHES] = { "switches", "switches" },
    [COUNT_LINKS] = { "links", "links" },
    [COUNT_BORDER_LINKS] = { "border_links", "border links" },
    [COUNT_PEERS] = { "peers", "peers" },
    [COUNT_DOMAINS] = { "domains", "domains" },
};

/* What is expected. */

static size_t
find_group(struct domain_health domains[], size_t i)
{
    while (domains[i].group != i) {
        i = domains[i].group = domains[domains[i].group].group;
    }
    return i;
}

/* 'pairs' has the pairs of domains that are known to be peers. */
static void
expect_border_link(struct domain_health domains[], size_t a, size_t b,
                   struct sset *pairs)
{
    char *pair = xasprintf("%" PRIuSIZE " %" PRIuSIZE, MIN(a, b), MAX(a, b));
    size_t group_a = find_group(domains, a), group_b = find_group(domains, b);

    domains[a].expected[COUNT_BORDER_LINKS]++;
    domains[b].expected[COUNT_BORDER_LINKS]++;
    if (sset_add_and_free(pairs, pair)) {
        domains[a].expected[COUNT_PEERS]++;
        domains[b].expected[COUNT_PEERS]++;
    }
    domains[MAX(group_a, group_b)].group = MIN(group_a, group_b);
}

void
health_init(struct health *health, const struct plan *plan)
{
    const struct lab *lab = plan->lab;
    struct domain_health *domains = xcalloc(lab->n_domains, sizeof *domains);
    struct sset pairs = SSET_INITIALIZER(&pairs);

    *health = (struct health){ .plan = plan, .domains = domains };
    for (size_t i = 0; i < lab->n_domains; i++) {
        domains[i].expected[COUNT_SWITCHES] = lab->domains[i].n_switches;
        domains[i].group = i;
    }
    for (size_t i = 0; i < lab->n_links; i++) {
        size_t a = lab->links[i].ends[0]->domain - lab->domains;
        size_t b = lab->links[i].ends[1]->domain - lab->domains;

        if (a == b) {
            domains[a].expected[COUNT_LINKS]++;
        } else {
            expect_border_link(domains, a, b, &pairs);
        }
    }
    sset_destroy(&pairs);

    for (size_t i = 0; i < lab->n_domains; i++) {
        domains[i].group = find_group(domains, i);
        domains[domains[i].group].expected[COUNT_DOMAINS]++;
    }
    for (size_t i = 0; i < lab->n_domains; i++) {
        domains[i].expected[COUNT_DOMAINS] =
            domains[domains[i].group].expected[COUNT_DOMAINS];
    }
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
read_status(struct domain_health *domain, const struct json *status)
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
        if (domain->found[i] != domain->expected[i]) {
            argv_add_format(&domain->missing, "has %lld of %lld %s",
                            domain->found[i], domain->expected[i],
                            name->words);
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
        } else if (site) {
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

/* Returns whether the domain's adverts are as they were at the last look. */
static bool
look_at_domain(struct health *health, size_t i)
{
    const struct lab_domain *lab_domains = health->plan->lab->domains;
    struct domain_health *domain = &health->domains[i];
    const char *group_digest = health->domains[domain->group].digest;
    char *old_digest = domain->digest;
    struct json *status;

    domain->digest = NULL;
    memset(domain->found, 0, sizeof domain->found);
    svec_clear(&domain->faults);
    svec_clear(&domain->missing);

    char *error = ask(health, i, "status", &status);
    if (error) {
        svec_add_nocopy(&domain->missing, error);
    } else {
        read_status(domain, status);
        json_destroy(status);
        if (domain->group != i && group_digest
            && strcmp(domain->digest, group_digest)) {
            argv_add_format(&domain->missing, "holds other adverts than %s",
                            lab_domains[domain->group].name);
        }
    }
    check_daemons(health->plan, &lab_domains[i], &domain->faults);

    bool same = nullable_string_is_equal(old_digest, domain->digest);
    free(old_digest);
    return same;
}

void
health_look(struct health *health)
{
    bool unchanged = health->ready;
    bool complete = true;

    health->faulty = false;
    for (size_t i = 0; i < health->plan->lab->n_domains; i++) {
        unchanged &= look_at_domain(health, i);
        health->faulty |= health->domains[i].faults.n > 0;
        complete &= !health->domains[i].missing.n;
    }
    health->ready = complete && !health->faulty;
    health->steady = health->ready && unchanged;
}

/* What is missing. */

static void
name_missing_switches(const struct lab_domain *domain,
                      const struct json *reply, struct svec *missing)
{
    struct json_array switches = member_array(reply, "switches");
    struct sset known = SSET_INITIALIZER(&known);

    for (size_t i = 0; i < switches.n; i++) {
        sset_add(&known, member_string(switches.elems[i], "name"));
    }
    for (size_t i = 0; i < domain->n_switches; i++) {
        if (!sset_contains(&known, domain->switches[i].name)) {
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

        if (a->sw && b->sw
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
            name_missing_switches(domain, switches, missing);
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
