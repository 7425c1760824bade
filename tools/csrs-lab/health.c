#include "tools/csrs-lab/health.h"
#include <stdlib.h>
#include "openvswitch/dynamic-string.h"
#include "openvswitch/json.h"
#include "tools/common/interrupt.h"
#include "tools/csrs-lab/controllers.h"
#include "tools/csrs-lab/daemons.h"
#include "tools/csrs-lab/liveness.h"
#include "tools/csrs-lab/members.h"
#include "tools/csrs-lab/outages.h"
#include "tools/csrs-lab/replies.h"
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

static void
read_counts(struct domain_health *domain, const struct expected *expected,
            const struct json *status, bool speaks, struct svec *missing)
{
    for (int i = 0; i < N_HEALTH_COUNTS; i++) {
        const struct count_name *name = &health_count_names[i];
        const struct json *count = reply_get(status, name->key, JSON_INTEGER);
        long long int found = count ? json_integer(count) : 0;
        long long int wanted =
            MIN(MAX(found, expected->least[i]), expected->most[i]);

        if (speaks) {
            domain->found[i] = found;
            domain->wanted[i] = wanted;
        }
        if (found != wanted && (speaks || i != COUNT_PEERS)) {
            argv_add_format(missing, "has %lld of %lld %s", found, wanted,
                            name->words);
        }
    }
}

/* Of a cluster's members, only the one that 'speaks' has peers. */
static void
read_status(struct health *health, const struct site *site,
            const struct json *status, bool speaks, struct svec *missing)
{
    const struct lab *lab = health->plan->lab;
    size_t index = site->domain - lab->domains;
    struct domain_health *domain = &health->domains[index];
    const struct expected *expected = &health->expected[index];
    struct json_array problems = reply_array(status, "problems");
    const char *digest = reply_string(status, "digest");

    /* A member's problem may end with an election, or another's start. */
    for (size_t i = 0; i < problems.n; i++) {
        if (problems.elems[i]->type == JSON_STRING) {
            svec_add(site->domain->cluster ? missing : &domain->faults,
                     json_string(problems.elems[i]));
        }
    }
    read_counts(domain, expected, status, speaks, missing);
    if (!reply_get(status, "settled", JSON_TRUE)) {
        svec_add(missing, "is still at work");
    }

    if (!domain->digest) {
        domain->digest = xstrdup(digest);
    }

    const char *group_digest = health->domains[expected->group].digest;
    if (group_digest && strcmp(digest, group_digest)) {
        argv_add_format(missing, "holds other adverts than %s",
                        lab->domains[expected->group].name);
    }
}

/* Takes over 'error', which may be null. */
static void
add_error(struct svec *sentences, char *error)
{
    if (error) {
        svec_add_nocopy(sentences, error);
    }
}

static void
check_daemons(const struct plan *plan, const struct lab_domain *domain,
              struct svec *faults)
{
    static const enum site_kind kinds[] = { SITE_SWITCH, SITE_STOCK };
    const struct site *site;

    FOR_EACH_CONTROLLER (site, plan, domain) {
        if (!outages_has_controller(plan, site)) {
            add_error(faults, daemons_check(site, LAB_CONTROLLER));
            if (domain->cluster) {
                add_error(faults, daemons_check(site, LAB_DATABASE));
            }
        }
    }
    for (size_t i = 0; i < ARRAY_SIZE(kinds); i++) {
        site = plan_domain_site(plan, domain, kinds[i]);
        if (site) {
            struct vswitch vswitch = switches_vswitch(site);

            add_error(faults, vswitch_check(&vswitch));
        }
    }
}

/* Stores the controller's answer, or returns why there is none. */
static char *
ask(const struct site *site, const char *command, struct json **replyp)
{
    *replyp = NULL;
    return interrupt_is_pending() ? xstrdup("was not asked")
                                  : controller_ask(site, command, replyp);
}

static void
look_at_controller(struct health *health, const struct site *site,
                   struct domain_health *domain)
{
    struct svec missing = SVEC_EMPTY_INITIALIZER;
    struct json *status, *view = NULL;
    char *error = ask(site, "status", &status);
    bool speaks = true;

    if (!error && site->domain->cluster) {
        error = ask(site, "cluster", &view);
    }
    if (view) {
        members_compare(health->plan, site->domain, view, &missing);
        speaks = members_speaker(health->plan, site->domain, view) == site;
    }
    if (!error) {
        read_status(health, site, status, speaks, &missing);
    }
    add_error(&missing, error);
    for (size_t i = 0; i < missing.n; i++) {
        svec_add_nocopy(&domain->missing,
                        site->domain->cluster ? xasprintf(
                            "member %s: %s", site->member, missing.names[i])
                                              : xstrdup(missing.names[i]));
    }
    svec_destroy(&missing);
    json_destroy(status);
    json_destroy(view);
}

/* Returns whether the domain's adverts are as they were at the last look. */
static bool
look_at_domain(struct health *health, size_t i)
{
    struct domain_health *domain = &health->domains[i];
    const struct plan *plan = health->plan;
    char *old_digest = domain->digest;
    const struct site *site;

    domain->digest = NULL;
    memset(domain->found, 0, sizeof domain->found);
    memcpy(domain->wanted, health->expected[i].least, sizeof domain->wanted);
    svec_clear(&domain->faults);
    svec_clear(&domain->missing);
    FOR_EACH_CONTROLLER (site, plan, &plan->lab->domains[i]) {
        if (!outages_has_controller(plan, site)) {
            look_at_controller(health, site, domain);
        }
    }
    check_daemons(plan, &plan->lab->domains[i], &domain->faults);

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
    for (size_t i = 0; i < domain->n_switches; i++) {
        if (!reply_find(reply, "switches", "name", domain->switches[i].name)
            && !outages_has_switch(plan, &domain->switches[i])) {
            argv_add_format(missing, "switch %s is not connected",
                            domain->switches[i].name);
        }
    }
}

static bool
knows_port(const struct json_array *links, const struct port *port)
{
    for (size_t i = 0; i < links->n; i++) {
        const struct json *link = links->elems[i];

        if (reply_get(link, "up", JSON_TRUE)
            && !strcmp(reply_string(link, "switch"), port->sw->name)
            && !strcmp(reply_string(link, "port"), port->name)) {
            return true;
        }
    }
    return false;
}

static void
name_missing_links(const struct plan *plan, const struct lab_domain *domain,
                   const struct json *reply, struct svec *missing)
{
    struct json_array links = reply_array(reply, "links");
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
        const struct site *site =
            outages_running_controller(health->plan, domain);
        struct json *switches, *links;

        if (!site || !missing->n || !health->domains[i].digest) {
            continue;
        }
        free(ask(site, "switches", &switches));
        free(ask(site, "links", &links));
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
