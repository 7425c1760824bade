/* What the members know of each switch: its row in the database, which says
 * whose it is, and who reaches it, which each tells over the mesh. */

#include "controller-lite/cluster/parts.h"
#include "controller-lite/model/model.h"
#include "controller-lite/model/name.h"
#include "hash.h"

/* Members may reach more switches than the domain has room for. */
#define MAX_SEATS ((size_t) 4 * MAX_SWITCHES)

struct seat *
seat_find(const struct cluster *cl, uint64_t dpid)
{
    struct seat *seat;

    HMAP_FOR_EACH_WITH_HASH (seat, node, hash_uint64(dpid), &cl->seats) {
        if (seat->dpid == dpid) {
            return seat;
        }
    }
    return NULL;
}

struct seat *
seat_get(struct cluster *cl, uint64_t dpid)
{
    struct seat *seat = seat_find(cl, dpid);

    if (!seat && hmap_count(&cl->seats) < MAX_SEATS) {
        seat = xzalloc(sizeof *seat);
        seat->dpid = dpid;
        snprintf(seat->key, sizeof seat->key, "%016" PRIx64, dpid);
        seat->wish = seat->migration.partner = NOBODY;
        seat->orphaned_at = seat->unserved_at = NEVER;
        ovs_list_init(&seat->kept);
        seat_read_row(cl, seat);
        hmap_insert(&cl->seats, &seat->node, hash_uint64(dpid));
    }
    return seat;
}

void
seat_destroy(struct cluster *cl, struct seat *seat)
{
    hmap_remove(&cl->seats, &seat->node);
    free(seat->name);
    free(seat);
}

static int
compare_seats(const void *a_, const void *b_)
{
    const struct seat *const *a = a_, *const *b = b_;

    return (*a)->dpid < (*b)->dpid ? -1 : (*a)->dpid > (*b)->dpid;
}

/* Those that have a name, by datapath id and then NULL, in an array that the
 * caller frees. */
struct seat **
seats_sorted(const struct cluster *cl)
{
    struct seat **seats =
        xcalloc(hmap_count(&cl->seats) + 1, sizeof(struct seat *));
    struct seat *seat;
    size_t n = 0;

    HMAP_FOR_EACH (seat, node, &cl->seats) {
        if (seat->name) {
            seats[n++] = seat;
        }
    }
    qsort(seats, n, sizeof(struct seat *), compare_seats);
    return seats;
}

/* Rows. */

const char *
seat_master_name(const struct cluster *cl, const struct seat *seat)
{
    return field_get_string(store_get(cl->store, STORE_MASTER, seat->key),
                            "member");
}

void
seat_read_row(struct cluster *cl, struct seat *seat)
{
    const struct json *row = store_get(cl->store, STORE_MASTER, seat->key);
    const struct json *generation = field_get(row, "generation");

    seat->has_row = row != NULL;
    seat->master = roster_find(cl, field_get_string(row, "member"));
    seat->pinned = roster_find(cl, field_get_string(row, "pinned"));
    seat->generation = generation && generation->type == JSON_INTEGER
                           ? json_integer(generation)
                           : 0;
}

void
seats_read_rows(struct cluster *cl)
{
    char *key;

    while ((key = store_next_change(cl->store, STORE_MASTER))) {
        struct seat *seat = seat_get(cl, strtoull(key, NULL, 16));

        if (seat) {
            seat_read_row(cl, seat);
        }
        free(key);
    }
}

bool
seat_row_is_pending(const struct cluster *cl, const struct seat *seat)
{
    return store_is_pending(cl->store, STORE_MASTER, seat->key);
}

static struct json *
copy_row(const struct cluster *cl, const struct seat *seat)
{
    const struct json *row = store_get(cl->store, STORE_MASTER, seat->key);

    return row ? json_deep_clone(row) : json_object_create();
}

/* A row outlives its switch, until its room is needed. */
static bool
has_room_for_row(struct cluster *cl)
{
    const struct seat *seat;

    if (shash_count(store_rows(cl->store, STORE_MASTER)) < MAX_SWITCHES) {
        return true;
    }
    HMAP_FOR_EACH (seat, node, &cl->seats) {
        if (seat->has_row && !seat->reach && seat_is_orphan(cl, seat)
            && !seat_row_is_pending(cl, seat)) {
            store_swap(cl->store, STORE_MASTER, seat->key, NULL);
            return true;
        }
    }
    return false;
}

