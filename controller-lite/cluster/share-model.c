/* Keeps the model and the database alike.
 *
 * A switch's rows, and its hosts', are its master's to write; bindings are the
 * speaker's.  Whoever owns a row writes it again when it differs, so a stale
 * write by a former owner does not last. */

#include "controller-lite/cluster/share-parts.h"
#include "controller-lite/core/discovery.h"
#include "controller-lite/core/refresh.h"
#include "controller-lite/mobility/mobility.h"
#include "openvswitch/vlog.h"

VLOG_DEFINE_THIS_MODULE(share_model);

/* How long a switch stays in the domain with no master.  A cluster that has
 * just started gives switches the time that they may take to call again. */
#define ORPHAN_MS 5000
#define START_MS 10000
#define CHECK_MS 500

static void
note_address(struct sset *set, ovs_be32 ip)
{
    char key[ROW_KEY_SIZE];

    sset_add(set, row_key_of_address(ip, key));
}

static void
host_changed(struct model_watcher *watcher, ovs_be32 ip)
{
    note_address(&CONTAINER_OF(watcher, struct share, watcher)->hosts, ip);
}

static void
binding_changed(struct model_watcher *watcher, ovs_be32 ip)
{
    note_address(&CONTAINER_OF(watcher, struct share, watcher)->bindings, ip);
}

void
share_model_init(struct share *share)
{
    sset_init(&share->hosts);
    sset_init(&share->bindings);
    shash_init(&share->orphans);
    share->watcher = (struct model_watcher){ host_changed, binding_changed };
    share->c->model->watcher = &share->watcher;
}

void
share_model_destroy(struct share *share)
{
    share->c->model->watcher = NULL;
    sset_destroy(&share->hosts);
    sset_destroy(&share->bindings);
    shash_destroy_free_data(&share->orphans);
}

/* Sending. */

static void
publish_host(struct share *share, const char *key)
{
    const struct model *model = share->c->model;
    const struct json *row = store_get(share->store, STORE_HOST, key);
    char *error = NULL;
    const struct sw *sw =
        row ? model_find_switch(model, field_dpid(row, "dpid", &error)) : NULL;
    ovs_be32 ip;
    const struct host *host =
        ip_parse(key, &ip) ? model_find_host(model, ip) : NULL;

    if (host && !host->port->sw->is_remote) {
        store_put(share->store, STORE_HOST, key, row_of_host(host));
    } else if (!host
               && ((sw && !sw->is_remote)
                   || store_is_pending(share->store, STORE_HOST, key))) {
        store_put(share->store, STORE_HOST, key, NULL);
    }
    free(error);
}

static void
publish_binding(struct share *share, const char *key)
{
    const struct controller *c = share->c;
    struct json *row = NULL;
    ovs_be32 ip;
    const struct binding *binding =
        ip_parse(key, &ip) ? model_find_binding(c->model, ip) : NULL;

    if (binding) {
        row = json_object_create();
        json_object_put(row, "mac", json_from_mac(binding->mac));
        json_object_put(row, "current_ip",
                        json_from_address(binding->current_ip));
        json_object_put_string(row, "domain", binding_domain(c, binding));
        json_put_integer(row, "seq", binding->seq);
        json_put_integer(row, "lifetime_ms",
                         MAX(binding->expires - c->now, 0));

        /* So that a renewal shows as a change. */
        json_put_integer(row, "renewals", ++share->n_renewals);
    }
    store_put(share->store, STORE_BINDING, key, row);
}

static void
publish_switch(struct share *share, const struct sw *sw)
{
    const struct shash_node *node;
    const struct port *port;
    char key[ROW_KEY_SIZE];

    store_put(share->store, STORE_SWITCH, row_key_of_switch(sw->dpid, key),
              row_of_switch(sw));
    SHASH_FOR_EACH (node, store_rows(share->store, STORE_PORT)) {
        if (!strncmp(node->name, key, strlen(key))) {
            mirror_port(share, node->name);
        }
    }
    HMAP_FOR_EACH (port, node, &sw->ports) {
        store_put(share->store, STORE_PORT, row_key_of_port(port, key),
                  row_of_port(port));
    }
}

