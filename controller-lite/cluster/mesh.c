#include "controller-lite/cluster/mesh.h"
#include "controller-lite/cluster/conn.h"
#include "controller-lite/config/cluster.h"
#include "controller-lite/model/json.h"
#include "controller-lite/peering/fields.h"
#include "controller-lite/transport/listener.h"
#include "openvswitch/list.h"
#include "openvswitch/vlog.h"
#include "timeval.h"
#include "util.h"

VLOG_DEFINE_THIS_MODULE(mesh);

static struct vlog_rate_limit rl = VLOG_RATE_LIMIT_INIT(5, 5);

#define PROTOCOL_VERSION 1

#define MAX_STRANGERS 32
#define ACCEPTS_PER_TURN 16
#define MAX_HELLO_BYTES 4096
#define BUSY_BYTES 65536

struct mesh {
    const struct config *config;
    struct listener listener;
    struct shash others;       /* "struct other", by name. */
    struct ovs_list strangers; /* Oldest first. */
    struct mesh_client *clients;
    size_t n_clients, allocated_clients;
};

/* Another member.  Of each pair, the one whose name sorts first dials and says
 * hello, and the other answers with its own. */
struct other {
    char *name, *address;
    struct conn conn;
    bool is_up;
};

/* Accepted, and yet to say hello. */
struct stranger {
    struct ovs_list node;
    struct conn conn;
};

static bool
we_dial(const struct mesh *mesh, const struct other *other)
{
    return strcmp(mesh->config->cluster->member, other->name) < 0;
}

/* Clients. */

void
mesh_add_client(struct mesh *mesh, struct mesh_client client)
{
    if (mesh->n_clients == mesh->allocated_clients) {
        mesh->clients = x2nrealloc(mesh->clients, &mesh->allocated_clients,
                                   sizeof *mesh->clients);
    }
    mesh->clients[mesh->n_clients++] = client;
}

static void
set_up(struct mesh *mesh, struct other *other, bool is_up)
{
    if (other->is_up == is_up) {
        return;
    }
    other->is_up = is_up;
    VLOG_INFO("the session with member %s is %s", other->name,
              is_up ? "up" : "down");
    for (size_t i = 0; i < mesh->n_clients; i++) {
        const struct mesh_client *client = &mesh->clients[i];

        if (is_up ? client->up : client->down) {
            (is_up ? client->up : client->down)(client->aux, other->name);
        }
    }
}

static void
hang_up(struct mesh *mesh, struct other *other, long long int now)
{
    conn_close(&other->conn, now);
    set_up(mesh, other, false);
}

/* What no client knows may come from a later version. */
static void
deliver(struct mesh *mesh, const struct other *other,
        const struct jsonrpc_msg *msg)
{
    const struct json *object = rpc_object_of(msg);

    for (size_t i = 0; object && i < mesh->n_clients; i++) {
        const struct mesh_client *client = &mesh->clients[i];

        if (client->receive
            && client->receive(client->aux, other->name, msg->method,
                               object)) {
            return;
        }
    }
    VLOG_DBG_RL(&rl, "ignoring a message from member %s", other->name);
}

/* Hellos. */

static void
say_hello(const struct mesh *mesh, struct other *other)
{
    struct json *hello = json_object_create();

    json_object_put_string(hello, "domain", mesh->config->domain);
    json_object_put_string(hello, "member", mesh->config->cluster->member);
    json_object_put_string(hello, "to", other->name);
    json_put_integer(hello, "version", PROTOCOL_VERSION);
    rpc_notify(other->conn.rpc, "hello", hello);
}

