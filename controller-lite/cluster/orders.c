#include "controller-lite/cluster/orders.h"
#include "controller-lite/cluster/parts.h"
#include "controller-lite/config/suggest.h"
#include "openvswitch/dynamic-string.h"
#include "svec.h"

/* Without progress.  csrsctl waits a little longer. */
#define PATIENCE_MS 8000

#define MAX_NAMED 20

enum order_kind {
    ORDER_MOVE,
    ORDER_DRAIN,
    ORDER_UNDRAIN,
};

struct order {
    enum order_kind kind;
    uint64_t dpid;
    char *member;    /* NULL for "auto". */
    bool is_written; /* The database has been seen to hold it. */
    size_t n_left;   /* Switches still to be drained. */
    long long int deadline;
};

/* Taking an order. */

static char *
no_such_switch(const struct cluster *cl, const char *name)
{
    struct svec names = SVEC_EMPTY_INITIALIZER;
    const struct seat *seat;

    HMAP_FOR_EACH (seat, node, &cl->seats) {
        if (seat->name) {
            svec_add(&names, seat->name);
        }
    }
    return suggest_append(xasprintf("the cluster has no switch %s", name),
                          name, &names);
}

static char *
find_switch(const struct cluster *cl, const char *name, uint64_t *dpid)
{
    const struct seat *seat;
    size_t n = 0;

    HMAP_FOR_EACH (seat, node, &cl->seats) {
        if (seat->name
            && (!strcmp(seat->key, name) || !strcmp(seat->name, name))) {
            *dpid = seat->dpid;
            n++;
        }
    }
    return !n      ? no_such_switch(cl, name)
           : n > 1 ? xasprintf("%zu switches are called %s; give the datapath "
                               "id, as 16 hexadecimal digits",
                               n, name)
                   : NULL;
}

static char *
check_member(const struct cluster *cl, const char *name)
{
    if (roster_find(cl, name) != NOBODY) {
        return NULL;
    }

    struct svec names = SVEC_EMPTY_INITIALIZER;
    for (int i = 0; i < cl->n_members; i++) {
        svec_add(&names, member_name(cl, i));
    }
    return suggest_append(xasprintf("the cluster has no member %s", name),
                          name, &names);
}

char *
order_create(const struct cluster *cl, int argc, const char *argv[],
             struct order **orderp)
{
    struct order order = { .n_left = SIZE_MAX,
                           .deadline = cl->now + PATIENCE_MS };
    const char *member = argv[argc - 1];
    char *error = NULL;

    if (argc == 3 && !strcmp(argv[0], "move")) {
        order.kind = ORDER_MOVE;
        member = strcmp(member, "auto") != 0 ? member : NULL;
        error = find_switch(cl, argv[1], &order.dpid);
    } else if (argc == 2 && !strcmp(argv[0], "drain")) {
        order.kind = ORDER_DRAIN;
    } else if (argc == 2 && !strcmp(argv[0], "undrain")) {
        order.kind = ORDER_UNDRAIN;
    } else {
        error = xstrdup("a cluster can \"move SWITCH MEMBER\", \"drain "
                        "MEMBER\" and \"undrain MEMBER\"");
    }
    if (!error && member) {
        error = check_member(cl, member);
    }
    if (!error) {
        order.member = nullable_xstrdup(member);
        *orderp = xmemdup(&order, sizeof order);
    }
    return error;
}

void
order_destroy(struct order *order)
{
    if (order) {
        free(order->member);
        free(order);
    }
}

/* Carrying it out.  Each of these returns whether the order is over. */

/* Returns NULL, or why 'member' cannot have the switch. */
static char *
check_taker(const struct cluster *cl, const struct seat *seat, int member)
{
    const struct member *m = &cl->members[member];
    const char *cause = !m->is_alive                    ? "is not alive"
                        : m->is_draining                ? "is draining"
                        : !roster_is_usable(cl, member) ? "is not ready"
                        : !(seat->reach & member_bit(member))
                            ? "does not reach it"
                            : NULL;

    return cause ? xasprintf("switch %s cannot move: member %s %s", seat->name,
                             member_name(cl, member), cause)
                 : NULL;
}

