#include "controller-lite/cluster/store.h"
#include "controller-lite/cluster/store-copy.h"
#include "controller-lite/cluster/store-server.h"
#include "controller-lite/cluster/store-writes.h"
#include "controller-lite/config/cluster.h"
#include "openvswitch/json.h"
#include "openvswitch/poll-loop.h"
#include "openvswitch/vlog.h"
#include "sset.h"
#include "timeval.h"
#include "util.h"

VLOG_DEFINE_THIS_MODULE(store);

static struct vlog_rate_limit rl = VLOG_RATE_LIMIT_INIT(30, 30);

/* How long a member may be away from the leader.  One that we have not seen
 * there may be waiting to dial again. */
#define LEFT_GRACE_MS 400
#define NEVER_CAME_GRACE_MS 2000

/* Problems come and go while servers answer one by one. */
#define COMPLAIN_AFTER_MS 200

/* Those in the configuration, and as many again that only have rows. */
#define MAX_WATCHED ((size_t) 2 * MAX_MEMBERS)

struct store {
    const struct config *config;
    struct store_schema *schema;
    struct shash servers; /* "struct store_server", by address. */

    struct store_server *leader; /* The one that we use, or NULL. */
    bool has_quorum;             /* It has sent us the database. */
    char *problem;               /* Why not. */
    long long int complain_at;   /* When to log that. */

    /* How far the database had come, so that the copy never goes back. */
    struct json *cluster_id;
    long long int index;

    struct store_copy copy;
    struct store_writes *writes;

    struct sset others, dead;   /* Members' names. */
    long long int listed_since; /* Our own row; LLONG_MAX without one. */
    long long int next_verdict; /* When a member's grace ends. */
};

/* The copy. */

const struct shash *
store_rows(const struct store *store, enum store_table table)
{
    return &store->copy.rows[table];
}

const struct json *
store_get(const struct store *store, enum store_table table, const char *key)
{
    return shash_find_data(&store->copy.rows[table], key);
}

char *
store_next_change(struct store *store, enum store_table table)
{
    return store_copy_next_change(&store->copy, table);
}

/* Writing. */

static void
write_row(struct store *store, enum store_table table, const char *key,
          struct json *row, bool is_swap)
{
    if (store->has_quorum) {
        store_writes_add(store->writes, table, key, row, is_swap);
    }
    json_destroy(row);
}

void
store_put(struct store *store, enum store_table table, const char *key,
          struct json *row)
{
    write_row(store, table, key, row, false);
}

void
store_swap(struct store *store, enum store_table table, const char *key,
           struct json *row)
{
    write_row(store, table, key, row, true);
}

bool
store_is_pending(const struct store *store, enum store_table table,
                 const char *key)
{
    return store_writes_has(store->writes, table, key);
}

void
store_send(struct store *store)
{
    bool was_ready = store_writes_are_ready(store->writes);
    struct json *params = store_writes_start(store->writes);

    if (params) {
        store_server_ask(store->leader, "write", "transact", params);
    } else if (was_ready) {
        /* Swaps have failed unsent, and their writers must get to see it. */
        poll_immediate_wake();
    }
}

/* The leader. */

static bool
is_same_cluster(const struct json *a, const struct json *b)
{
    return a && b && json_equal(a, b);
}

static bool
is_behind(const struct store *store, const struct server_status *status)
{
    return is_same_cluster(status->cluster_id, store->cluster_id)
           && status->index < store->index;
}

/* A server that was set up with "create-cluster" where "join-cluster" was
 * meant leads a database of its own.  So we take to a new one only if most of
 * the servers have it. */
static bool
is_outvoted(const struct store *store, const struct server_status *status)
{
    const struct shash_node *node;
    size_t votes = 0;

    SHASH_FOR_EACH (node, &store->servers) {
        const struct store_server *server = node->data;

        votes +=
            is_same_cluster(server->status.cluster_id, status->cluster_id);
    }
    return 2 * votes <= shash_count(&store->servers)
           && !is_same_cluster(status->cluster_id, store->cluster_id);
}

/* A deposed leader takes a while to find out.  Its successor's first act is to
 * add to the log, and so has the higher index. */
static struct store_server *
choose_leader(const struct store *store)
{
    struct store_server *best = NULL;
    const struct shash_node *node;

    SHASH_FOR_EACH (node, &store->servers) {
        struct store_server *server = node->data;
        const struct server_status *status = &server->status;

        if (status->leads && !server->refusal && !is_behind(store, status)
            && !is_outvoted(store, status)
            && (!best || status->index > best->status.index
                || (status->index == best->status.index
                    && server == store->leader))) {
            best = server;
        }
    }
    return best;
}

static void
forget_leader(struct store *store)
{
    store->leader = NULL;
    store->has_quorum = false;
    store_writes_clear(store->writes);
}