static void
publish(struct share *share)
{
    const char *key;
    struct sw *sw;

    HMAP_FOR_EACH (sw, node, &share->c->model->switches) {
        if (sw->has_news && !sw->is_remote) {
            publish_switch(share, sw);
        }
        sw->has_news = false;
    }
    SSET_FOR_EACH (key, &share->hosts) {
        publish_host(share, key);
    }
    if (share->fellows.is_speaker && share->has_bindings) {
        SSET_FOR_EACH (key, &share->bindings) {
            publish_binding(share, key);
        }
    }
    sset_clear(&share->hosts);
    sset_clear(&share->bindings);
}

static void
delete_switch(struct share *share, const char *key)
{
    const struct shash_node *node;

    VLOG_WARN("no member reaches switch %s", key);
    SHASH_FOR_EACH (node, store_rows(share->store, STORE_HOST)) {
        if (nullable_string_is_equal(field_get_string(node->data, "dpid"),
                                     key)) {
            store_put(share->store, STORE_HOST, node->name, NULL);
        }
    }
    SHASH_FOR_EACH (node, store_rows(share->store, STORE_PORT)) {
        if (!strncmp(node->name, key, strlen(key))) {
            store_put(share->store, STORE_PORT, node->name, NULL);
        }
    }
    store_put(share->store, STORE_SWITCH, key, NULL);
}

/* Whether it is for us to notice that nobody runs the switch. */
static bool
is_orphan(const struct share *share, uint64_t dpid)
{
    const struct sw *sw = model_find_switch(share->c->model, dpid);
    const char *master = share->host.master_of(share->host.aux, dpid);

    if (sw && !sw->is_remote) {
        return false;
    }
    return master && store_member_is_alive(share->store, master)
               ? !strcmp(master, share->c->config->cluster->member)
               : share->fellows.is_speaker;
}

static void
check_orphans(struct share *share)
{
    struct shash found = SHASH_INITIALIZER(&found);
    long long int now = share->c->now;
    const struct shash_node *node;

    SHASH_FOR_EACH (node, store_rows(share->store, STORE_SWITCH)) {
        const long long int *since =
            shash_find_data(&share->orphans, node->name);

        if (!is_orphan(share, strtoull(node->name, NULL, 16))) {
            continue;
        }
        if (since && now >= *since + ORPHAN_MS
            && now >= share->started + START_MS) {
            delete_switch(share, node->name);
        } else {
            shash_add(&found, node->name,
                      xmemdup(since ? since : &now, sizeof now));
        }
    }
    shash_swap(&found, &share->orphans);
    shash_destroy_free_data(&found);
}

long long int
share_model_send(struct share *share)
{
    /* What is not said now is said when the quorum returns. */
    if (!share->has_keys || !store_has_quorum(share->store)) {
        sset_clear(&share->hosts);
        sset_clear(&share->bindings);
        shash_clear_free_data(&share->orphans);
        return LLONG_MAX;
    }
    publish(share);
    if (share->c->now >= share->next_check) {
        share->next_check = share->c->now + CHECK_MS;
        check_orphans(share);
    }
    return share->next_check;
}

/* Receiving. */

