#include "tools/csrs-lab/expected.h"
#include <stdlib.h>
#include "sset.h"
#include "tools/csrs-lab/outages.h"
#include "util.h"

/* Disjoint sets of the numbers below some 'n', each known by its least. */

static size_t *
sets_create(size_t n)
{
    size_t *parents = xcalloc(n, sizeof *parents);

    for (size_t i = 0; i < n; i++) {
        parents[i] = i;
    }
    return parents;
}

static size_t
sets_find(size_t parents[], size_t i)
{
    while (parents[i] != i) {
        i = parents[i] = parents[parents[i]];
    }
    return i;
}

static void
sets_join(size_t parents[], size_t a, size_t b)
{
    a = sets_find(parents, a);
    b = sets_find(parents, b);
    parents[MAX(a, b)] = MIN(a, b);
}

struct survey {
    const struct plan *plan;
    struct expected *domains;
    size_t *first_switch; /* Numbers the switches, from each domain's first. */
    size_t n_switches;

    size_t *islands;   /* Switches that are surely known to be connected. */
    size_t *regions;   /* Domains that may be thought to be. */
    size_t *groups;    /* Domains whose controllers can talk. */
    struct sset peers; /* The pairs of domains that have been counted. */
};

static size_t
domain_index(const struct survey *survey, const struct lab_switch *sw)
{
    return sw->domain - survey->plan->lab->domains;
}

static size_t
switch_index(const struct survey *survey, const struct lab_switch *sw)
{
    return survey->first_switch[domain_index(survey, sw)]
           + (sw - sw->domain->switches);
}

static void
count(struct expected *domain, enum health_count what, bool sure,
      bool possible)
{
    domain->least[what] += sure;
    domain->most[what] += possible;
}

static void
survey_domain(struct survey *survey, size_t i)
{
    const struct plan *plan = survey->plan;
    const struct lab_domain *domain = &plan->lab->domains[i];

    survey->domains[i].stopped = !outages_running_controller(plan, domain);
    survey->first_switch[i] = survey->n_switches;
    survey->n_switches += domain->n_switches;
    for (size_t j = 0; j < domain->n_switches; j++) {
        const struct lab_switch *sw = &domain->switches[j];

        count(&survey->domains[i], COUNT_SWITCHES,
              outages_count_reach(plan, sw), !outages_has_switch(plan, sw));
    }
}

/* Controllers talk over the management network, whatever the links do. */
static void
survey_peers(struct survey *survey, size_t a, size_t b)
{
    char *pair = xasprintf("%" PRIuSIZE " %" PRIuSIZE, MIN(a, b), MAX(a, b));

    if (sset_add_and_free(&survey->peers, pair)) {
        count(&survey->domains[a], COUNT_PEERS, true, true);
        count(&survey->domains[b], COUNT_PEERS, true, true);
        sets_join(survey->groups, a, b);
    }
}

static void
survey_link(struct survey *survey, const struct cable *cable)
{
    const struct lab_switch *x = cable->ends[0].sw, *y = cable->ends[1].sw;
    size_t a = domain_index(survey, x), b = domain_index(survey, y);
    int n_stopped = survey->domains[a].stopped + survey->domains[b].stopped;
    bool works = outages_cable_works(survey->plan, cable);
    bool sure = works && outages_count_reach(survey->plan, x)
                && outages_count_reach(survey->plan, y);
    bool possible =
        works || n_stopped == 2
        || (!cable->bfd && outages_cable_has_carrier(survey->plan, cable));

    if (a == b) {
        count(&survey->domains[a], COUNT_LINKS, sure, possible);
    } else {
        count(&survey->domains[a], COUNT_BORDER_LINKS, sure, possible);
        count(&survey->domains[b], COUNT_BORDER_LINKS, sure, possible);
        if (!n_stopped) {
            survey_peers(survey, a, b);
        }
    }
    if (sure) {
        sets_join(survey->islands, switch_index(survey, x),
                  switch_index(survey, y));
    }
    if (possible) {
        sets_join(survey->regions, a, b);
    }
}

static size_t
island(struct survey *survey, size_t domain, size_t sw)
{
    return sets_find(survey->islands, survey->first_switch[domain] + sw);
}

static void
count_domains(struct survey *survey, size_t i)
{
    const struct lab *lab = survey->plan->lab;
    bool *is_own_island = xcalloc(survey->n_switches, sizeof *is_own_island);

    for (size_t k = 0; k < lab->domains[i].n_switches; k++) {
        is_own_island[island(survey, i, k)] = true;
    }
    for (size_t j = 0; j < lab->n_domains; j++) {
        bool sure = false;

        for (size_t k = 0; !sure && k < lab->domains[j].n_switches; k++) {
            sure = is_own_island[island(survey, j, k)];
        }
        count(&survey->domains[i], COUNT_DOMAINS, sure,
              sets_find(survey->regions, i) == sets_find(survey->regions, j));
    }
    free(is_own_island);
}

struct expected *
expected_create(const struct plan *plan)
{
    size_t n = plan->lab->n_domains;
    struct survey survey = {
        .plan = plan,
        .domains = xcalloc(n, sizeof *survey.domains),
        .first_switch = xcalloc(n, sizeof *survey.first_switch),
        .islands = sets_create(shash_count(&plan->lab->switches_by_name)),
        .regions = sets_create(n),
        .groups = sets_create(n),
    };
    const struct cable *cable;

    sset_init(&survey.peers);
    for (size_t i = 0; i < n; i++) {
        survey_domain(&survey, i);
    }
    LIST_FOR_EACH (cable, node, &plan->cables) {
        if (cable->ends[0].sw && cable->ends[1].sw) {
            survey_link(&survey, cable);
        }
    }
    for (size_t i = 0; i < n; i++) {
        count_domains(&survey, i);
        survey.domains[i].group = sets_find(survey.groups, i);
    }

    sset_destroy(&survey.peers);
    free(survey.groups);
    free(survey.regions);
    free(survey.islands);
    free(survey.first_switch);
    return survey.domains;
}