/* Returns NULL, or the fault.  'dialled' is NULL if a stranger sent 'msg'. */
static char *
check_hello(const struct mesh *mesh, const struct jsonrpc_msg *msg,
            const struct other *dialled, struct other **senderp)
{
    const struct json *hello = rpc_object_of(msg);
    if (!hello || strcmp(msg->method, "hello") != 0) {
        return xstrdup("its first message is not a hello");
    }

    char *error = NULL;
    const char *domain = field_domain(hello, "domain", &error);
    const char *member = field_string(hello, "member", &error);
    const char *to = field_string(hello, "to", &error);
    field_integer(hello, "version", PROTOCOL_VERSION, INT_MAX, &error);
    if (error) {
        return error;
    }
    if (strcmp(domain, mesh->config->domain) != 0) {
        return xasprintf("it is a member of %s, not of %s", domain,
                         mesh->config->domain);
    }
    if (strcmp(to, mesh->config->cluster->member) != 0) {
        return xasprintf("member %s has our address down for member %s",
                         member, to);
    }

    struct other *sender = shash_find_data(&mesh->others, member);
    if (!sender) {
        return xasprintf("it says that it is %s, which is not among the other "
                         "members",
                         member);
    }
    if (dialled ? sender != dialled : we_dial(mesh, sender)) {
        return xasprintf("it says that it is %s, which is at %s", member,
                         sender->address);
    }
    *senderp = sender;
    return NULL;
}

/* Receiving. */

static void
run_other(struct mesh *mesh, struct other *other, long long int now)
{
    struct conn *conn = &other->conn;
    struct jsonrpc_msg *msg;

    if (conn_run(conn, mesh->config, now)) {
        say_hello(mesh, other);
    }
    while (
        (msg = conn_receive(
             conn, other->is_up ? MAX_MESSAGE_BYTES : MAX_HELLO_BYTES, now))) {
        if (other->is_up) {
            deliver(mesh, other, msg);
        } else {
            struct other *sender;
            char *fault = check_hello(mesh, msg, other, &sender);

            if (fault) {
                rpc_end(conn->rpc, fault);
            } else {
                set_up(mesh, other, true);
            }
        }
        jsonrpc_msg_destroy(msg);
    }
    if (rpc_has_ended(conn->rpc)) {
        hang_up(mesh, other, now);
    }
}

static void
forget_stranger(struct stranger *stranger)
{
    conn_close(&stranger->conn, 0);
    ovs_list_remove(&stranger->node);
    free(stranger);
}

static void
run_stranger(struct mesh *mesh, struct stranger *stranger, long long int now)
{
    struct conn *conn = &stranger->conn;
    struct other *other = NULL;

    conn_run(conn, mesh->config, now);

    struct jsonrpc_msg *msg = conn_receive(conn, MAX_HELLO_BYTES, now);
    char *fault = msg ? check_hello(mesh, msg, NULL, &other) : NULL;
    jsonrpc_msg_destroy(msg);
    if (fault) {
        rpc_end(conn->rpc, fault);
    } else if (other) {
        /* It dials only when it has given up on the session that we have. */
        hang_up(mesh, other, now);
        other->conn = *conn;
        conn->rpc = NULL;
        say_hello(mesh, other);
        set_up(mesh, other, true);
    }
    if (!conn->rpc || rpc_has_ended(conn->rpc)) {
        forget_stranger(stranger);
    }
}

/* When there are too many strangers the oldest goes, so that idle connections
 * cannot keep a member out. */
static void
accept_strangers(struct mesh *mesh, long long int now)
{
    struct stream *stream;

    for (int i = 0; i < ACCEPTS_PER_TURN
                    && (stream = listener_accept_peer(&mesh->listener, now));
         i++) {
        struct stranger *stranger = xzalloc(sizeof *stranger);

        conn_adopt(&stranger->conn, mesh->config, stream, now);
        ovs_list_push_back(&mesh->strangers, &stranger->node);
        if (ovs_list_size(&mesh->strangers) > MAX_STRANGERS) {
            forget_stranger(CONTAINER_OF(ovs_list_front(&mesh->strangers),
                                         struct stranger, node));
        }
    }
}

void
mesh_receive(struct mesh *mesh, long long int now)
{
    accept_strangers(mesh, now);

    struct stranger *stranger;
    LIST_FOR_EACH_SAFE (stranger, node, &mesh->strangers) {
        run_stranger(mesh, stranger, now);
    }

    const struct shash_node *node;
    SHASH_FOR_EACH (node, &mesh->others) {
        struct other *other = node->data;

        if (we_dial(mesh, other)) {
            conn_dial(&other->conn, mesh->config, other->address, now);
        }
        if (other->conn.rpc) {
            run_other(mesh, other, now);
        }
    }
}

