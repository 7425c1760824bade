#include "tools/csrs-sim/survey-domain.h"
#include "controller-lite/pipeline/pipeline.h"
#include "controller-lite/routing/preroute.h"
#include "tools/common/clocks.h"
#include "tools/csrs-sim/usage.h"

static void
note(struct findings *findings, enum figure figure, double value)
{
    struct tally *tally = &findings->figures[figure];

    tally->least = tally->n ? MIN(tally->least, value) : value;
    tally->most = MAX(tally->most, value);
    tally->sum += value;
    tally->n++;
}

/* Returns how many of the pre-routes to domains differ from the last time. */
static size_t
find_preroutes(struct surveyed *s)
{
    const struct overlay *overlay = s->domain->routing.overlay;
    const struct overlay_domain *own = overlay->own;
    size_t n = (own->end - own->start) * overlay->n_domains, n_moved = 0;

    if (n != s->n_next) {
        free(s->next);
        s->next = xcalloc(n, sizeof *s->next);
        s->n_next = n;
    }
    for (size_t i = 0; i < n; i++) {
        uint32_t node =
            preroute_next(overlay, own->start + i / overlay->n_domains,
                          &overlay->domains[i % overlay->n_domains]);
        ovs_be32 next =
            node == GRAPH_NONE ? 0 : overlay->nodes[node].border->locator;

        n_moved += s->next[i] != next;
        s->next[i] = next;
    }
    return n_moved;
}

static size_t
catch_up(struct surveyed *s, struct findings *findings)
{
    double start = clocks_cpu_ms();

    routing_update_outside(&s->domain->routing, NULL);
    s->domain->model->changes = 0;

    size_t n_moved = find_preroutes(s);
    note(findings, FIGURE_ROUTING_MS, clocks_cpu_ms() - start);
    findings->n_domains++;
    return n_moved;
}

/* Adds to 'counts', which has an element for each switch. */
static void
count_rules(const struct routing *routing, const struct rule_list *list,
            size_t counts[])
{
    for (size_t i = 0; i < list->n; i++) {
        counts[interior_node(
            routing->interior,
            model_find_switch(routing->model, list->rules[i].dpid))]++;
    }
}

/* Those that switches have with no host and no flow. */
static void
note_tables(const struct routing *routing, struct findings *findings)
{
    const struct interior *interior = routing->interior;
    size_t *counts = xcalloc(interior->graph.n_nodes, sizeof *counts);
    struct rule_list list;

    rule_list_init(&list);
    for (size_t i = 0; i < interior->graph.n_nodes; i++) {
        pipeline_switch_rules(&list, routing, interior->switches[i]);
        count_rules(routing, &list, counts);
        pipeline_tree_rules(&list, routing, interior->switches[i]);
        count_rules(routing, &list, counts);
    }
    for (size_t i = 0; i < interior->graph.n_nodes; i++) {
        uint32_t node = pipeline_preroute_node(routing, interior->switches[i]);
        size_t n = 0;

        if (node != GRAPH_NONE) {
            free(preroutes_from(routing->overlay, node, &n));
            note(findings, FIGURE_PREROUTES, n);
        }
        note(findings,
             sw_is_border(interior->switches[i]) ? FIGURE_BORDER_RULES
                                                 : FIGURE_INTERIOR_RULES,
             counts[i] + n);
    }
    rule_list_destroy(&list);
    free(counts);
}

static void
note_choice(const struct choice *choice, double start_ms,
            struct findings *findings)
{
    note(findings, FIGURE_CHOICE_MS, clocks_cpu_ms() - start_ms);
    findings->n_routes++;
    if (choice->routes.n) {
        const struct route *route = choice->routes.all[0];

        note(findings, FIGURE_ROUTE_DOMAINS, route_crossings(route) + 1);
        note(findings, FIGURE_ROUTE_WAYPOINTS, route->passage->n_locators);
    } else {
        findings->n_missing++;
    }
}

/* The destinations are spread evenly over the other domains. */
static void
choose_routes(struct surveyed *s, const struct lab *lab, size_t own,
              struct findings *findings)
{
    s->requests = xmalloc(s->n_routes * sizeof *s->requests);
    s->choices = xmalloc(s->n_routes * sizeof *s->choices);
    for (size_t i = 0; i < s->n_routes; i++) {
        size_t to = own + (i + 1) * (lab->n_domains - 1) / s->n_routes;
        double start = clocks_cpu_ms();

        s->requests[i] = (struct choice_request){
            .from = model_find_switch(s->domain->model,
                                      lab->domains[own].switches[0].dpid),
            .to.domain = lab->domains[to % lab->n_domains].name,
            .policy = s->domain->config.policy,
        };
        choice_make(&s->domain->routing, &s->requests[i], &s->choices[i]);
        note_choice(&s->choices[i], start, findings);
    }
}

void
surveyed_start(struct surveyed *s, struct network *network, size_t domain,
               size_t n_routes, bool weighs, struct findings *findings)
{
    double heap = weighs ? usage_heap_bytes() : 0;

    *s = (struct surveyed){
        .domain = &network->domains[domain],
        .n_routes = MIN(n_routes, network->lab->n_domains - 1),
    };
    catch_up(s, findings);
    choose_routes(s, network->lab, domain, findings);
    if (weighs) {
        note(findings, FIGURE_ROUTING_KB, (usage_heap_bytes() - heap) / 1000);
    }
    note_tables(&s->domain->routing, findings);
}

void
surveyed_update(struct surveyed *s, struct findings *findings)
{
    note(findings, FIGURE_PREROUTES_MOVED, catch_up(s, findings));
    for (size_t i = 0; i < s->n_routes; i++) {
        struct choice old = s->choices[i];
        double start = clocks_cpu_ms();

        choice_renew(&s->domain->routing, &s->requests[i], &old,
                     &s->choices[i]);
        note_choice(&s->choices[i], start, findings);
        findings->n_moved += !choice_equal(&old, &s->choices[i]);
        choice_destroy(&old);
    }
    note_tables(&s->domain->routing, findings);
}

void
surveyed_destroy(struct surveyed *s)
{
    for (size_t i = 0; i < s->n_routes; i++) {
        choice_destroy(&s->choices[i]);
    }
    free(s->choices);
    free(s->requests);
    free(s->next);
    routing_destroy(&s->domain->routing);
    routing_init(&s->domain->routing, s->domain->model);
}
