#include "tools/csrs-lab/draw/order.h"
#include "simap.h"
#include "sset.h"
#include "tools/labfile/lab.h"
#include "util.h"

/* A breadth-first search, whose queue keeps all that it has reached. */
struct search {
    const struct lab_switch **queue;
    size_t n;
    struct sset reached;
    struct simap *places;
    struct shash neighbours; /* A "struct neighbours" for each switch. */
};

struct neighbours {
    const struct lab_switch **all;
    size_t n, allocated;
    bool hosts_lead; /* The switch's hosts come before it. */
};

static struct neighbours *
neighbours_of(struct search *search, const struct lab_switch *sw)
{
    struct neighbours *near = shash_find_data(&search->neighbours, sw->name);

    if (!near) {
        near = xzalloc(sizeof *near);
        shash_add(&search->neighbours, sw->name, near);
    }
    return near;
}

static void
add_neighbour(struct neighbours *near, const struct lab_switch *sw)
{
    if (near->n == near->allocated) {
        near->all = x2nrealloc(near->all, &near->allocated, sizeof *near->all);
    }
    near->all[near->n++] = sw;
}

static bool
is_reached(const struct search *search, const struct lab_switch *sw)
{
    return sset_contains(&search->reached, sw->name);
}

static void
reach(struct search *search, const struct lab_switch *sw)
{
    if (sset_add(&search->reached, sw->name)) {
        search->queue[search->n++] = sw;
    }
}

/* Whether it has a link to another domain, which is 'reached' or is not. */
static bool
has_far_link(struct search *search, const struct lab_switch *sw, bool reached)
{
    const struct neighbours *near = neighbours_of(search, sw);

    for (size_t i = 0; i < near->n; i++) {
        if (near->all[i]->domain != sw->domain
            && is_reached(search, near->all[i]) == reached) {
            return true;
        }
    }
    return false;
}

/* Reaches the rest of the domain, from those in the queue from 'start' on. */
static void
spread(struct search *search, const struct lab_domain *domain, size_t start)
{
    size_t next_island = 0;

    for (size_t i = start; i < start + domain->n_switches; i++) {
        while (i == search->n) {
            reach(search, &domain->switches[next_island++]);
        }

        const struct neighbours *near =
            neighbours_of(search, search->queue[i]);
        for (size_t j = 0; j < near->n; j++) {
            if (near->all[j]->domain == domain) {
                reach(search, near->all[j]);
            }
        }
    }
}

static void
reach_borders(struct search *search, const struct lab_domain *domain,
              bool entries)
{
    for (size_t i = 0; i < domain->n_switches; i++) {
        if (has_far_link(search, &domain->switches[i], entries)) {
            reach(search, &domain->switches[i]);
        }
    }
}

/* A domain that nothing leads into is searched backwards from its borders. */
static void
add_domain(struct search *search, const struct lab_domain *domain,
           bool is_entered)
{
    size_t start = search->n;

    reach_borders(search, domain, is_entered);

    bool is_backwards = !is_entered && search->n > start;
    spread(search, domain, start);

    /* Exits come last, with their hosts before them.  Even numbers are left
     * for hosts. */
    for (size_t i = start; i < search->n; i++) {
        const struct lab_switch *sw = search->queue[i];
        bool is_exit = has_far_link(search, sw, false);
        size_t place = 2 * start + (is_exit ? domain->n_switches : 0)
                       + (is_backwards ? search->n - 1 - i : i - start);

        simap_put(search->places, sw->name, 2 * place + 1);
        neighbours_of(search, sw)->hosts_lead = is_backwards || is_exit;
    }
}

static void
add_domains_from(struct search *search, const struct lab_domain *first)
{
    size_t i = search->n;

    for (add_domain(search, first, false); i < search->n; i++) {
        const struct neighbours *near =
            neighbours_of(search, search->queue[i]);

        for (size_t j = 0; j < near->n; j++) {
            if (!is_reached(search, near->all[j])) {
                add_domain(search, near->all[j]->domain, true);
            }
        }
    }
}