/* The first member to start gives the others its keys. */
static bool
get_keys(struct share *share)
{
    static struct vlog_rate_limit rl = VLOG_RATE_LIMIT_INIT(1, 1);
    struct controller *c = share->c;
    const struct shash *rows = store_rows(share->store, STORE_DOMAIN);
    const struct json *row = shash_find_data(rows, c->config->domain);
    struct link_key *secret = discovery_secret(c->discovery);
    char *error = NULL;

    if (row) {
        field_bytes(row, "lldp_secret", secret->bytes, sizeof(struct link_key),
                    &error);
        field_bytes(row, "link_key", c->model->link_key.bytes,
                    sizeof(struct link_key), &error);
    } else if (!shash_is_empty(rows)) {
        error = xasprintf("it is that of domain %s", shash_first(rows)->name);
    } else if (!store_is_pending(share->store, STORE_DOMAIN,
                                 c->config->domain)) {
        struct json *new = json_object_create();

        json_object_put(new, "lldp_secret",
                        json_from_bytes(secret, sizeof *secret));
        json_object_put(new, "link_key",
                        json_from_bytes(&c->model->link_key, sizeof *secret));
        store_swap(share->store, STORE_DOMAIN, c->config->domain, new);
    }
    if (error) {
        VLOG_ERR_RL(&rl, "cannot use the cluster's database: %s", error);
        free(error);
    }
    return row && !error;
}

typedef void mirror_func(struct share *, const char *key);

static void
mirror_table(struct share *share, enum store_table table, mirror_func *mirror,
             bool all)
{
    const struct shash_node *node;
    char *key;

    while ((key = store_next_change(share->store, table))) {
        mirror(share, key);
        free(key);
    }
    if (all) {
        SHASH_FOR_EACH (node, store_rows(share->store, table)) {
            mirror(share, node->name);
        }
    }
}

/* The speaker's bindings are the truth, once it has read the database's. */
static void
follow_binding(struct share *share, const char *key)
{
    ovs_be32 ip;

    if (!share->fellows.is_speaker || !share->has_bindings) {
        mirror_binding(share, key);
    } else if (ip_parse(key, &ip)
               && !model_find_binding(share->c->model, ip)
                      != !store_get(share->store, STORE_BINDING, key)) {
        sset_add(&share->bindings, key);
    }
}

static void
say_everything(struct share *share)
{
    const struct model *model = share->c->model;
    const struct binding *binding;
    const struct host *host;
    struct sw *sw;

    HMAP_FOR_EACH (sw, node, &model->switches) {
        sw->has_news = true;
    }
    HMAP_FOR_EACH (host, node, &model->hosts) {
        note_address(&share->hosts, host->ip);
    }
    HMAP_FOR_EACH (binding, node, &model->bindings) {
        note_address(&share->bindings, binding->ip);
    }
}

static void
set_cut_off(struct share *share, bool has_quorum)
{
    struct controller *c = share->c;
    bool is_cut_off = false;
    const struct sw *sw;

    if (!has_quorum) {
        HMAP_FOR_EACH (sw, node, &c->model->switches) {
            is_cut_off |= sw->is_remote;
        }
    }
    if (share->fellows.is_cut_off && !is_cut_off) {
        c->model->changes |= CHANGED_TOPOLOGY;
    }
    share->fellows.is_cut_off = is_cut_off;
}

void
share_model_receive(struct share *share)
{
    bool has_quorum = store_has_quorum(share->store);
    bool is_back = has_quorum && !share->had_quorum;

    set_cut_off(share, has_quorum);
    if (has_quorum && !share->has_keys) {
        share->has_keys = get_keys(share);
        share->started = share->c->now;
    }
    share->had_quorum = has_quorum && share->has_keys;
    if (!share->had_quorum) {
        return;
    }

    /* Our own news goes first, so that it is not taken for stale. */
    publish(share);
    mirror_table(share, STORE_SWITCH, mirror_switch, is_back);

    bool all = is_back || share->needs_resync;
    share->needs_resync = false;
    mirror_table(share, STORE_PORT, mirror_port, all);
    refresh(share->c);
    mirror_table(share, STORE_BINDING, follow_binding,
                 is_back || (all && share->fellows.is_speaker));
    share->has_bindings = true;
    publish(share);
    mirror_table(share, STORE_HOST, mirror_host, all);
    if (is_back) {
        say_everything(share);
    }
}
