/* Runs balancing/ on the live cluster.
 *
 * Every member works out each round's shares and limits.  Under a central
 * algorithm the speaker tells masters where their switches should go.  Under
 * "dm" each member deals with its neighbours.
 *
 * No two members begin a round at quite the same moment, so an order or an
 * offer may come before the round that it belongs to.  That round then begins
 * at once.  Otherwise the order would be dropped with the old round's, and the
 * offer judged by the old threshold: a neighbour might refuse the heavy
 * switches, take the light ones, and never have room for the heavy. */

#include <math.h>
#include "controller-lite/balancing/dm.h"
#include "controller-lite/cluster/parts.h"
#include "timeval.h"

/* From measuring to deciding, for the others' weights to arrive. */
#define COLLECT_MS 200

/* A domain with fewer set-ups a second has no need of balance. */
#define TRIVIAL_LOAD 10.0

/* A load is above its share, and not just by chance, if by this many standard
 * deviations. */
#define EXCESS_DEVIATIONS 2.0

struct rounds {
    struct balance *balance;
    struct dm *dm;
    long long int measure_at, decide_at;
    member_set ahead; /* Those whose weights are newer than our round. */

    /* What the dm has to be told: the end of its migration. */
    bool is_offering, has_ended, has_moved;
    uint64_t offered;
};

static const char *const offer_names[] = {
    [DM_MOVE] = "move",
    [DM_YES] = "yes",
    [DM_NO] = "no",
    [DM_COMPLETE] = "complete",
};

/* "none" has the shares of the default. */
static const struct balance_algorithm *
find_algorithm(const struct cluster *cl)
{
    const struct balance_algorithm *algorithm =
        balance_find_algorithm(cl->settings->algorithm);

    return algorithm ? algorithm : &balance_gain;
}

/* Rounds go by the time of day, so that the members' fall together.  Clocks
 * that differ only make some weights older. */
static long long int
next_round(const struct cluster *cl)
{
    long long int round_ms = cl->settings->round_s * 1000LL;
    long long int left = round_ms - time_wall_msec() % round_ms;

    return cl->now + left + (left < round_ms / 2 ? round_ms : 0);
}

static void decide(struct cluster *);

void
rounds_note_weights(struct cluster *cl, int from)
{
    cl->rounds->ahead |= member_bit(from);
}

static void
catch_up_with(struct cluster *cl, int member)
{
    if (cl->rounds->ahead & member_bit(member)) {
        decide(cl);
    }
}

/* Returns whether the switch is ours to give, and 'to' could take it. */
static bool
set_wish(struct cluster *cl, uint64_t dpid, int to)
{
    struct seat *seat = seat_find(cl, dpid);

    if (!seat || seat->role != ROLE_SERVING || migration_is_leaving(seat)
        || seat_takers(cl, seat) & member_bit(seat->pinned)
        || !(seat_takers(cl, seat) & member_bit(to))) {
        return false;
    }
    seat->wish = to;
    cl->wake_at = cl->now;
    return true;
}

/* Judging. */

/* How things stand before a round's moves. */
struct standing {
    double loads[MAX_MEMBERS], variances[MAX_MEMBERS];
    double total, variance;
};

/* A switch whose master is dead or draining is on its way already. */
static int
master_before(const struct balance *b, const struct balance_switch *sw)
{
    return sw->former == BALANCE_NOBODY || b->controllers[sw->former].absent
               ? sw->master
               : sw->former;
}

static struct standing
find_standing(const struct cluster *cl, const struct balance *b)
{
    struct standing s = { .total = 0 };

    for (size_t i = 0; i < b->n_switches; i++) {
        const struct balance_switch *sw = &b->switches[i];
        double variance = seat_variance(seat_find(cl, sw->id));
        int master = master_before(b, sw);

        if (master != BALANCE_NOBODY) {
            s.loads[master] += sw->weight;
            s.variances[master] += variance;
            s.total += sw->weight;
            s.variance += variance;
        }
    }
    return s;
}

static bool
is_overloaded(const struct balance *b, const struct standing *s, int member)
{
    const struct balance_controller *c = &b->controllers[member];

    return s->total >= TRIVIAL_LOAD && s->loads[member] >= c->limit
           && s->loads[member] - c->share
                  > EXCESS_DEVIATIONS * sqrt(s->variances[member]);
}

/* Where no balance can be had, an algorithm may go on finding other answers
 * that are as bad.  So its moves must gain more than the noise. */
static bool
is_worth_moving(const struct cluster *cl, const struct balance *b)
{
    struct standing s = find_standing(cl, b);
    bool any_is_over = false;
    double gain = 0;

    for (int i = 0; i < cl->n_members; i++) {
        const struct balance_controller *c = &b->controllers[i];

        any_is_over |= is_overloaded(b, &s, i);
        gain += pow(s.loads[i] - c->share, 2) - pow(c->load - c->share, 2);
    }
    return any_is_over && gain > s.variance;
}

/* The central algorithms. */

static void
order_moves(struct cluster *cl, const struct balance *b)
{
    for (size_t i = 0; i < b->n_switches; i++) {
        const struct balance_switch *sw = &b->switches[i];

        if (sw->master == BALANCE_NOBODY || sw->weight <= 0
            || sw->master == master_before(b, sw)) {
            continue;
        }
        if (sw->former == cl->self) {
            set_wish(cl, sw->id, sw->master);
        } else {
            struct json *message = seat_message(seat_find(cl, sw->id));

            json_object_put_string(message, "to", member_name(cl, sw->master));
            mesh_send(cl->mesh, member_name(cl, sw->former), "give", message);
        }
    }
}

