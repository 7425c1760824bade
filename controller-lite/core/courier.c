#include "controller-lite/core/courier.h"
#include "controller-lite/core/pace.h"
#include "controller-lite/model/json.h"
#include "controller-lite/peering/fields.h"
#include "openvswitch/vlog.h"
#include "random.h"

VLOG_DEFINE_THIS_MODULE(courier);

#define MAX_HOPS 255
#define MAX_ID ((UINT64_C(1) << 53) - 1)
#define N_SEEN 65536
#define N_PEER_PACES 256

static const struct pace peer_pace = { 2000, 10000 };

struct courier {
    uint64_t seen[N_SEEN]; /* Ids, each in the place that it picks. */
    long long int peers[N_PEER_PACES];
};

struct courier *
courier_create(void)
{
    return xzalloc(sizeof(struct courier));
}

void
courier_destroy(struct courier *courier)
{
    free(courier);
}

/* The neighbour on the best way to 'name', or NULL if some controller on that
 * way could not pass a message on. */
static const char *
next_domain(const struct controller *c, const char *name)
{
    const struct overlay *overlay = c->routing.overlay;
    const struct overlay_domain *to = overlay_find_domain(overlay, name);
    uint32_t own = overlay_nearest_own(overlay, to);
    if (own == GRAPH_NONE) {
        return NULL;
    }

    const struct graph_reach *best = overlay_search_from(overlay, own);
    const char *next = NULL;
    for (uint32_t node = overlay_nearest_border(best, to);
         overlay->nodes[node].domain != overlay->own;
         node = overlay->graph.edges[best[node].edge].from) {
        if (overlay->nodes[node].domain->is_away && next) {
            return NULL;
        }
        next = overlay->nodes[node].domain->name;
    }
    return next && model_peer_is_up(c->model, next) ? next : NULL;
}

/* With no way known, it goes by every way.  Takes 'envelope'. */
static void
pass_on(struct controller *c, const char *to, const char *came_from,
        struct json *envelope)
{
    const char *next = to ? next_domain(c, to) : NULL;
    const struct shash_node *peer;

    if (next) {
        letter_post(&c->mailbox.out, next, METHOD_RELAY, envelope);
        return;
    }
    SHASH_FOR_EACH (peer, &c->config->peers) {
        if (strcmp(peer->name, came_from) != 0
            && model_peer_is_up(c->model, peer->name)) {
            letter_post(&c->mailbox.out, peer->name, METHOD_RELAY,
                        json_clone(envelope));
        }
    }
    json_destroy(envelope);
}

static struct json *
make_envelope(const char *from, const char *to, uint64_t id, int hops_left,
              const char *method, struct json *body)
{
    struct json *envelope = json_object_create();

    json_object_put_string(envelope, "from", from);
    if (to) {
        json_object_put_string(envelope, "to", to);
    }
    json_put_integer(envelope, "id", id);
    json_put_integer(envelope, "hops_left", hops_left);
    json_object_put_string(envelope, "method", method);
    json_object_put(envelope, "body", body);
    return envelope;
}

/* It starts out in our own mailbox, so that no handler is called from within
 * another. */
void
courier_send(struct controller *c, const char *to, const char *method,
             struct json *body)
{
    const char *us = c->config->domain;

    letter_post(&c->mailbox.in, us, METHOD_RELAY,
                make_envelope(us, to, random_uint64() % MAX_ID + 1, MAX_HOPS,
                              method, body));
}

static bool
may_take(struct controller *c, const char *peer)
{
    static struct vlog_rate_limit rl = VLOG_RATE_LIMIT_INIT(5, 5);

    if (pace_take(peer_pace,
                  &c->courier->peers[hash_string(peer, 0) % N_PEER_PACES],
                  c->now)) {
        return true;
    }
    VLOG_WARN_RL(&rl,
                 "dropping relayed messages from %s: the limit is %d a second",
                 peer, peer_pace.per_s);
    c->stats.refused++;
    return false;
}

char *
courier_receive(struct controller *c, const struct letter *letter,
                letter_func *deliver)
{
    const struct json *json = letter->object;
    char *error = NULL;
    const char *from = field_domain(json, "from", &error);
    const char *to =
        field_exists(json, "to") ? field_domain(json, "to", &error) : NULL;
    const char *method = field_domain(json, "method", &error);
    uint64_t id = field_integer(json, "id", 1, MAX_ID, &error);
    int hops_left = field_integer(json, "hops_left", 0, MAX_HOPS, &error);
    const struct json *body = field_get(json, "body");
    const char *us = c->config->domain;

    if (!body) {
        field_fail(&error, "body", "is missing");
    }

    /* Only we may speak for ourselves. */
    uint64_t *seen = &c->courier->seen[id % N_SEEN];
    if (error || *seen == id
        || (!strcmp(from, us) && strcmp(letter->peer, us) != 0)
        || !may_take(c, letter->peer)) {
        return error;
    }
    *seen = id;

    bool is_for_us = to && !strcmp(to, us);
    if (!is_for_us && hops_left) {
        pass_on(c, to, letter->peer,
                make_envelope(from, to, id, hops_left - 1, method,
                              json_clone(body)));
    }
    if (to && !is_for_us) {
        return NULL;
    }

    const struct letter inner = { .peer = CONST_CAST(char *, from),
                                  .method = CONST_CAST(char *, method),
                                  .object = CONST_CAST(struct json *, body) };
    return deliver(c, &inner);
}
