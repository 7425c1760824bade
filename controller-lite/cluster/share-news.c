/* What comes from the peers by way of the speaker, and the loads of ports. */

#include "controller-lite/cluster/share-parts.h"
#include "controller-lite/peering/advert-json.h"

#define LOADS_INTERVAL_MS 250
#define MAX_BITS_PER_S (INT64_C(1) << 52)

/* Adverts are flooded among members as among domains. */

char *
share_receive_advert(struct share *share, struct fellow *fellow,
                     const struct json *object)
{
    struct flood_message message;
    char *error = advert_from_json(object, &message);

    if (message.advert) {
        flood_receive(share->c->flood, fellow->flood_peer, &message,
                      share->c->now);
        advert_unref(message.advert);
    }
    return error;
}

static void
send_adverts(struct share *share, const struct fellow *fellow)
{
    struct flood_message message;

    while (fellow->flood_peer && !mesh_is_busy(share->mesh, fellow->name)
           && flood_next(share->c->flood, fellow->flood_peer, share->c->now,
                         &message)) {
        mesh_send(share->mesh, fellow->name, "advert",
                  advert_to_json(&message));
    }
}

/* Peers. */

static uint32_t
digest_peers(const struct model *model)
{
    const struct shash_node *node;
    uint32_t digest = 0;

    SHASH_FOR_EACH (node, &model->peers) {
        digest +=
            hash_bytes(node->data, sizeof(struct known_peer), node->node.hash);
    }
    return digest | 1;
}

static void
send_peers(struct share *share)
{
    const struct model *model = share->c->model;
    struct json *object = json_object_create();
    struct json *peers = json_put_array(object, "peers");
    const struct shash_node *node;

    SHASH_FOR_EACH (node, &model->peers) {
        const struct known_peer *peer = node->data;
        struct json *json = json_add_object(peers);

        json_object_put_string(json, "domain", node->name);
        json_put_boolean(json, "up", peer->is_up);
        if (peer->has_key) {
            json_object_put(json, "link_key",
                            json_from_bytes(&peer->key, sizeof peer->key));
        }
    }
    mesh_send(share->mesh, NULL, "peers", object);
}

char *
share_receive_peers(struct share *share, struct fellow *fellow OVS_UNUSED,
                    const struct json *object)
{
    struct model *model = share->c->model;
    char *error = NULL;
    const struct json_array *peers =
        field_array(object, "peers", MAX_DOMAINS, &error);

    for (size_t i = 0; i < peers->n && !share->fellows.is_speaker; i++) {
        const struct json *json = peers->elems[i];
        const char *domain = field_domain(json, "domain", &error);
        bool has_key = field_exists(json, "link_key");
        struct link_key key;

        if (has_key) {
            field_bytes(json, "link_key", key.bytes, sizeof(struct link_key),
                        &error);
        }
        if (!error && shash_find(&model->config->peers, domain)) {
            model_peer_up(model, domain, has_key ? &key : NULL);
            if (!field_is_true(json, "up")) {
                model_peer_down(model, domain);
            }
        }
    }
    return error;
}

/* Letters. */

static void
send_letter(struct share *share, const char *member,
            const struct letter *letter, bool is_incoming)
{
    struct json *object = json_object_create();

    json_object_put_string(object, "peer", letter->peer);
    json_object_put_string(object, "method", letter->method);
    json_object_put(object, "object", json_clone(letter->object));
    json_put_boolean(object, "incoming", is_incoming);
    mesh_send(share->mesh, member, "letter", object);
}

static void
pass_answer(struct fellows *fellows, const struct letter *letter)
{
    send_letter(share_of(fellows), NULL, letter, true);
}

static void
send_letters(struct share *share)
{
    const char *speaker = share->host.speaker(share->host.aux);
    struct letter *letter;

    LIST_FOR_EACH_POP (letter, node, &share->c->mailbox.out) {
        if (speaker) {
            send_letter(share, speaker, letter, false);
        }
        letter_destroy(letter);
    }
}