char *
rounds_receive_give(struct cluster *cl, int from, const struct json *message)
{
    char *error = NULL;
    uint64_t dpid = field_dpid(message, "dpid", &error);
    int to = roster_find(cl, field_string(message, "to", &error));

    if (!error && from == cl->speaker) {
        catch_up_with(cl, from);
        set_wish(cl, dpid, to);
    }
    return error;
}

/* "dm". */

static void
send_offer(const struct dm_message *offer, void *cluster)
{
    struct cluster *cl = cluster;
    struct json *message = json_object_create();

    json_object_put_string(message, "type", offer_names[offer->type]);
    json_put_integer(message, "offer", offer->offer);
    json_object_put(message, "dpid", json_from_dpid(offer->sw));
    json_put_real(message, "weight", MAX(offer->weight, 0));
    json_put_boolean(message, "moved", offer->moved);
    mesh_send(cl->mesh, member_name(cl, offer->peer), "offer", message);
}

static void
start_migration(uint64_t dpid, int to, void *cluster)
{
    struct cluster *cl = cluster;
    struct rounds *r = cl->rounds;

    r->is_offering = true;
    r->offered = dpid;
    r->has_moved = false;
    r->has_ended = !set_wish(cl, dpid, to);
    cl->wake_at = cl->now;
}

void
rounds_migrated(struct cluster *cl, const struct seat *seat, bool moved)
{
    struct rounds *r = cl->rounds;

    if (r->is_offering && r->offered == seat->dpid && !r->has_ended) {
        r->has_ended = true;
        r->has_moved = moved;
    }
}

char *
rounds_receive_offer(struct cluster *cl, int from, const struct json *message)
{
    char *error = NULL;
    const char *type = field_string(message, "type", &error);
    struct dm_message offer = { .peer = from };

    offer.offer = field_integer(message, "offer", 0, UINT32_MAX, &error);
    offer.sw = field_dpid(message, "dpid", &error);
    offer.weight = field_amount(message, "weight", &error);
    offer.moved = field_is_true(message, "moved");

    /* Amid a change of algorithm.  To a No the sender would offer a lighter
     * switch; to silence it repeats this one. */
    if (find_algorithm(cl) != &balance_dm) {
        return error;
    }
    for (size_t i = 0; !error && i < ARRAY_SIZE(offer_names); i++) {
        if (!strcmp(type, offer_names[i])) {
            offer.type = i;
            if (offer.type == DM_MOVE) {
                catch_up_with(cl, from);
            }
            dm_receive(cl->rounds->dm, &offer, cl->now);
        }
    }
    return error;
}

/* A member that has no cause to send still answers offers. */
static void
begin_dm(struct cluster *cl, struct balance *b)
{
    struct standing s = find_standing(cl, b);

    if (!is_overloaded(b, &s, cl->self)) {
        placement_state(cl, b, 0, true);
        balance_place(b);
    }
    dm_begin(cl->rounds->dm, b, cl->now);
}

/* The whole. */

struct rounds *
rounds_create(struct cluster *cl)
{
    static const struct dm_hooks hooks = { send_offer, start_migration };
    struct rounds *r = xzalloc(sizeof *r);

    r->balance = balance_create(cl->n_members);
    r->dm = dm_create(cl->self, &hooks, cl);
    r->measure_at = next_round(cl);
    r->decide_at = NEVER;
    r->ahead = ~(member_set) 0;
    return r;
}

void
rounds_destroy(struct rounds *r)
{
    dm_destroy(r->dm);
    balance_destroy(r->balance);
    free(r);
}

static void
decide(struct cluster *cl)
{
    const struct balance_algorithm *algorithm = find_algorithm(cl);
    struct balance *b = cl->rounds->balance;
    struct seat *seat;

    cl->rounds->decide_at = NEVER;
    if (!cluster_can_act(cl)) {
        return;
    }
    cl->rounds->ahead = 0;
    HMAP_FOR_EACH (seat, node, &cl->seats) {
        if (seat->wish != NOBODY && !migration_is_leaving(seat)) {
            seat->wish = NOBODY;
            rounds_migrated(cl, seat, false);
        }
    }
    cl->n_rounds++;
    placement_state(cl, b, 0, false);

    /* Who asks first has no bearing on load, so "di" only ever places. */
    if (algorithm == &balance_dm) {
        balance_begin(b, algorithm);
        begin_dm(cl, b);
    } else if (cl->speaker != cl->self || algorithm == &balance_di
               || !balance_find_algorithm(cl->settings->algorithm)) {
        balance_begin(b, algorithm);
    } else {
        balance_round(b, algorithm);
        if (is_worth_moving(cl, b)) {
            order_moves(cl, b);
        }
    }
}

void
rounds_run(struct cluster *cl)
{
    struct rounds *r = cl->rounds;

    if (cl->now >= r->measure_at) {
        weights_measure(cl);
        r->measure_at = next_round(cl);
        r->decide_at = cl->now + COLLECT_MS;
    }
    if (cl->now >= r->decide_at) {
        decide(cl);
    }
    if (r->is_offering && r->has_ended) {
        r->is_offering = false;
        dm_migrated(r->dm, r->offered, r->has_moved, cl->now);
    }
    dm_run(r->dm, cl->now);
    cl->wake_at = MIN(cl->wake_at, dm_deadline(r->dm));
    cl->wake_at = MIN(cl->wake_at, MIN(r->measure_at, r->decide_at));
}

const struct balance *
rounds_latest(const struct cluster *cl)
{
    return cl->rounds->balance;
}

/* With the masters as they are now. */
double
rounds_sigma(const struct cluster *cl)
{
    struct balance *b = balance_create(cl->n_members);

    placement_state(cl, b, 0, true);
    balance_place(b);

    double sigma = balance_sigma(b, find_algorithm(cl));
    balance_destroy(b);
    return sigma;
}
