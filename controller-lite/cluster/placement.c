/* Decides which switches we claim, and which of ours we give away.
 *
 * Each member works out the same plan from what all know, and does its own
 * part.  Should their plans differ, the database lets one claim through. */

#include "controller-lite/balancing/balance.h"
#include "controller-lite/cluster/parts.h"

/* A switch that is new has this long to connect to all its members, or the
 * first of them would get every one.  Open vSwitch tries once a second. */
#define GATHER_MS 1500

/* A live master has this long to say that it reaches the switch after all. */
#define RECONNECT_MS 100

/* After this, whoever reaches a switch claims it, whatever the plan. */
#define FALLBACK_MS 400

/* Plans agree only once the news of who reaches what has got round. */
#define QUIET_MS 30

#define MAX_LEAVING 16

/* So that idle switches are spread too. */
#define IDLE_WEIGHT 1.0

/* Where the switch is, or is about to be. */
static int
destination(const struct cluster *cl, const struct seat *seat)
{
    return migration_is_leaving(seat) ? seat->migration.partner
           : seat_is_orphan(cl, seat) ? NOBODY
                                      : seat->master;
}

static void
state_switch(const struct cluster *cl, const struct seat *seat,
             struct balance *b, double extra, bool frozen)
{
    member_set takers = seat_takers(cl, seat);
    int master = destination(cl, seat);
    double values[MAX_MEMBERS];
    int reach[MAX_MEMBERS];
    size_t n = 0;

    if (frozen && takers & member_bit(master)) {
        takers = member_bit(master);
    } else if (takers & member_bit(seat->pinned)) {
        takers = member_bit(seat->pinned);
    }
    for (int i = 0; i < cl->n_members; i++) {
        if (takers & member_bit(i)) {
            values[n] = cluster_config_value(cl->settings, seat->name,
                                             member_name(cl, i));
            reach[n++] = i;
        }
    }
    balance_add_switch(b, seat->dpid, seat_weight(seat) + extra,
                       master == NOBODY ? BALANCE_NOBODY : master, reach,
                       values, n);
}

void
placement_state(const struct cluster *cl, struct balance *b, double extra,
                bool frozen)
{
    balance_clear_switches(b);
    for (int i = 0; i < cl->n_members; i++) {
        const struct member_config *config = &cl->settings->members[i];
        int neighbours[MAX_MEMBERS];
        size_t n = 0;

        for (int j = 0; j < cl->n_members; j++) {
            if (config->neighbours[j]) {
                neighbours[n++] = j;
            }
        }
        balance_set_neighbours(b, i, neighbours, n);
        b->controllers[i].capacity = config->capacity;
        b->controllers[i].absent =
            !roster_is_usable(cl, i) || cl->members[i].is_draining;
    }

    struct seat **seats = seats_sorted(cl);
    for (size_t i = 0; seats[i]; i++) {
        state_switch(cl, seats[i], b, extra, frozen);
    }
    free(seats);
}

/* Returns the member that should have the switch, or NOBODY.  '*plan' starts
 * each turn as NULL. */
static int
consult_plan(const struct cluster *cl, const struct seat *seat,
             struct balance **plan)
{
    if (!*plan) {
        *plan = balance_create(cl->n_members);
        placement_state(cl, *plan, IDLE_WEIGHT, false);
        balance_place(*plan);
        for (size_t i = 0; i < (*plan)->n_switches; i++) {
            const struct balance_switch *sw = &(*plan)->switches[i];

            seat_find(cl, sw->id)->planned =
                sw->master == BALANCE_NOBODY ? NOBODY : sw->master;
        }
    }
    return seat->planned;
}

static bool
may_gain_takers(const struct cluster *cl, const struct seat *seat)
{
    member_set takers = seat_takers(cl, seat);

    for (int i = 0; i < cl->n_members; i++) {
        const struct member *m = &cl->members[i];

        if (!(takers & member_bit(i))
            && (!m->is_registered || (m->is_alive && !m->is_draining))) {
            return true;
        }
    }
    return false;
}

static bool
should_adopt(struct cluster *cl, const struct seat *seat,
             struct balance **plan)
{
    bool is_first_come = !strcmp(cl->settings->algorithm, balance_di.name)
                         && seat->pinned == NOBODY
                         && !cl->members[cl->self].is_draining;
    long long int due = seat->orphaned_at;

    if (seat->master != NOBODY && cl->members[seat->master].is_alive) {
        due += RECONNECT_MS;
    } else if (!seat->has_row && !is_first_come && may_gain_takers(cl, seat)) {
        due += GATHER_MS;
    }
    return cluster_is_due(cl, due)
           && (is_first_come || cluster_is_due(cl, due + FALLBACK_MS)
               || (cluster_is_due(cl, cl->changed_at + QUIET_MS)
                   && consult_plan(cl, seat, plan) == cl->self));
}

static void
consider_claim(struct cluster *cl, struct seat *seat, struct balance **plan)
{
    bool is_orphan = seat_is_orphan(cl, seat);

    seat->orphaned_at = is_orphan ? MIN(seat->orphaned_at, cl->now) : NEVER;
    if ((!is_orphan && seat->master != cl->self)
        || seat_row_is_pending(cl, seat)
        || !cluster_is_due(cl, seat->rest_until)) {
        return;
    }

    /* Nobody else has the packet-ins that we have kept. */
    if (!is_orphan || seat->migration.step == STEP_KEEPING
        || should_adopt(cl, seat, plan)) {
        roles_claim(cl, seat);
    }
}

/* Returns the member that a switch of ours should go to, or NOBODY. */
static int
choose_taker(struct cluster *cl, struct seat *seat, struct balance **plan)
{
    bool is_draining = cl->members[cl->self].is_draining;

    if (!is_draining && seat->wish == NOBODY
        && (seat->pinned == NOBODY || seat->pinned == cl->self)) {
        return NOBODY;
    }

    member_set takers = seat_takers(cl, seat);
    if (!cluster_is_due(cl, seat->rest_until)) {
        return NOBODY;
    }
    if (takers & member_bit(seat->pinned)) {
        return seat->pinned;
    }
    if (is_draining) {
        return takers ? consult_plan(cl, seat, plan) : NOBODY;
    }
    return takers & member_bit(seat->wish) ? seat->wish : NOBODY;
}

void
placement_run(struct cluster *cl)
{
    struct balance *plan = NULL;
    size_t n_leaving = 0;
    struct seat *seat;

    HMAP_FOR_EACH (seat, node, &cl->seats) {
        n_leaving += migration_is_leaving(seat);
        if (!cluster_can_act(cl) || seat->role > ROLE_CLAIMING) {
            seat->orphaned_at = NEVER;
        }
    }
    if (!cluster_can_act(cl)) {
        return;
    }

    HMAP_FOR_EACH (seat, node, &cl->seats) {
        if (seat->channel && seat->role == ROLE_SLAVE) {
            consider_claim(cl, seat, &plan);
        } else if (seat->role == ROLE_SERVING && n_leaving < MAX_LEAVING
                   && seat->migration.step == STEP_NONE) {
            int to = choose_taker(cl, seat, &plan);

            if (to != NOBODY && to != cl->self) {
                migration_start(cl, seat, to);
                n_leaving++;
            }
        }
    }
    balance_destroy(plan);
}
