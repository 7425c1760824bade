/* The groups that flows point at: one for each switch, destination and choice
 * of routes, for as long as it has flows.  A change of route is a change to
 * the group alone. */

#ifndef CSRS_GROUPS_H
#define CSRS_GROUPS_H 1

#include "controller-lite/core/core.h"

/* A label for each route of a choice. */
struct group_labels {
    struct label *all;
    size_t n;
};

struct group_kind {
    bool is_relay;
    bool is_handover;  /* It goes by that policy. */
    bool is_signalled; /* Other domains have entries for its very route. */
};

struct group {
    struct hmap_node node, id_node;
    uint32_t id;
    uint64_t from; /* The switch that holds it. */
    struct group_kind kind;
    struct destination to; /* The group owns the string. */
    struct choice choice;  /* Of no routes, while there is none. */

    /* Until the choice's labels are ready, the switch has older ones, or no
     * group. */
    struct ovs_list waiting_node; /* Empty unless it waits. */
    struct group_labels next, in_switch;

    struct ovs_list flows; /* For flows.c. */
};

struct groups {
    struct hmap all;   /* By switch, destination and choice. */
    struct hmap by_id; /* By switch and id. */
    struct ovs_list waiting;
    uint32_t last_id;
};

struct groups *groups_create(void);
void groups_destroy(struct groups *);

struct group *groups_find(const struct groups *, uint64_t from, uint32_t id);

struct group_place group_place_of(const struct controller *, const struct sw *,
                                  uint32_t id, struct group_kind);

/* Both take the choice.  The first finds the group, if there is one. */
struct group *group_get(struct controller *, const struct sw *from,
                        struct group_kind, const struct destination *,
                        struct choice *);
struct group *group_create(struct controller *, const struct sw *from,
                           uint32_t id, struct group_kind,
                           const struct destination *, struct choice *);
void group_remove(struct controller *, struct group *);

/* Renews the choice, after a change in the network.  The group's place in
 * 'by_id' stays as it is.  Returns false if its flows have to be set up again:
 * it is signalled, and its route is no more. */
bool group_reroute(struct controller *, struct group *);

static inline bool
group_is_waiting(const struct group *group)
{
    return !ovs_list_is_empty(&group->waiting_node);
}

/* Sends each waiting group whose labels are ready now to its switch. */
void groups_run(struct controller *);

#endif /* controller-lite/core/groups.h */
