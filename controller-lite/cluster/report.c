/* What an operator is told of the cluster. */

#include "controller-lite/balancing/balance.h"
#include "controller-lite/cluster/parts.h"
#include "svec.h"

/* What mends itself sooner than this is no problem. */
#define PROBLEM_MS 3000

#define MAX_LISTED 20

bool
cluster_is_settled(const struct cluster *cl)
{
    const struct seat *seat;

    HMAP_FOR_EACH (seat, node, &cl->seats) {
        if (seat->channel
            && (!seat_is_served(cl, seat)
                || seat->migration.step != STEP_NONE)) {
            return false;
        }
    }
    return cl->members[cl->self].is_ready && cl->speaker != NOBODY
           && ovs_list_is_empty(&cl->parcels);
}

static void
list_unserved(const struct cluster *cl, struct svec *sentences)
{
    struct seat **seats = seats_sorted(cl);
    size_t n = 0;

    for (size_t i = 0; seats[i]; i++) {
        if (seats[i]->unserved_at <= cl->now - PROBLEM_MS
            && n++ < MAX_LISTED) {
            svec_add_nocopy(sentences, xasprintf("switch %s has no master",
                                                 seats[i]->name));
        }
    }
    if (n > MAX_LISTED) {
        svec_add_nocopy(
            sentences,
            xasprintf("%zu more switches have no master", n - MAX_LISTED));
    }
    free(seats);
}

void
cluster_list_problems(const struct cluster *cl, struct svec *sentences)
{
    if (cl->refusal) {
        svec_add(sentences, cl->refusal);
    }
    if (cl->now < cl->starting_until) {
        return;
    }
    if (!store_has_quorum(cl->store)) {
        svec_add_nocopy(sentences,
                        xasprintf("the cluster has no quorum, so no switch "
                                  "can get a new master: %s",
                                  store_problem(cl->store)));
    } else {
        for (int i = 0; i < cl->n_members; i++) {
            if (cl->members[i].heard_at <= cl->now - PROBLEM_MS) {
                svec_add_nocopy(
                    sentences,
                    xasprintf("member %s is alive, but we have no session "
                              "with it at %s",
                              member_name(cl, i),
                              cl->settings->members[i].address));
            }
        }
    }
    list_unserved(cl, sentences);
}

bool
cluster_has_quorum(const struct cluster *cl)
{
    return store_has_quorum(cl->store);
}

uint64_t
cluster_count_migrations(const struct cluster *cl)
{
    return cl->n_migrations;
}

/* Without quorum the database's word is old. */
static bool
seems_alive(const struct cluster *cl, int member)
{
    const struct member *m = &cl->members[member];

    return store_has_quorum(cl->store) ? m->is_alive : m->has_reported;
}

static void
report_member(const struct cluster *cl, int member, struct seat *const *seats,
              struct json *row)
{
    const struct balance_controller *latest =
        &rounds_latest(cl)->controllers[member];
    struct json *names = json_put_array(row, "switches");
    double load = 0;

    for (; *seats; seats++) {
        if ((*seats)->master == member && !seat_is_orphan(cl, *seats)) {
            json_array_add(names, json_string_create((*seats)->name));
            load += seat_weight(*seats);
        }
    }
    json_object_put_string(row, "name", member_name(cl, member));
    json_put_boolean(row, "alive", seems_alive(cl, member));
    json_put_boolean(row, "draining", cl->members[member].is_draining);
    json_put_real(row, "capacity", cl->settings->members[member].capacity);
    json_put_real(row, "load", load);
    json_put_real(row, "share", latest->share);
    json_put_real(row, "limit", latest->limit);
}

static void
report_switch(const struct cluster *cl, const struct seat *seat,
              struct json *row)
{
    struct json *reach = json_put_array(row, "reach");

    json_object_put_string(row, "name", seat->name);
    json_object_put_string(row, "dpid", seat->key);
    json_object_put(row, "master", seat_master_json(cl, seat));
    json_put_integer(row, "generation", (int64_t) seat->generation);
    json_put_real(row, "weight", seat_weight(seat));
    json_put_boolean(row, "pinned", seat->pinned != NOBODY);
    for (int i = 0; i < cl->n_members; i++) {
        if (seat->reach & member_bit(i)) {
            json_array_add(reach, json_string_create(member_name(cl, i)));
        }
    }
}

void
cluster_report(const struct cluster *cl, struct json *reply)
{
    struct json *members = json_put_array(reply, "members");
    struct json *switches = json_put_array(reply, "switches");
    struct seat **seats = seats_sorted(cl);

    json_object_put_string(reply, "member", cl->settings->member);
    json_object_put(reply, "speaker",
                    cl->speaker == NOBODY
                        ? json_null_create()
                        : json_string_create(member_name(cl, cl->speaker)));
    json_put_boolean(reply, "quorum", store_has_quorum(cl->store));
    json_object_put_string(reply, "algorithm", cl->settings->algorithm);
    json_put_real(reply, "sigma", rounds_sigma(cl));
    json_put_integer(reply, "migrations", cl->n_migrations);
    json_put_integer(reply, "rounds", cl->n_rounds);
    for (int i = 0; i < cl->n_members; i++) {
        report_member(cl, i, seats, json_add_object(members));
    }
    for (size_t i = 0; seats[i]; i++) {
        report_switch(cl, seats[i], json_add_object(switches));
    }
    free(seats);
}
