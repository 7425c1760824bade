/* Pre-routes between our own borders that leave their tree to get round
 * congestion.
 *
 * A pre-route moves when one of its links has been congested for half a
 * window, to the path of fewest hops that is not, provided that its own
 * traffic would do no worse there.  It moves again, or goes back, only after
 * three windows, and only to a path with room to spare for that traffic.  So
 * one that causes its own congestion moves once, and stays. */

#ifndef CSRS_DETOUR_H
#define CSRS_DETOUR_H 1

#include "controller-lite/routing/interior.h"
#include "controller-lite/routing/passage.h"

/* One direction between two borders. */
struct detour {
    struct hmap_node node;
    uint64_t from, to;
    struct passage *passage; /* NULL while it is back on the tree. */
    long long int moved;

    /* For the controller: the route number of the label that 'from' writes, or
     * 0 for that of the tree. */
    uint16_t label_number;
};

struct detours {
    struct hmap all;
};

struct detours *detours_create(void);
void detours_destroy(struct detours *);

struct detour *detours_find(const struct detours *, uint64_t from,
                            uint64_t to);
void detours_remove(struct detours *, struct detour *);

/* Ends those whose links are gone, after CHANGED_TOPOLOGY. */
void detours_check_links(struct detours *, const struct model *);

/* Moves the pre-routes that should move.  Returns whether any did. */
bool detours_review(struct detours *, const struct model *,
                    const struct interior *, long long int now);

/* Whether it is back on the tree, and free to move again. */
bool detour_is_over(const struct detour *, const struct config *,
                    long long int now);

/* If 'detour' is not NULL and is off the tree, stores the sum of its links. */
void detour_measure(const struct detour *, const struct model *,
                    struct link_metrics *);

#endif /* controller-lite/routing/detour.h */