/* Hanging up makes the server forget a write that it would try again later. */
static void
leave_leader(struct store *store, long long int now)
{
    if (store->leader) {
        store_server_hang_up(store->leader, now);
        forget_leader(store);
    }
}

static void
follow_leader(struct store *store, long long int now)
{
    struct store_server *leader = choose_leader(store);

    if (leader != store->leader) {
        leave_leader(store, now);
        store->leader = leader;
        if (leader) {
            store_server_ask(
                leader, "schema", "get_schema",
                json_array_create_1(json_string_create(DATABASE_NAME)));
        }
    }
    if (leader && store->has_quorum) {
        json_destroy(store->cluster_id);
        store->cluster_id = json_clone(leader->status.cluster_id);
        store->index = leader->status.index;
    }
}

static void
receive_schema(struct store *store, const struct json *schema)
{
    struct store_server *server = store->leader;

    server->refusal = store_schema_check(store->schema, schema);
    if (server->refusal) {
        forget_leader(store);
        return;
    }

    struct json *requests = json_object_create();
    for (int i = 0; i < N_STORE_TABLES; i++) {
        struct json *request = json_object_create();

        json_object_put(request, "columns",
                        store_schema_columns(store->schema, i));
        json_object_put(requests, store_table_name(i), request);
    }
    store_server_monitor(server, "rows", DATABASE_NAME, requests);
}

/* The server sends a transaction's updates before its answer. */
static void
receive_from_leader(struct store *store, struct rpc *rpc,
                    const struct jsonrpc_msg *msg)
{
    const struct json *update = store_update_of(msg, "rows");
    char *fault = NULL;

    if (update) {
        store_copy_update(&store->copy, update, false);
    } else if (store_is_answer(msg, "write")) {
        fault = store_writes_finish(store->writes, msg->result);
    } else if (store_is_answer(msg, "schema")) {
        if (msg->result) {
            receive_schema(store, msg->result);
        } else {
            fault = xstrdup("it will not send the schema");
        }
    } else if (store_is_answer(msg, "rows")) {
        if (msg->result) {
            store_copy_update(&store->copy, msg->result, true);
            store->has_quorum = true;
        } else {
            fault = xstrdup("it will not send the database");
        }
    }
    if (fault) {
        rpc_end(rpc, fault);
    }
}

/* Quorum. */

bool
store_has_quorum(const struct store *store)
{
    return store->has_quorum;
}

const char *
store_problem(const struct store *store)
{
    return store->problem;
}

/* What is wrong with the way that the server is set up, or NULL. */
static const char *
objection_to(const struct store *store, const struct store_server *server)
{
    const struct server_status *status = &server->status;

    if (server->refusal || !server->has_answered) {
        return server->refusal;
    } else if (!status->has_database) {
        return "it has no database called " DATABASE_NAME;
    } else if (!status->is_clustered) {
        return "its database is not clustered";
    } else if (status->leads && is_outvoted(store, status)) {
        return "most of the listed servers are not known to share its "
               "database";
    }
    return NULL;
}

static char *
describe_problem(const struct store *store)
{
    const struct svec *addresses = &store->config->cluster->database;
    size_t n_answering = 0;

    if (store->leader) {
        return xasprintf("the database is being read from %s",
                         store->leader->address);
    }
    for (size_t i = 0; i < addresses->n; i++) {
        const struct store_server *server =
            shash_find_data(&store->servers, addresses->names[i]);
        const char *objection = objection_to(store, server);

        if (objection) {
            return xasprintf("the database server at %s is refused: %s",
                             server->address, objection);
        }
        n_answering += server->has_answered;
    }
    if (!n_answering) {
        return xstrdup("no database server answers");
    }
    return xasprintf("the database has no leader, with %zu of its %zu servers "
                     "answering",
                     n_answering, addresses->n);
}

static void
update_problem(struct store *store, long long int now)
{
    char *problem = store->has_quorum ? NULL : describe_problem(store);

    if (!problem && store->problem) {
        VLOG_INFO("quorum, with the database's leader at %s",
                  store->leader->address);
    }
    if (!nullable_string_is_equal(problem, store->problem)) {
        store->complain_at = problem ? now + COMPLAIN_AFTER_MS : LLONG_MAX;
    } else if (now >= store->complain_at) {
        VLOG_WARN_RL(&rl, "no quorum: %s", problem);
        store->complain_at = LLONG_MAX;
    }
    free(store->problem);
    store->problem = problem;
}

/* Members. */

bool
store_member_is_alive(const struct store *store, const char *name)
{
    return !sset_contains(&store->dead, name);
}

static void
list_others(struct store *store)
{
    const struct cluster_config *cluster = store->config->cluster;
    const struct shash_node *node;

    sset_clear(&store->others);
    for (size_t i = 0; i < cluster->n_members; i++) {
        sset_add(&store->others, cluster->members[i].name);
    }
    SHASH_FOR_EACH (node, &store->copy.rows[STORE_MEMBER]) {
        if (sset_count(&store->others) < MAX_WATCHED
            && config_name_is_valid(node->name)) {
            sset_add(&store->others, node->name);
        }
    }
    sset_find_and_delete(&store->others, cluster->member);
}

