#include "tools/csrs-sim/flooding.h"
#include "controller-lite/peering/advert-json.h"
#include "hash.h"
#include "jsonrpc.h"
#include "openvswitch/json.h"

/* One end of a session. */
struct end {
    struct flood *flood;
    struct flood_peer *peer;
};

struct flooding {
    struct network *network;
    struct flood **floods; /* For each domain. */

    struct end *ends; /* Each session's two in turn. */
    size_t n_ends, allocated_ends;

    struct in_flight *in_flight;
    size_t n_in_flight, allocated_in_flight;

    struct hmap sizes;
};

struct in_flight {
    struct flood_message message; /* Its 'sizes' entry keeps the advert. */
    const struct end *to;
};

/* The clock stands still, so an advert's message is always the same. */
struct message_size {
    struct hmap_node node;
    struct advert *advert;
    size_t bytes;
};

static void
add_end(struct flooding *f, size_t domain)
{
    if (f->n_ends == f->allocated_ends) {
        f->ends = x2nrealloc(f->ends, &f->allocated_ends, sizeof *f->ends);
    }
    f->ends[f->n_ends++] =
        (struct end){ f->floods[domain], flood_add_peer(f->floods[domain]) };
}

struct flooding *
flooding_create(struct network *network)
{
    const struct lab *lab = network->lab;
    struct flooding *f = xzalloc(sizeof *f);

    f->network = network;
    hmap_init(&f->sizes);
    f->floods = xmalloc(lab->n_domains * sizeof *f->floods);
    for (size_t i = 0; i < lab->n_domains; i++) {
        f->floods[i] = flood_create(network->domains[i].model, SIM_FIRST_SEQ);
    }
    for (size_t i = 0; i < lab->n_domains; i++) {
        const struct shash_node *peer;

        SHASH_FOR_EACH (peer, &network->domains[i].model->peers) {
            const struct lab_domain *far =
                shash_find_data(&lab->domains_by_name, peer->name);

            if (far > &lab->domains[i]) {
                add_end(f, i);
                add_end(f, far - lab->domains);
            }
        }
    }
    return f;
}

void
flooding_destroy(struct flooding *f)
{
    struct message_size *size;

    HMAP_FOR_EACH_POP (size, node, &f->sizes) {
        advert_unref(size->advert);
        free(size);
    }
    hmap_destroy(&f->sizes);
    for (size_t i = 0; i < f->network->lab->n_domains; i++) {
        flood_destroy(f->floods[i]);
    }
    free(f->in_flight);
    free(f->ends);
    free(f->floods);
    free(f);
}

size_t
flooding_n_sessions(const struct flooding *f)
{
    return f->n_ends / 2;
}

char *
flooding_message_text(struct json *advert)
{
    struct json *json = jsonrpc_msg_to_json(
        jsonrpc_create_notify("advert", json_array_create_1(advert)));
    char *text = json_to_string(json, 0);

    json_destroy(json);
    return text;
}

static size_t
measure(struct flooding *f, const struct flood_message *message)
{
    uint32_t hash = hash_pointer(message->advert, 0);
    struct message_size *size;

    HMAP_FOR_EACH_WITH_HASH (size, node, hash, &f->sizes) {
        if (size->advert == message->advert) {
            return size->bytes;
        }
    }

    char *text = flooding_message_text(advert_to_json(message));
    size = xmalloc(sizeof *size);
    size->advert = advert_ref(message->advert);
    size->bytes = strlen(text);
    hmap_insert(&f->sizes, &size->node, hash);
    free(text);
    return size->bytes;
}

/* Returns whether anybody had something to send. */
static bool
send_all(struct flooding *f, struct flooding_counts *counts)
{
    f->n_in_flight = 0;
    for (size_t i = 0; i < f->n_ends; i++) {
        struct flood_message message;

        while (flood_next(f->ends[i].flood, f->ends[i].peer, 0, &message)) {
            if (f->n_in_flight == f->allocated_in_flight) {
                f->in_flight =
                    x2nrealloc(f->in_flight, &f->allocated_in_flight,
                               sizeof *f->in_flight);
            }
            f->in_flight[f->n_in_flight++] =
                (struct in_flight){ message, &f->ends[i ^ 1] };
            counts->messages++;
            counts->bytes += measure(f, &message);
        }
    }
    return f->n_in_flight > 0;
}

struct flooding_counts
flooding_run(struct flooding *f)
{
    struct flooding_counts counts = { 0, 0, 0 };

    for (size_t i = 0; i < f->network->lab->n_domains; i++) {
        for (int kind = 0; kind < N_ADVERT_KINDS; kind++) {
            flood_originate(f->floods[i],
                            advert_ref(f->network->domains[i].adverts[kind]),
                            0);
        }
    }
    for (; send_all(f, &counts); counts.rounds++) {
        for (size_t i = 0; i < f->n_in_flight; i++) {
            const struct in_flight *m = &f->in_flight[i];

            flood_receive(m->to->flood, m->to->peer, &m->message, 0);
        }
    }
    return counts;
}
