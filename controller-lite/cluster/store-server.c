#include "controller-lite/cluster/store-server.h"
#include "controller-lite/cluster/store-schema.h"
#include "controller-lite/config/cluster.h"
#include "controller-lite/peering/fields.h"
#include "openvswitch/dynamic-string.h"
#include "openvswitch/vlog.h"
#include "sset.h"
#include "util.h"

VLOG_DEFINE_THIS_MODULE(store_server);

static struct vlog_rate_limit rl = VLOG_RATE_LIMIT_INIT(1, 2);

/* The whole database comes in one message. */
#define MAX_DATABASE_BYTES (16 * MAX_MESSAGE_BYTES)

#define STEAL_AGAIN_MS 1000

struct watch {
    char *ours;   /* The lock that shows us to the other member. */
    char *theirs; /* The one that shows it to us. */
    struct presence presence;
    long long int steal_at; /* LLONG_MAX while we have 'ours'. */
};

/* Messages. */

void
store_server_ask(struct store_server *server, const char *id,
                 const char *method, struct json *params)
{
    struct jsonrpc_msg *msg = jsonrpc_create_request(method, params, NULL);

    json_destroy(msg->id);
    msg->id = json_string_create(id);
    rpc_send(server->conn.rpc, msg);
}

void
store_server_monitor(struct store_server *server, const char *id,
                     const char *database, struct json *requests)
{
    store_server_ask(server, id, "monitor",
                     json_array_create_3(json_string_create(database),
                                         json_string_create(id), requests));
}

static bool
is_string(const struct json *json, const char *string)
{
    return json && json->type == JSON_STRING && !strcmp(json->string, string);
}

bool
store_is_answer(const struct jsonrpc_msg *msg, const char *id)
{
    return is_string(msg->id, id);
}

static bool
is_notice(const struct jsonrpc_msg *msg, const char *method,
          const char *subject)
{
    return msg->type == JSONRPC_NOTIFY && !strcmp(msg->method, method)
           && msg->params->array.n
           && is_string(msg->params->array.elems[0], subject);
}

const struct json *
store_update_of(const struct jsonrpc_msg *msg, const char *monitor)
{
    return is_notice(msg, "update", monitor) && msg->params->array.n == 2
               ? msg->params->array.elems[1]
               : NULL;
}

/* Status. */

static void
forget_status(struct store_server *server)
{
    json_destroy(server->status.cluster_id);
    server->status = (struct server_status){ 0 };
}

static void
ask_for_status(struct store_server *server)
{
    store_server_monitor(
        server, "status", "_Server",
        json_from_string("{\"Database\": {\"columns\": [\"name\", \"model\", "
                         "\"connected\", \"leader\", \"index\", \"cid\"]}}"));
}

/* A server hangs up when it gains or loses a database, or a schema changes. */
static void
receive_status(struct store_server *server, const struct json *update)
{
    const struct json *rows = field_get(update, "Database");
    const struct shash_node *node;

    server->has_answered = true;
    if (!rows || rows->type != JSON_OBJECT) {
        return;
    }
    SHASH_FOR_EACH (node, json_object(rows)) {
        const struct json *row = field_get(node->data, "new");
        const struct json *index = field_get(row, "index");
        const struct json *cid = field_get(row, "cid");

        if (is_string(field_get(row, "name"), DATABASE_NAME)) {
            bool has_index = index && index->type == JSON_INTEGER;

            forget_status(server);
            server->status = (struct server_status){
                .has_database = true,
                .is_clustered =
                    is_string(field_get(row, "model"), "clustered"),
                .leads = cid && has_index && field_is_true(row, "leader")
                         && field_is_true(row, "connected"),
                .index = has_index ? index->integer : 0,
                .cluster_id = cid && has_index ? json_clone(cid) : NULL,
            };
        }
    }
}

/* Locks. */

/* A lock's name has only letters, digits and "_". */
static char *
lock_name(const char *domain, const char *owner, const char *watcher)
{
    const char *const parts[] = { domain, owner, watcher };
    struct ds name = DS_EMPTY_INITIALIZER;

    ds_put_cstr(&name, "csrs");
    for (size_t i = 0; i < ARRAY_SIZE(parts); i++) {
        ds_put_char(&name, '_');
        for (const char *c = parts[i]; *c; c++) {
            ds_put_format(&name, "%02x", (unsigned char) *c);
        }
    }
    return ds_steal_cstr(&name);
}

/* Only the answer to "lock" matters, and has the lock's name for its id. */
static void
use_lock(struct store_server *server, const char *method, const char *lock)
{
    store_server_ask(server, strcmp(method, "lock") != 0 ? method : lock,
                     method, json_array_create_1(json_string_create(lock)));
}

