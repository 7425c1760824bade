/* Makes the members' controllers one domain.
 *
 * Each has the whole model, computes the same rules, and writes those of its
 * own switches.  This publishes what they tell of ports, links and hosts, and
 * takes in the rest from the database.  Loads, adverts and labels go between
 * members directly.  One member, the speaker, talks to the peers. */

#ifndef CSRS_SHARE_H
#define CSRS_SHARE_H 1

#include "controller-lite/cluster/mesh.h"
#include "controller-lite/cluster/store.h"
#include "controller-lite/core/controller.h"

/* What it needs to know of mastership. */
struct share_host {
    /* Takes 'object', and has share_deliver() called with it once, by
     * whichever member is the switch's master, after its
     * controller_switch_up(). */
    void (*post)(void *aux, uint64_t dpid, struct json *object);

    /* The member that the database names as master, or NULL. */
    const char *(*master_of)(void *aux, uint64_t dpid);

    /* The member that talks to the peers, or NULL. */
    const char *(*speaker)(void *aux);
    void *aux;
};

/* 'slot' is ours alone among the members, and below MAX_MEMBERS. */
struct share *share_create(struct controller *, struct store *, struct mesh *,
                           struct share_host, int slot);
void share_destroy(struct share *);

/* Call the first between store_receive() and controller_run(), and before any
 * controller_switch_up() of that turn.  Call the second after the run, and
 * before the store, the mesh and the peering send.  It returns when to call
 * again. */
void share_receive(struct share *);
long long int share_send(struct share *);

/* Whether it has what it needs from the database to be given switches. */
bool share_is_ready(const struct share *);

void share_deliver(struct share *, uint64_t dpid, const struct json *object);

/* In place of controller_switch_down(), for a switch that is to be another
 * member's.  Nothing more is sent on its channel.  Its flows stay in the
 * switch, and set-ups that are under way are posted to the next master. */
void share_release_switch(struct share *, uint64_t dpid);

/* How many flow set-ups a switch of ours has caused since it came up. */
uint64_t share_count_setups(const struct share *, uint64_t dpid);

#endif /* controller-lite/cluster/share.h */