void
mesh_wait(struct mesh *mesh)
{
    listener_wait(&mesh->listener, time_msec());

    struct stranger *stranger;
    LIST_FOR_EACH (stranger, node, &mesh->strangers) {
        conn_wait(&stranger->conn);
    }

    const struct shash_node *node;
    SHASH_FOR_EACH (node, &mesh->others) {
        struct other *other = node->data;

        if (other->conn.rpc || we_dial(mesh, other)) {
            conn_wait(&other->conn);
        }
    }
}

/* Sending. */

bool
mesh_is_up(const struct mesh *mesh, const char *member)
{
    const struct other *other = shash_find_data(&mesh->others, member);

    return other && other->is_up;
}

/* Returns the connection to the one at 'node', if that is up, and 'member' is
 * its name or NULL. */
static struct rpc *
addressee(const struct shash_node *node, const char *member)
{
    const struct other *other = node->data;

    return other->is_up && (!member || !strcmp(member, other->name))
               ? other->conn.rpc
               : NULL;
}

void
mesh_send(struct mesh *mesh, const char *member, const char *method,
          struct json *object)
{
    const struct shash_node *node;

    SHASH_FOR_EACH (node, &mesh->others) {
        struct rpc *rpc = addressee(node, member);

        if (rpc) {
            rpc_notify(rpc, method, json_clone(object));
        }
    }
    json_destroy(object);
}

bool
mesh_is_busy(const struct mesh *mesh, const char *member)
{
    const struct shash_node *node;

    SHASH_FOR_EACH (node, &mesh->others) {
        const struct rpc *rpc = addressee(node, member);

        if (rpc && rpc_queued_bytes(rpc) >= BUSY_BYTES) {
            return true;
        }
    }
    return false;
}

/* The configuration. */

static void
remove_other(struct mesh *mesh, struct shash_node *node, long long int now)
{
    struct other *other = node->data;

    hang_up(mesh, other, now);
    shash_delete(&mesh->others, node);
    free(other->name);
    free(other->address);
    free(other);
}

static void
forget_strangers(struct mesh *mesh)
{
    struct stranger *stranger;

    LIST_FOR_EACH_SAFE (stranger, node, &mesh->strangers) {
        forget_stranger(stranger);
    }
}

char *
mesh_reconfigure(struct mesh *mesh, const struct config *config,
                 long long int now)
{
    const struct cluster_config *cluster = config->cluster;
    struct shash_node *node;

    mesh->config = config;
    forget_strangers(mesh);
    SHASH_FOR_EACH_SAFE (node, &mesh->others) {
        const struct member_config *member =
            cluster_config_find(cluster, node->name);
        struct other *other = node->data;

        if (!member || strcmp(member->address, other->address) != 0) {
            remove_other(mesh, node, now);
        } else if (other->conn.rpc) {
            conn_recheck(&other->conn, config);
        }
    }

    for (size_t i = 0; i < cluster->n_members; i++) {
        const struct member_config *member = &cluster->members[i];

        if (strcmp(member->name, cluster->member) != 0
            && !shash_find(&mesh->others, member->name)) {
            struct other *other = xzalloc(sizeof *other);

            other->name = xstrdup(member->name);
            other->address = xstrdup(member->address);
            shash_add(&mesh->others, member->name, other);
        }
    }
    return listener_configure_mesh(&mesh->listener, config);
}

char *
mesh_open(const struct config *config, struct mesh **meshp)
{
    struct mesh *mesh = xzalloc(sizeof *mesh);

    shash_init(&mesh->others);
    ovs_list_init(&mesh->strangers);

    char *error = mesh_reconfigure(mesh, config, 0);
    if (error) {
        mesh_close(mesh);
        mesh = NULL;
    }
    *meshp = mesh;
    return error;
}

void
mesh_close(struct mesh *mesh)
{
    if (!mesh) {
        return;
    }

    struct shash_node *node;
    mesh->n_clients = 0;
    SHASH_FOR_EACH_SAFE (node, &mesh->others) {
        remove_other(mesh, node, 0);
    }
    shash_destroy(&mesh->others);
    forget_strangers(mesh);
    listener_close(&mesh->listener);
    free(mesh->clients);
    free(mesh);
}