char *
share_receive_letter(struct share *share, struct fellow *fellow OVS_UNUSED,
                     const struct json *object)
{
    struct controller *c = share->c;
    char *error = NULL;
    const char *peer = field_domain(object, "peer", &error);
    const char *method = field_string(object, "method", &error);
    const struct json *body = field_get(object, "object");
    bool is_incoming = field_is_true(object, "incoming");

    /* While members disagree on who speaks, a letter must not go round. */
    if (!error && body && is_incoming != share->fellows.is_speaker) {
        letter_post(is_incoming || !strcmp(peer, c->config->domain)
                        ? &c->mailbox.in
                        : &c->mailbox.out,
                    peer, method, json_clone(body));
    }
    return error;
}

/* Loads. */

static void
send_loads(struct share *share, const struct sw *sw)
{
    struct json *object = json_object_create();
    struct json *ports = json_put_array(object, "ports");
    const struct port *port;

    json_object_put(object, "dpid", json_from_dpid(sw->dpid));
    HMAP_FOR_EACH (port, node, &sw->ports) {
        struct json *json = json_add_object(ports);

        json_put_integer(json, "port", ofp_to_u16(port->port_no));
        json_put_integer(json, "rx_bits_per_s", port->load.rx_bits_per_s);
        json_put_integer(json, "tx_bits_per_s", port->load.tx_bits_per_s);
        json_put_integer(json, "window_ms", port->load.window_ms);
        json_put_boolean(json, "idle", port->load.is_idle);
    }
    mesh_send(share->mesh, NULL, "loads", object);
}

char *
share_receive_loads(struct share *share, struct fellow *fellow OVS_UNUSED,
                    const struct json *object)
{
    struct controller *c = share->c;
    char *error = NULL;
    const struct sw *sw =
        model_find_switch(c->model, field_dpid(object, "dpid", &error));
    const struct json_array *ports =
        field_array(object, "ports", UINT16_MAX, &error);

    for (size_t i = 0; sw && sw->is_remote && i < ports->n; i++) {
        const struct json *json = ports->elems[i];
        struct port *port = sw_find_port(
            sw,
            u16_to_ofp(field_integer(json, "port", 0, UINT16_MAX, &error)));
        struct port_load load = { .is_idle = field_is_true(json, "idle") };

        load.rx_bits_per_s =
            field_integer(json, "rx_bits_per_s", 0, MAX_BITS_PER_S, &error);
        load.tx_bits_per_s =
            field_integer(json, "tx_bits_per_s", 0, MAX_BITS_PER_S, &error);
        load.window_ms =
            field_integer(json, "window_ms", 0, UINT32_MAX, &error);
        if (port && !error) {
            model_set_load(c->model, port, load, c->now);
        }
    }
    return error;
}

void
share_news_init(struct share *share)
{
    share->fellows.pass_answer = pass_answer;
}

void
share_news_up(struct share *share)
{
    share->peers_digest = 0;
}

long long int
share_news_send(struct share *share)
{
    struct controller *c = share->c;
    const struct shash_node *node;
    struct sw *sw;

    SHASH_FOR_EACH (node, &share->members) {
        send_adverts(share, node->data);
    }
    if (!share->fellows.is_speaker) {
        send_letters(share);
    } else if (share->peers_digest != digest_peers(c->model)) {
        share->peers_digest = digest_peers(c->model);
        send_peers(share);
    }

    if (c->now >= share->next_loads) {
        share->next_loads = c->now + LOADS_INTERVAL_MS;
        HMAP_FOR_EACH (sw, node, &c->model->switches) {
            if (sw->has_new_loads && !sw->is_remote) {
                send_loads(share, sw);
            }
            sw->has_new_loads = false;
        }
    }
    return share->next_loads;
}
