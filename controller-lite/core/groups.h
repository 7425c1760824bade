/* The groups that flows point at: one for each switch and destination, for as
 * long as it has flows.  A change of route is a change to the group alone. */

#ifndef CSRS_GROUPS_H
#define CSRS_GROUPS_H 1

#include "controller-lite/core/core.h"

struct group {
    struct hmap_node node, id_node;
    uint32_t id;
    uint64_t from;         /* The switch that holds it. */
    struct destination to; /* The group owns the string. */

    struct route *route; /* NULL while there is none. */
    struct label label;  /* The route's. */

    /* Until the label is ready, the switch has an older one, or no group. */
    struct ovs_list waiting_node; /* Empty unless it waits. */
    struct label label_in_switch;

    struct ovs_list flows; /* For flows.c. */
};

struct groups {
    struct hmap all; /* By switch and destination. */
    struct hmap by_id;
    struct ovs_list waiting;
    uint32_t last_id;
};

struct groups *groups_create(void);
void groups_destroy(struct groups *);

/* Finds or makes the group.  Returns NULL if there is no route. */
struct group *group_get(struct controller *, const struct sw *from,
                        const struct destination *);
void group_remove(struct controller *, struct group *);

/* Chooses the route again, after a change in the network. */
void group_reroute(struct controller *, struct group *);

static inline bool
group_is_waiting(const struct group *group)
{
    return !ovs_list_is_empty(&group->waiting_node);
}

/* Sends each waiting group whose label is ready now to its switch. */
void groups_run(struct controller *);

bool destination_equal(const struct destination *, const struct destination *);

#endif /* controller-lite/core/groups.h */