static void
add_watch(struct store_server *server, const struct config *config,
          const char *other)
{
    const char *self = config->cluster->member;
    struct watch *watch = xzalloc(sizeof *watch);

    watch->ours = lock_name(config->domain, self, other);
    watch->theirs = lock_name(config->domain, other, self);
    watch->steal_at = LLONG_MAX;
    shash_add(&server->watches, other, watch);
    use_lock(server, "steal", watch->ours);
    use_lock(server, "lock", watch->theirs);
}

static void
remove_watch(struct store_server *server, struct shash_node *node)
{
    struct watch *watch = node->data;

    free(watch->ours);
    free(watch->theirs);
    free(watch);
    shash_delete(&server->watches, node);
}

static void
update_watches(struct store_server *server, const struct config *config,
               const struct sset *others, long long int now)
{
    struct shash_node *node;
    SHASH_FOR_EACH_SAFE (node, &server->watches) {
        struct watch *watch = node->data;

        if (!sset_contains(others, node->name)) {
            use_lock(server, "unlock", watch->ours);
            use_lock(server, "unlock", watch->theirs);
            remove_watch(server, node);
        } else if (now >= watch->steal_at) {
            use_lock(server, "unlock", watch->ours);
            use_lock(server, "steal", watch->ours);
            watch->steal_at = LLONG_MAX;
        }
    }

    const char *other;
    SSET_FOR_EACH (other, others) {
        if (!shash_find(&server->watches, other)) {
            add_watch(server, config, other);
        }
    }
}

/* Returns whether 'msg' is about the watch's locks. */
static bool
receive_lock(const struct store_server *server, struct watch *watch,
             const struct jsonrpc_msg *msg, long long int now)
{
    if (store_is_answer(msg, watch->theirs)) {
        watch->presence.state = field_is_true(msg->result, "locked")
                                    ? PRESENCE_NEVER_CAME
                                    : PRESENCE_THERE;
    } else if (is_notice(msg, "locked", watch->theirs)) {
        watch->presence.state = PRESENCE_LEFT;
    } else if (is_notice(msg, "stolen", watch->theirs)) {
        watch->presence.state = PRESENCE_THERE;
    } else if (is_notice(msg, "stolen", watch->ours)) {
        VLOG_WARN_RL(&rl, "another controller at %s has our member's name",
                     server->address);
        watch->steal_at = now + STEAL_AGAIN_MS;
        return true;
    } else {
        return false;
    }
    watch->presence.since = now;
    return true;
}

struct presence
store_server_presence(const struct store_server *server, const char *member)
{
    const struct watch *watch = shash_find_data(&server->watches, member);

    return watch ? watch->presence : (struct presence){ PRESENCE_UNKNOWN, 0 };
}

/* The connection. */

struct store_server *
store_server_create(const char *address)
{
    struct store_server *server = xzalloc(sizeof *server);

    server->address = xstrdup(address);
    shash_init(&server->watches);
    return server;
}

void
store_server_hang_up(struct store_server *server, long long int now)
{
    struct shash_node *node;

    conn_close(&server->conn, now);
    SHASH_FOR_EACH_SAFE (node, &server->watches) {
        remove_watch(server, node);
    }
    forget_status(server);
    server->has_answered = false;
    free(server->refusal);
    server->refusal = NULL;
}

void
store_server_destroy(struct store_server *server)
{
    store_server_hang_up(server, 0);
    shash_destroy(&server->watches);
    free(server->address);
    free(server);
}

void
store_server_run(struct store_server *server, const struct config *config,
                 const struct sset *others, long long int now)
{
    conn_dial(&server->conn, config, server->address, now);
    if (server->conn.rpc && conn_run(&server->conn, config, now)) {
        ask_for_status(server);
    }
    if (server->conn.is_checked) {
        update_watches(server, config, others, now);
    }
}

static bool
receive_own(struct store_server *server, const struct jsonrpc_msg *msg,
            long long int now)
{
    const struct json *update = store_update_of(msg, "status");
    if (update || store_is_answer(msg, "status")) {
        receive_status(server, update ? update : msg->result);
        return true;
    }

    const struct shash_node *node;
    SHASH_FOR_EACH (node, &server->watches) {
        if (receive_lock(server, node->data, msg, now)) {
            return true;
        }
    }
    return false;
}

struct jsonrpc_msg *
store_server_receive(struct store_server *server, long long int now)
{
    struct jsonrpc_msg *msg = NULL;

    while (server->conn.rpc
           && (msg = conn_receive(&server->conn, MAX_DATABASE_BYTES, now))
           && receive_own(server, msg, now)) {
        jsonrpc_msg_destroy(msg);
        msg = NULL;
    }
    return msg;
}