static bool
run_move(struct cluster *cl, struct order *order, int member,
         struct json *reply, char **error)
{
    struct seat *seat = seat_find(cl, order->dpid);

    if (!seat || !seat->name) {
        *error = xstrdup("the switch has left the cluster");
        return true;
    }
    if (member != NOBODY && (*error = check_taker(cl, seat, member))) {
        return true;
    }
    if (seat->pinned != member) {
        if (order->is_written) {
            *error = xasprintf("somebody has given another order for switch "
                               "%s",
                               seat->name);
        } else if (seat->has_row && !seat_row_is_pending(cl, seat)) {
            seat_swap_pin(cl, seat, member);
        }
        return order->is_written;
    }

    order->is_written = true;
    json_object_put_string(reply, "switch", seat->name);
    json_object_put(reply, "master", seat_master_json(cl, seat));
    json_put_boolean(reply, "pinned", member != NOBODY);
    return member == NOBODY
           || (seat->master == member && seat_is_served(cl, seat));
}

/* Returns how many switches are yet to leave 'member', or to arrive, and names
 * in 'stuck' those that have nowhere to go. */
static size_t
count_undrained(const struct cluster *cl, int member, struct ds *stuck)
{
    struct seat **seats = seats_sorted(cl);
    size_t n = 0, n_stuck = 0;

    for (size_t i = 0; seats[i]; i++) {
        const struct seat *seat = seats[i];

        if (seat_takers(cl, seat)) {
            n += seat->master == member || !seat_is_served(cl, seat);
        } else if (seat->master == member && !seat_is_orphan(cl, seat)
                   && n_stuck++ <= MAX_NAMED) {
            ds_put_format(stuck, "%s%s", stuck->length ? ", " : "",
                          n_stuck > MAX_NAMED ? "..." : seat->name);
        }
    }
    free(seats);
    return n;
}

static bool
await_drained(const struct cluster *cl, struct order *order, int member,
              char **error)
{
    struct ds stuck = DS_EMPTY_INITIALIZER;
    size_t n_left = count_undrained(cl, member, &stuck);

    if (n_left < order->n_left) {
        order->n_left = n_left;
        order->deadline = cl->now + PATIENCE_MS;
    }
    if (!n_left && stuck.length) {
        *error = xasprintf("member %s is draining, but keeps %s, which no "
                           "other member can take",
                           order->member, ds_cstr(&stuck));
    }
    ds_destroy(&stuck);
    return !n_left;
}

static bool
run_drain(struct cluster *cl, struct order *order, int member,
          struct json *reply, char **error)
{
    bool wanted = order->kind == ORDER_DRAIN;

    if (!cl->members[member].is_registered) {
        *error = xasprintf("member %s has never joined", order->member);
        return true;
    }
    if (cl->members[member].is_draining != wanted) {
        if (order->is_written) {
            *error = xasprintf("somebody has given another order for member "
                               "%s",
                               order->member);
        } else {
            roster_set_draining(cl, member, wanted);
        }
        return order->is_written;
    }

    order->is_written = true;
    json_object_put_string(reply, "member", order->member);
    json_put_boolean(reply, "draining", wanted);
    return !wanted || await_drained(cl, order, member, error);
}

bool
order_run(struct cluster *cl, struct order *order, struct json *reply,
          char **error)
{
    const char *outlook = order->is_written
                              ? "the order stands"
                              : "the order has not been recorded";
    int member = roster_find(cl, order->member);

    if (order->member && (*error = check_member(cl, order->member))) {
        return true;
    }
    if (!cluster_can_act(cl)) {
        *error = xasprintf("%s; %s",
                           store_has_quorum(cl->store)
                               ? "this member has not joined the cluster"
                               : "the cluster has no quorum",
                           outlook);
        return true;
    }
    if (order->kind == ORDER_MOVE
            ? run_move(cl, order, member, reply, error)
            : run_drain(cl, order, member, reply, error)) {
        return true;
    }
    if (cluster_is_due(cl, order->deadline)) {
        *error = xasprintf("nothing has moved for %d s (see the masters' "
                           "logs); %s",
                           PATIENCE_MS / 1000, outlook);
    }
    return *error != NULL;
}
