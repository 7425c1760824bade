/* One domain's part in a survey: its pre-routing and its choices of route. */

#ifndef CSRS_SIM_SURVEY_DOMAIN_H
#define CSRS_SIM_SURVEY_DOMAIN_H 1

#include "controller-lite/routing/choice.h"
#include "tools/csrs-sim/network.h"

enum figure {
    FIGURE_ROUTING_MS,
    FIGURE_ROUTING_KB,
    FIGURE_PREROUTES,
    FIGURE_BORDER_RULES,
    FIGURE_INTERIOR_RULES,
    FIGURE_PREROUTES_MOVED,
    FIGURE_CHOICE_MS,
    FIGURE_ROUTE_DOMAINS,
    FIGURE_ROUTE_WAYPOINTS,
    N_FIGURES
};

/* What domains have found in one phase.  Starts as zeros. */
struct findings {
    struct tally {
        size_t n;
        double least, most, sum;
    } figures[N_FIGURES];
    size_t n_domains;
    size_t n_routes, n_moved, n_missing;
};

struct surveyed {
    struct sim_domain *domain;
    struct choice_request *requests;
    struct choice *choices;
    size_t n_routes;

    /* For each border and domain, the locator of the next border, or 0. */
    ovs_be32 *next;
    size_t n_next;
};

/* Works out a domain's routing from the adverts that it has been flooded, and
 * routes from its first switch to up to 'n_routes' others.  Weighing the heap
 * is slow. */
void surveyed_start(struct surveyed *, struct network *, size_t domain,
                    size_t n_routes, bool weighs, struct findings *);

/* Catches up with newer adverts. */
void surveyed_update(struct surveyed *, struct findings *);

/* Frees the domain's routing too. */
void surveyed_destroy(struct surveyed *);

#endif /* tools/csrs-sim/survey-domain.h */
