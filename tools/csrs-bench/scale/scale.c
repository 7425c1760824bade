#include "tools/csrs-bench/scale/scale.h"
#include <malloc.h>
#include "controller-lite/core/flows.h"
#include "controller-lite/core/refresh.h"
#include "tools/common/interrupt.h"
#include "tools/csrs-bench/report.h"
#include "tools/csrs-bench/scale/domain.h"
#include "tools/sketch/dice.h"
#include "tools/csrs-sim/usage.h"

/* The whole run is over before the first audit, which these switches could not
 * answer. */
#define SETUP_MS 200
#define CHANGE_MS 1

/* Flows go to that many of a domain, from its first host's on. */
#define FAR_ADDRESSES 200

const char *const place_names[N_PLACES] = {
    [PLACE_REMOTE] = "remote",
    [PLACE_INTERIOR] = "interior",
    [PLACE_BORDER] = "border",
};

struct run {
    const struct scale_options *options;
    struct script script;
    struct scale_domain domain;
    struct scale_result *result;
    double heap_before;
};

/* Returns what has been spent since the last call. */
static struct spending
take_spending(struct run *run)
{
    struct spending spent = run->domain.spent;

    run->domain.spent = (struct spending){ 0, 0, 0 };
    return spent;
}

static void
weigh(struct run *run)
{
    struct scale_result *r = run->result;
    double heap_mb = (usage_heap_bytes() - run->heap_before) / 1e6;
    double resident_mb = usage_resident_bytes() / 1e6;

    r->heap_mb = MAX(r->heap_mb, heap_mb);
    r->resident_mb = MAX(r->resident_mb, resident_mb);
}

/* Flows go from each switch in turn to a domain drawn at random, and no pair
 * comes twice. */
static char *
start_flows(struct run *run)
{
    const struct script *script = &run->script;
    const struct flows *flows = run->domain.controller->flows;
    struct dice dice = dice_init(run->options->seed);
    int n = run->result->n_flows;

    for (int i = 0; i < n; i++) {
        int sw = i % SCALE_SWITCHES;
        struct flow_id id = { .src = script->switches[sw].host_ip };

        do {
            int domain = dice_roll(&dice, (int) script->n_far_hosts);

            id.dst = htonl(ntohl(script->far_hosts[domain])
                           + dice_roll(&dice, FAR_ADDRESSES));
        } while (flows_find(flows, id));
        scale_domain_start_flow(&run->domain, sw, id.dst);
    }
    scale_domain_advance(&run->domain, SETUP_MS);
    return hmap_count(&flows->all) == (size_t) n
                   && ovs_list_is_empty(&flows->setups)
               ? NULL
               : xstrdup("the controller has not set all its flows up");
}

static char *
start(struct run *run)
{
    const struct controller *c = run->domain.controller;
    struct scale_result *r = run->result;

    take_spending(run);
    scale_domain_hear(&run->domain, false);
    r->start_ms = take_spending(run).ms;

    const struct overlay *overlay = c->routing.overlay;
    for (int i = 0; i < r->n_domains; i++) {
        if (overlay->n_domains != (size_t) r->n_domains
            || !overlay_reaches(overlay, &overlay->domains[i])) {
            return xstrdup("the controller does not reach every domain");
        }
    }
    r->n_borders = (int) (overlay->own->end - overlay->own->start);
    r->n_peers = (int) shash_count(&c->config->peers);

    scale_domain_hear(&run->domain, true);

    struct spending renewal = take_spending(run);
    r->renewal_ms = renewal.ms + renewal.passing_ms;

    char *error = start_flows(run);
    r->n_rules = (int) reconciler_count_rules(c->reconciler);
    r->n_groups = (int) hmap_count(&c->groups->by_id);
    weigh(run);
    return error;
}

static bool
is_in_use(const struct controller *c, const struct script_link *link)
{
    const struct overlay *overlay = c->routing.overlay;
    const struct script_end *ends = link->ends;
    uint32_t nodes[2];

    if (!strcmp(ends[0].domain, ends[1].domain)) {
        const struct sw *sw = model_find_switch(c->model, ends[0].dpid);

        return sw_find_port(sw, ends[0].port_no)->peer != NULL;
    }
    for (int i = 0; i < 2; i++) {
        nodes[i] = overlay_find_node(
            overlay, overlay_find_domain(overlay, ends[i].domain),
            ends[i].dpid);
    }
    return nodes[0] != GRAPH_NONE
           && graph_find_edge(&overlay->graph, nodes[0], nodes[1])
                  != GRAPH_NONE;
}