static void
order_by_domains(struct search *search, const struct lab *lab)
{
    for (size_t i = 0; i < lab->n_domains; i++) {
        if (!is_reached(search, lab->domains[i].switches)) {
            add_domains_from(search, &lab->domains[i]);
        }
    }
}

/* Reaches the switch, and any that has just the same neighbours. */
static void
reach_twins(struct search *search, const struct lab_switch *sw)
{
    const struct neighbours *near = neighbours_of(search, sw);

    for (size_t i = 0; near->n && i < sw->domain->n_switches; i++) {
        const struct lab_switch *twin = &sw->domain->switches[i];
        const struct neighbours *other = neighbours_of(search, twin);

        if (other->n == near->n
            && !memcmp(other->all, near->all, near->n * sizeof *near->all)) {
            reach(search, twin);
        }
    }
}

/* The lowest tier has the hosts.  Fails unless every link joins one tier to
 * the next, and the switches of the lowest all have a choice of ways up. */
static bool
order_by_tiers(struct search *search, const struct lab *lab)
{
    size_t n_switches = shash_count(&lab->switches_by_name);

    for (size_t i = 0; i < lab->n_domains; i++) {
        for (size_t j = 0; j < lab->domains[i].n_hosts; j++) {
            const struct lab_switch *sw = lab->domains[i].hosts[j].sw;

            if (neighbours_of(search, sw)->n < 2
                || has_far_link(search, sw, false)) {
                return false;
            }
            reach_twins(search, sw);
        }
    }
    for (size_t i = 0; i < search->n; i++) {
        simap_put(search->places, search->queue[i]->name, n_switches);
    }
    for (size_t i = 0; i < search->n; i++) {
        const struct neighbours *near =
            neighbours_of(search, search->queue[i]);
        unsigned int place = simap_get(search->places, search->queue[i]->name);

        for (size_t j = 0; j < near->n; j++) {
            if (!is_reached(search, near->all[j])) {
                reach(search, near->all[j]);
                simap_put(search->places, near->all[j]->name, place - 1);
            } else if (simap_get(search->places, near->all[j]->name)
                       == place) {
                return false;
            }
        }
    }
    return search->n == n_switches;
}

static void
place_hosts(struct search *search, const struct lab *lab)
{
    const struct shash_node *node;

    SHASH_FOR_EACH (node, &lab->hosts_by_name) {
        const struct lab_host *host = node->data;
        unsigned int place = simap_get(search->places, host->sw->name);

        simap_put(search->places, host->name,
                  neighbours_of(search, host->sw)->hosts_lead ? place - 1
                                                              : place + 1);
    }
}

bool
order_nodes(const struct lab *lab, struct simap *places)
{
    struct search search = {
        .queue =
            xcalloc(shash_count(&lab->switches_by_name), sizeof *search.queue),
        .reached = SSET_INITIALIZER(&search.reached),
        .neighbours = SHASH_INITIALIZER(&search.neighbours),
        .places = places,
    };

    for (size_t i = 0; i < lab->n_links; i++) {
        struct lab_switch *const *ends = lab->links[i].ends;

        add_neighbour(neighbours_of(&search, ends[0]), ends[1]);
        add_neighbour(neighbours_of(&search, ends[1]), ends[0]);
    }

    bool has_tiers = order_by_tiers(&search, lab);
    if (!has_tiers) {
        search.n = 0;
        sset_clear(&search.reached);
        order_by_domains(&search, lab);
    }
    place_hosts(&search, lab);

    const struct shash_node *node;
    SHASH_FOR_EACH (node, &search.neighbours) {
        free(((struct neighbours *) node->data)->all);
    }
    shash_destroy_free_data(&search.neighbours);
    sset_destroy(&search.reached);
    free(search.queue);
    return has_tiers;
}