void
seat_swap_row(struct cluster *cl, struct seat *seat, int master,
              uint64_t generation)
{
    if (seat->has_row || has_room_for_row(cl)) {
        struct json *row = copy_row(cl, seat);

        json_object_put_string(row, "member", member_name(cl, master));
        json_put_integer(row, "generation", (int64_t) generation);
        store_swap(cl->store, STORE_MASTER, seat->key, row);
    }
}

void
seat_swap_pin(struct cluster *cl, struct seat *seat, int pinned)
{
    struct json *row = copy_row(cl, seat);

    json_destroy(shash_find_and_delete(json_object(row), "pinned"));
    if (pinned != NOBODY) {
        json_object_put_string(row, "pinned", member_name(cl, pinned));
    }
    store_swap(cl->store, STORE_MASTER, seat->key, row);
}

/* Reach. */

/* The beginnings of a message about the switch. */
struct json *
seat_message(const struct seat *seat)
{
    struct json *message = json_object_create();

    json_object_put_string(message, "dpid", seat->key);
    return message;
}

static void
set_reach(struct cluster *cl, struct seat *seat, int member, bool reaches,
          bool serves)
{
    member_set bit = member_bit(member);

    if (reaches && !(seat->reach & bit)) {
        cl->changed_at = cl->now;
    }
    seat->reach = (seat->reach & ~bit) | (reaches ? bit : 0);
    seat->servers = (seat->servers & ~bit) | (serves ? bit : 0);
}

static void
tell_reach(struct cluster *cl, const struct seat *seat, int member)
{
    struct json *message = seat_message(seat);

    json_object_put_string(message, "name", seat->name);
    json_put_boolean(message, "connected", seat->channel != NULL);
    json_put_boolean(message, "serving", seat->role == ROLE_SERVING);
    mesh_send(cl->mesh, member_name(cl, member), "reach", message);
}

/* Call this when we gain or lose the connection, or begin or cease to serve
 * the switch. */
void
seat_announce(struct cluster *cl, struct seat *seat)
{
    set_reach(cl, seat, cl->self, seat->channel != NULL,
              seat->role == ROLE_SERVING);
    tell_reach(cl, seat, NOBODY);
}

void
seats_greet(struct cluster *cl, int member)
{
    const struct seat *seat;

    HMAP_FOR_EACH (seat, node, &cl->seats) {
        if (seat->channel) {
            tell_reach(cl, seat, member);
        }
    }
}

void
seats_forget(struct cluster *cl, int member)
{
    struct seat *seat;

    HMAP_FOR_EACH (seat, node, &cl->seats) {
        set_reach(cl, seat, member, false, false);
    }
}

char *
seats_receive(struct cluster *cl, int from, const struct json *message)
{
    char *error = NULL;
    uint64_t dpid = field_dpid(message, "dpid", &error);
    const char *name = field_string(message, "name", &error);
    struct seat *seat = error ? NULL : seat_get(cl, dpid);

    if (seat) {
        set_reach(cl, seat, from, field_is_true(message, "connected"),
                  field_is_true(message, "serving"));
        free(seat->name);
        seat->name = name_sanitize(name, strlen(name));
    }
    return error;
}

/* Judging. */

/* Whether it is known to have no master that could serve it.  One that is
 * alive is trusted unless it says otherwise, or two that cannot hear each
 * other would take turns for ever. */
bool
seat_is_orphan(const struct cluster *cl, const struct seat *seat)
{
    if (seat->master == NOBODY) {
        const char *stranger = seat_master_name(cl, seat);

        return !stranger || !store_member_is_alive(cl->store, stranger);
    }

    const struct member *master = &cl->members[seat->master];
    return !master->is_alive
           || (master->has_reported
               && !(seat->reach & member_bit(seat->master)));
}

/* Its master's name, or null. */
struct json *
seat_master_json(const struct cluster *cl, const struct seat *seat)
{
    return seat_is_orphan(cl, seat)
               ? json_null_create()
               : json_string_create(seat_master_name(cl, seat));
}

bool
seat_is_served(const struct cluster *cl, const struct seat *seat)
{
    if (seat->master != NOBODY && cl->members[seat->master].has_reported) {
        return seat->servers & member_bit(seat->master);
    }
    return store_has_quorum(cl->store) && !seat_is_orphan(cl, seat);
}

/* The members that could be given the switch. */
member_set
seat_takers(const struct cluster *cl, const struct seat *seat)
{
    member_set takers = 0;

    for (int i = 0; i < cl->n_members; i++) {
        if (roster_is_usable(cl, i) && !cl->members[i].is_draining) {
            takers |= member_bit(i);
        }
    }
    return takers & seat->reach;
}
