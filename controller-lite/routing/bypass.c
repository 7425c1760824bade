#include "controller-lite/routing/bypass.h"

static bool
is_connected(const struct routing *routing, uint32_t border,
             const struct sw *sw)
{
    return interior_connects(routing->interior, sw,
                             routing_own_border(routing, border));
}

struct route *
bypass_find(const struct routing *routing, const struct sw *from,
            const struct sw *to)
{
    const struct overlay_domain *own = routing->overlay->own;
    const struct graph_reach *best = NULL;
    uint32_t best_end = GRAPH_NONE;

    if (routing->model->config->forwarding != FORWARDING_SOURCE_ROUTE) {
        return NULL;
    }
    for (uint32_t start = own->start; start < own->end; start++) {
        const struct graph_reach *reach =
            overlay_search_from(routing->overlay, start);

        if (!is_connected(routing, start, from)) {
            continue;
        }
        for (uint32_t end = own->start; end < own->end; end++) {
            if (reach[end].cost < (best ? best[best_end].cost : GRAPH_INFINITE)
                && is_connected(routing, end, to)) {
                best = reach;
                best_end = end;
            }
        }
    }
    if (!best) {
        return NULL;
    }

    struct route *route = route_start(from);
    route_add_overlay_path(route, routing, best, best_end);
    return route;
}
