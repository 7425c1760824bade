#include "controller-lite/balancing/lanes.h"
#include "controller-lite/balancing/steps.h"
#include "util.h"

/* The lane for the switch's 'i'th controller, with room for one more switch,
 * or NULL if the switch has no business there. */
static struct lane *
lane_for(struct lanes *lanes, const struct balance *b, int sw, size_t i)
{
    const struct balance_switch *s = &b->switches[sw];
    int to = s->reach[i];

    if (to == lanes->from || b->controllers[to].absent || !s->weight) {
        return NULL;
    }

    /* The index is its own hash, so no two lanes have the same. */
    struct hmap_node *node = hmap_first_with_hash(&lanes->map, to);
    struct lane *lane;
    if (node) {
        lane = CONTAINER_OF(node, struct lane, node);
    } else {
        lane = xzalloc(sizeof *lane);
        lane->to = to;
        hmap_insert(&lanes->map, &lane->node, to);
    }
    if (lane->n == lane->allocated) {
        lane->switches = x2nrealloc(lane->switches, &lane->allocated,
                                    sizeof *lane->switches);
    }
    return lane;
}

struct lanes *
lanes_create(struct balance *b, int from)
{
    const struct balance_controller *c = &b->controllers[from];
    struct lanes *lanes = xmalloc(sizeof *lanes);

    hmap_init(&lanes->map);
    lanes->from = from;
    balance_sort(b, from);
    for (size_t k = 0; k < c->n_switches; k++) {
        int sw = c->switches[k];

        for (size_t i = 0; i < b->switches[sw].n_reach; i++) {
            struct lane *lane = lane_for(lanes, b, sw, i);

            if (lane) {
                lane->switches[lane->n++] = sw;
            }
        }
    }
    return lanes;
}

void
lanes_destroy(struct lanes *lanes)
{
    if (lanes) {
        struct lane *lane;

        HMAP_FOR_EACH_POP (lane, node, &lanes->map) {
            free(lane->switches);
            free(lane);
        }
        hmap_destroy(&lanes->map);
        free(lanes);
    }
}

void
lanes_add(struct lanes *lanes, const struct balance *b, int sw)
{
    for (size_t i = 0; i < b->switches[sw].n_reach; i++) {
        struct lane *lane = lane_for(lanes, b, sw, i);

        if (lane) {
            order_insert(b, lane->switches, lane->n++, sw);
        }
    }
}

void
lanes_remove(struct lanes *lanes, const struct balance *b, int sw)
{
    for (size_t i = 0; i < b->switches[sw].n_reach; i++) {
        struct lane *lane = lane_for(lanes, b, sw, i);

        if (lane) {
            order_remove(b, lane->switches, lane->n--, sw);
        }
    }
}
