#include "controller-lite/cluster/share-parts.h"
#include "controller-lite/core/refresh.h"
#include "controller-lite/core/switches.h"
#include "openvswitch/vlog.h"

VLOG_DEFINE_THIS_MODULE(share);

static void
tell_all(struct share *share, struct fellow *fellow)
{
    if (fellow->flood_peer) {
        flood_remove_peer(fellow->flood_peer);
    }
    fellow->flood_peer = flood_add_peer(share->c->flood);
    share_labels_tell_all(share, fellow);
    share_news_up(share);
}

static void
member_up(void *share_, const char *name)
{
    struct share *share = share_;
    struct fellow *fellow = shash_find_data(&share->members, name);

    if (!fellow) {
        fellow = xzalloc(sizeof *fellow);
        fellow->name = shash_add(&share->members, name, fellow)->name;
        hmap_init(&fellow->labels);
        ovs_list_init(&fellow->unconfirmed);
    }
    share_labels_doubt(share, fellow);
    tell_all(share, fellow);
}

static void
member_down(void *share_, const char *name)
{
    struct share *share = share_;
    struct fellow *fellow = shash_find_data(&share->members, name);

    if (fellow && fellow->flood_peer) {
        flood_remove_peer(fellow->flood_peer);
        fellow->flood_peer = NULL;
        share_labels_doubt(share, fellow);
    }
}

static char *
receive_again(struct share *share, struct fellow *fellow,
              const struct json *object OVS_UNUSED)
{
    tell_all(share, fellow);
    return NULL;
}

/* For when we have not listened to what the others said as a session began. */
static void
ask_again(struct share *share)
{
    mesh_send(share->mesh, NULL, "again", json_object_create());
}

static bool
receive_message(void *share_, const char *name, const char *method,
                const struct json *object)
{
    static struct vlog_rate_limit rl = VLOG_RATE_LIMIT_INIT(10, 10);
    static const struct {
        const char *method;
        share_receive_func *receive;
    } methods[] = {
        { "labels", share_receive_labels },
        { "labels_ready", share_receive_labels_ready },
        { "advert", share_receive_advert },
        { "peers", share_receive_peers },
        { "letter", share_receive_letter },
        { "loads", share_receive_loads },
        { "heard", share_receive_heard },
        { "again", receive_again },
    };
    struct share *share = share_;
    struct fellow *fellow = shash_find_data(&share->members, name);

    for (size_t i = 0; fellow && fellow->flood_peer && i < ARRAY_SIZE(methods);
         i++) {
        if (!strcmp(method, methods[i].method)) {
            char *error = methods[i].receive(share, fellow, object);

            if (error) {
                VLOG_WARN_RL(&rl, "a message \"%s\" from member %s is bad: %s",
                             method, name, error);
                free(error);
            }
            return true;
        }
    }
    return false;
}

struct share *
share_create(struct controller *c, struct store *store, struct mesh *mesh,
             struct share_host host, int slot)
{
    struct share *share = xzalloc(sizeof *share);

    share->c = c;
    share->store = store;
    share->mesh = mesh;
    share->host = host;
    share->fellows.slot = slot;
    shash_init(&share->members);
    share_model_init(share);
    share_packets_init(share);
    share_labels_init(share);
    share_news_init(share);
    c->fellows = &share->fellows;
    mesh_add_client(mesh, (struct mesh_client){ member_up, member_down,
                                                receive_message, share });

    for (size_t i = 0; i < c->config->cluster->n_members; i++) {
        const char *name = c->config->cluster->members[i].name;

        if (mesh_is_up(mesh, name)) {
            member_up(share, name);
        }
    }
    ask_again(share);
    return share;
}

/* The controller must not be run afterwards. */
void
share_destroy(struct share *share)
{
    share_labels_destroy(share);
    share_packets_destroy(share);
    share_model_destroy(share);
    shash_destroy_free_data(&share->members);
    share->c->fellows = NULL;
    free(share);
}

void
share_receive(struct share *share)
{
    const char *speaker = share->host.speaker(share->host.aux);
    bool was_speaker = share->fellows.is_speaker;

    share->fellows.is_speaker =
        nullable_string_is_equal(speaker, share->c->config->cluster->member);
    if (share->fellows.is_speaker && !was_speaker) {
        share->needs_resync = true;
        share_news_up(share);
    } else if (was_speaker && !share->fellows.is_speaker) {
        ask_again(share);
    }
    share_model_receive(share);
}

long long int
share_send(struct share *share)
{
    refresh(share->c);

    long long int model = share_model_send(share);
    long long int labels = share_labels_send(share);
    long long int news = share_news_send(share);
    reconciler_flush(share->c->reconciler);
    return MIN(model, MIN(labels, news));
}

bool
share_is_ready(const struct share *share)
{
    return share->has_keys;
}

void
share_release_switch(struct share *share, uint64_t dpid)
{
    struct sw *sw = model_find_switch(share->c->model, dpid);

    if (sw && !sw->is_remote) {
        share_model_send(share);
        switches_release(share->c, sw);
    }
}

uint64_t
share_count_setups(const struct share *share, uint64_t dpid)
{
    const struct sw *sw = model_find_switch(share->c->model, dpid);

    return sw ? sw->n_setups : 0;
}
