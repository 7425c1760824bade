/* Carries messages to a switch's master, whoever that is when they arrive.  A
 * parcel is in one place at a time, so it is never delivered twice. */

#include "controller-lite/cluster/parts.h"
#include "controller-lite/core/core.h"

/* Members may disagree about the master, for as long as a row travels. */
#define MAX_HOPS 8

#define MAX_WAIT_MS 3000
#define MAX_PARCEL_BYTES ((size_t) 64 * 1024 * 1024) /* Of all that wait. */

struct parcel {
    struct ovs_list node;
    struct seat *seat;
    struct json *object;
    int hops;
    size_t bytes;
    long long int expires;
};

static bool
is_deliverable(const struct seat *seat)
{
    return seat->role == ROLE_SERVING;
}

static bool
is_forwardable(const struct cluster *cl, const struct seat *seat)
{
    return seat->role == ROLE_SLAVE && seat->migration.step != STEP_KEEPING
           && seat->master != NOBODY && seat->master != cl->self
           && seat->reach & member_bit(seat->master);
}

/* Takes 'object'. */
static void
forward(struct cluster *cl, const struct seat *seat, struct json *object,
        int hops)
{
    struct json *message = seat_message(seat);

    json_put_integer(message, "hops", hops + 1);
    json_object_put(message, "object", object);
    mesh_send(cl->mesh, member_name(cl, seat->master), "post", message);
}

/* About what 'json' takes in memory. */
static size_t
count_bytes(const struct json *json)
{
    size_t bytes = 4 * sizeof *json;
    const struct shash_node *node;

    if (json->type == JSON_STRING) {
        bytes += strlen(json_string(json));
    } else if (json->type == JSON_OBJECT) {
        SHASH_FOR_EACH (node, json_object(json)) {
            bytes += strlen(node->name) + count_bytes(node->data);
        }
    } else if (json->type == JSON_ARRAY) {
        for (size_t i = 0; i < json->array.n; i++) {
            bytes += count_bytes(json->array.elems[i]);
        }
    }
    return bytes;
}

/* Takes 'object'.  Never delivers, since the share may be the caller. */
static void
accept_parcel(struct cluster *cl, uint64_t dpid, struct json *object, int hops)
{
    struct seat *seat = seat_find(cl, dpid);

    if (seat && !seat->n_parcels && hops < MAX_HOPS
        && is_forwardable(cl, seat)) {
        forward(cl, seat, object, hops);
        return;
    }

    size_t bytes = count_bytes(object);
    if (!seat || cl->parcel_bytes + bytes > MAX_PARCEL_BYTES) {
        cl->controller->stats.held_dropped++;
        json_destroy(object);
        return;
    }

    struct parcel *parcel = xmalloc(sizeof *parcel);
    *parcel = (struct parcel){ .seat = seat,
                               .object = object,
                               .hops = hops,
                               .bytes = bytes,
                               .expires = cl->now + MAX_WAIT_MS };
    ovs_list_push_back(&cl->parcels, &parcel->node);
    seat->n_parcels++;
    cl->parcel_bytes += bytes;
    cl->wake_at =
        MIN(cl->wake_at, is_deliverable(seat) ? cl->now : parcel->expires);
}

void
post_send(void *cluster, uint64_t dpid, struct json *object)
{
    accept_parcel(cluster, dpid, object, 0);
}

char *
post_receive(struct cluster *cl, int from OVS_UNUSED,
             const struct json *message)
{
    char *error = NULL;
    uint64_t dpid = field_dpid(message, "dpid", &error);
    int hops = field_integer(message, "hops", 1, MAX_HOPS, &error);
    const struct json *object = field_get(message, "object");

    if (!object || object->type != JSON_OBJECT) {
        field_fail(&error, "object", "is missing or not an object");
    }
    if (!error) {
        accept_parcel(cl, dpid, json_clone(object), hops);
    }
    return error;
}

static void
parcel_destroy(struct cluster *cl, struct parcel *parcel)
{
    parcel->seat->n_parcels--;
    cl->parcel_bytes -= parcel->bytes;
    json_destroy(parcel->object);
    free(parcel);
}

void
post_run(struct cluster *cl)
{
    struct ovs_list batch = OVS_LIST_INITIALIZER(&batch);
    struct parcel *parcel;

    /* A delivery may post more, which waits for the next turn. */
    ovs_list_push_back_all(&batch, &cl->parcels);
    LIST_FOR_EACH_SAFE (parcel, node, &batch) {
        const struct seat *seat = parcel->seat;

        if (is_deliverable(seat)) {
            share_deliver(cl->share, seat->dpid, parcel->object);
        } else if (parcel->hops < MAX_HOPS && is_forwardable(cl, seat)) {
            forward(cl, seat, json_clone(parcel->object), parcel->hops);
        } else if (!cluster_is_due(cl, parcel->expires)) {
            continue;
        }
        ovs_list_remove(&parcel->node);
        parcel_destroy(cl, parcel);
    }
    ovs_list_push_back_all(&batch, &cl->parcels);
    ovs_list_push_back_all(&cl->parcels, &batch);
}

void
post_clear(struct cluster *cl)
{
    struct parcel *parcel;

    LIST_FOR_EACH_POP (parcel, node, &cl->parcels) {
        parcel_destroy(cl, parcel);
    }
}