/* Whether the rules are those that the controller would work out afresh. */
static bool
is_up_to_date(struct run *run)
{
    struct controller *c = run->domain.controller;
    uint64_t before = reconciler_stats(c->reconciler)->changes;

    refresh_all(c);
    scale_domain_advance(&run->domain, 0);
    return reconciler_stats(c->reconciler)->changes == before;
}

static char *
change_link(struct run *run, const struct script_link *link, bool up,
            struct spending *spent)
{
    const struct controller *c = run->domain.controller;

    scale_domain_advance(&run->domain, CHANGE_MS);
    take_spending(run);
    scale_domain_set_link(&run->domain, link, up);
    scale_domain_hear(&run->domain, true);
    *spent = take_spending(run);

    if (is_in_use(c, link) != up) {
        return xasprintf("the controller has missed that a link is %s",
                         up ? "up" : "down");
    }
    if (!reconciler_is_idle(c->reconciler)
        || !ovs_list_is_empty(&c->groups->waiting)) {
        return xstrdup("the controller has rules left to send");
    }
    return interrupt_sleep(0);
}

/* For a link's failure, and for its return. */
struct figures {
    double ms[2], passing_ms[2], mods[2];
};

/* A check leaves the controller as if it had just started, so only one of each
 * place's changes has one. */
static char *
measure_link(struct run *run, const struct script_link *link, bool checks,
             struct figures *figures)
{
    double ms[2][SCALE_REPEATS], passing_ms[2][SCALE_REPEATS];

    for (int i = 0; i < 2 * SCALE_REPEATS; i++) {
        struct spending spent;
        bool up = i % 2;
        char *error = change_link(run, link, up, &spent);

        if (error) {
            return error;
        }
        ms[up][i / 2] = spent.ms;
        passing_ms[up][i / 2] = spent.passing_ms;
        figures->mods[up] = i < 2 ? spent.n_mods : figures->mods[up];
        if (checks && !up && i / 2 == SCALE_REPEATS - 1
            && !is_up_to_date(run)) {
            return xstrdup("a full recompute gives other rules");
        }
    }
    for (int up = 0; up < 2; up++) {
        figures->ms[up] = summarize(ms[up], SCALE_REPEATS).median;
        figures->passing_ms[up] =
            summarize(passing_ms[up], SCALE_REPEATS).median;
    }
    return NULL;
}

static char *
measure_place(struct run *run, enum place place)
{
    double ms[2 * SCALE_MAX_LINKS], passing_ms[2 * SCALE_MAX_LINKS];
    double mods[2 * SCALE_MAX_LINKS];
    size_t n = run->options->n_links;

    for (size_t i = 0; i < n; i++) {
        struct figures figures;
        char *error = measure_link(run, &run->script.links[place][i],
                                   i == n - 1, &figures);

        if (error) {
            return report_error_in(error, "%s link", place_names[place]);
        }
        memcpy(&ms[2 * i], figures.ms, sizeof figures.ms);
        memcpy(&passing_ms[2 * i], figures.passing_ms,
               sizeof figures.passing_ms);
        memcpy(&mods[2 * i], figures.mods, sizeof figures.mods);
    }
    run->result->changes[place] = (struct scale_changes){
        summarize(ms, 2 * n),
        summarize(passing_ms, 2 * n),
        summarize(mods, 2 * n),
    };
    weigh(run);
    return NULL;
}

static char *
play(struct run *run)
{
    /* The other domains' memory is free by now, and goes back. */
    malloc_trim(0);
    run->heap_before = usage_heap_bytes();
    scale_domain_init(&run->domain, &run->script);

    char *error = start(run);
    for (int place = 0; !error && place < N_PLACES; place++) {
        error = measure_place(run, place);
    }

    char *cause = scale_domain_destroy(&run->domain);
    if (cause) {
        free(error);
    }
    return cause ? cause : error;
}

char *
scale_measure(const struct scale_options *options, struct scale_result *result)
{
    struct run run = { .options = options, .result = result };
    char *error = script_init(&run.script, options, result->n_domains);

    error = error ? error : play(&run);
    script_destroy(&run.script);
    return error;
}
