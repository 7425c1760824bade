/* Comparing routes, and lists of them. */

#include "controller-lite/routing/route.h"

uint64_t
measure_rank(enum measure measure, struct link_metrics metrics)
{
    uint64_t value = measure == MEASURE_LOAD   ? metrics.load
                     : measure == MEASURE_COST ? metrics.cost
                                               : (uint64_t) metrics.hops;

    return (value << 12) + metrics.hops + 1;
}

double
measure_value(enum measure measure, struct link_metrics metrics)
{
    return measure == MEASURE_LOAD   ? (double) metrics.load / LOAD_UNIT
           : measure == MEASURE_COST ? (double) metrics.cost / COST_UNIT
                                     : metrics.hops;
}

void
routes_add(struct routes *routes, struct route *route)
{
    if (routes->n == routes->allocated) {
        routes->all =
            x2nrealloc(routes->all, &routes->allocated, sizeof route);
    }
    routes->all[routes->n++] = route;
}

void
routes_remove(struct routes *routes, size_t i)
{
    route_unref(routes->all[i]);
    memmove(&routes->all[i], &routes->all[i + 1],
            (--routes->n - i) * sizeof *routes->all);
}

void
routes_destroy(struct routes *routes)
{
    for (size_t i = 0; i < routes->n; i++) {
        route_unref(routes->all[i]);
    }
    free(routes->all);
    *routes = (struct routes){ NULL, 0, 0 };
}

void
routes_sort(struct routes *routes, enum measure measure)
{
    for (size_t i = 1; i < routes->n; i++) {
        struct route *route = routes->all[i];
        size_t j = i;

        for (; j > 0
               && measure_rank(measure, routes->all[j - 1]->sum)
                      > measure_rank(measure, route->sum);
             j--) {
            routes->all[j] = routes->all[j - 1];
        }
        routes->all[j] = route;
    }
}