/* When a member with that presence is to be taken for dead.  One whose
 * configuration lacks us shows itself only once it has seen our row. */
static long long int
time_of_death(const struct store *store, struct presence presence)
{
    if (presence.state == PRESENCE_LEFT) {
        return presence.since + LEFT_GRACE_MS;
    }
    if (presence.state == PRESENCE_NEVER_CAME
        && store->listed_since != LLONG_MAX) {
        return MAX(presence.since, store->listed_since) + NEVER_CAME_GRACE_MS;
    }
    return LLONG_MAX;
}

static void
judge_members(struct store *store, long long int now)
{
    const char *name;

    store->listed_since =
        store_get(store, STORE_MEMBER, store->config->cluster->member)
            ? MIN(store->listed_since, now)
            : LLONG_MAX;
    sset_intersect(&store->dead, &store->others);
    SSET_FOR_EACH (name, &store->others) {
        struct presence presence = store_server_presence(store->leader, name);
        long long int when = time_of_death(store, presence);

        if (presence.state == PRESENCE_THERE) {
            if (sset_find_and_delete(&store->dead, name)) {
                VLOG_INFO("member %s is back", name);
            }
        } else if (now < when) {
            store->next_verdict = MIN(store->next_verdict, when);
        } else if (sset_add(&store->dead, name)) {
            VLOG_INFO("member %s is gone", name);
        }
    }
}

/* Running. */

static void
run_server(struct store *store, struct store_server *server, long long int now)
{
    struct jsonrpc_msg *msg;

    store_server_run(server, store->config, &store->others, now);
    while ((msg = store_server_receive(server, now))) {
        if (server == store->leader) {
            receive_from_leader(store, server->conn.rpc, msg);
        }
        jsonrpc_msg_destroy(msg);
    }
    if (server->conn.rpc && rpc_has_ended(server->conn.rpc)) {
        if (server == store->leader) {
            leave_leader(store, now);
        }
        store_server_hang_up(server, now);
    }
}

void
store_receive(struct store *store, long long int now)
{
    const struct shash_node *node;

    list_others(store);
    SHASH_FOR_EACH (node, &store->servers) {
        run_server(store, node->data, now);
    }
    follow_leader(store, now);
    update_problem(store, now);
    store->next_verdict = LLONG_MAX;
    if (store->has_quorum) {
        judge_members(store, now);
    }
}

void
store_wait(struct store *store)
{
    const struct shash_node *node;

    SHASH_FOR_EACH (node, &store->servers) {
        struct store_server *server = node->data;

        conn_wait(&server->conn);
    }
    if (store_writes_are_ready(store->writes)) {
        poll_immediate_wake();
    }
    poll_timer_wait_until(MIN(store->next_verdict, store->complain_at));
}

void
store_reconfigure(struct store *store, const struct config *config,
                  long long int now)
{
    const struct svec *addresses = &config->cluster->database;
    struct shash_node *node;

    store->config = config;
    SHASH_FOR_EACH_SAFE (node, &store->servers) {
        struct store_server *server = node->data;

        if (!svec_contains_unsorted(addresses, server->address)) {
            if (server == store->leader) {
                leave_leader(store, now);
            }
            store_server_destroy(server);
            shash_delete(&store->servers, node);
        } else if (server->conn.rpc) {
            conn_recheck(&server->conn, config);
        }
    }
    for (size_t i = 0; i < addresses->n; i++) {
        const char *address = addresses->names[i];

        if (!shash_find(&store->servers, address)) {
            shash_add(&store->servers, address, store_server_create(address));
        }
    }
    update_problem(store, now);
}

struct store *
store_create(const struct config *config)
{
    struct store *store = xzalloc(sizeof *store);

    store->schema = store_schema_create();
    shash_init(&store->servers);
    store_copy_init(&store->copy, store->schema);
    store->writes = store_writes_create(store->schema, store->copy.rows);
    sset_init(&store->others);
    sset_init(&store->dead);
    store->listed_since = store->next_verdict = LLONG_MAX;
    store_reconfigure(store, config, time_msec());
    return store;
}

void
store_destroy(struct store *store)
{
    if (!store) {
        return;
    }

    const struct shash_node *node;
    SHASH_FOR_EACH (node, &store->servers) {
        store_server_destroy(node->data);
    }
    shash_destroy(&store->servers);
    store_writes_destroy(store->writes);
    store_copy_destroy(&store->copy);
    store_schema_destroy(store->schema);
    sset_destroy(&store->others);
    sset_destroy(&store->dead);
    json_destroy(store->cluster_id);
    free(store->problem);
    free(store);
}
