/* A cluster's store and mesh with no controller, for members.py to drive.
 *
 * usage: bare-member CONFIG SOCKET
 *
 * SOCKET takes one command, "do", whose argument is a JSON array of steps for
 * one turn.  It answers with all that the member knows. */

#include "controller-lite/cluster/mesh.h"
#include "controller-lite/cluster/store-schema.h"
#include "controller-lite/config/cluster.h"
#include "controller-lite/model/json.h"
#include "fatal-signal.h"
#include "openvswitch/poll-loop.h"
#include "timeval.h"
#include "unixctl.h"
#include "util.h"

static struct config *config;
static struct store *store;
static struct mesh *mesh;

static struct json *heard;   /* [member, method, object], from the mesh. */
static struct json *written; /* [table, key], of every write. */

static void
require(char *error)
{
    if (error) {
        ovs_fatal(0, "%s", error);
    }
}

static bool
on_message(void *aux OVS_UNUSED, const char *member, const char *method,
           const struct json *object)
{
    json_array_add(heard, json_array_create_3(json_string_create(member),
                                              json_string_create(method),
                                              json_clone(object)));
    return true;
}

static void
on_session(const char *member, const char *event)
{
    json_array_add(heard, json_array_create_2(json_string_create(member),
                                              json_string_create(event)));
}

static void
on_up(void *aux OVS_UNUSED, const char *member)
{
    on_session(member, "up");
}

static void
on_down(void *aux OVS_UNUSED, const char *member)
{
    on_session(member, "down");
}

static enum store_table
table_named(const struct json *name)
{
    for (int i = 0; i < N_STORE_TABLES; i++) {
        if (!strcmp(store_table_name(i), json_string(name))) {
            return i;
        }
    }
    ovs_fatal(0, "no table %s", json_string(name));
}

static void
reload(void)
{
    struct config *old = config;

    require(config_reload(old->file_name, old, &config));
    store_reconfigure(store, config, time_msec());
    require(mesh_reconfigure(mesh, config, time_msec()));
    config_destroy(old);
}

/* ["put" or "swap", table, key, row or null], ["send", member or null, method,
 * object], or ["reload"]. */
static void
take_step(struct json *const step[])
{
    const char *verb = json_string(step[0]);

    if (!strcmp(verb, "reload")) {
        reload();
    } else if (!strcmp(verb, "send")) {
        mesh_send(mesh,
                  step[1]->type == JSON_NULL ? NULL : json_string(step[1]),
                  json_string(step[2]), json_clone(step[3]));
    } else {
        (!strcmp(verb, "put") ? store_put : store_swap)(
            store, table_named(step[1]), json_string(step[2]),
            step[3]->type == JSON_NULL ? NULL : json_clone(step[3]));
        json_array_add(written, json_array_create_2(json_clone(step[1]),
                                                    json_clone(step[2])));
    }
}

static void
put_tables(struct json *state)
{
    for (int i = 0; i < N_STORE_TABLES; i++) {
        struct json *rows = json_object_create();
        const struct shash_node *node;

        SHASH_FOR_EACH (node, store_rows(store, i)) {
            json_object_put(rows, node->name, json_clone(node->data));
        }
        json_object_put(state, store_table_name(i), rows);
    }

    int n_pending = 0;
    for (size_t i = 0; i < written->array.n; i++) {
        struct json *const *pair = written->array.elems[i]->array.elems;

        n_pending += store_is_pending(store, table_named(pair[0]),
                                      json_string(pair[1]));
    }
    json_put_integer(state, "pending", n_pending);

    struct json *changed = json_put_array(state, "changed_hosts");
    char *key;
    while ((key = store_next_change(store, STORE_HOST))) {
        json_array_add(changed, json_string_create_nocopy(key));
    }
}

static void
put_members(struct json *state)
{
    struct json *dead = json_put_array(state, "dead");
    struct json *up = json_put_array(state, "up");

    for (size_t i = 0; i < config->cluster->n_members; i++) {
        const char *name = config->cluster->members[i].name;

        if (!store_member_is_alive(store, name)) {
            json_array_add(dead, json_string_create(name));
        }
        if (mesh_is_up(mesh, name)) {
            json_array_add(up, json_string_create(name));
        }
    }
}

static void
on_command(struct unixctl_conn *conn, int argc OVS_UNUSED, const char *argv[],
           void *aux OVS_UNUSED)
{
    struct json *steps = json_from_string(argv[1]);
    for (size_t i = 0; i < json_array(steps)->n; i++) {
        take_step(json_array(steps->array.elems[i])->elems);
    }
    json_destroy(steps);

    struct json *state = json_object_create();
    const char *problem = store_problem(store);
    json_put_boolean(state, "quorum", store_has_quorum(store));
    json_object_put_string(state, "problem", problem ? problem : "");
    json_put_boolean(state, "busy", mesh_is_busy(mesh, NULL));
    json_object_put(state, "heard", json_clone(heard));
    put_tables(state);
    put_members(state);

    char *text = json_to_string(state, 0);
    unixctl_command_reply(conn, text);
    free(text);
    json_destroy(state);
}

int
main(int argc, char *argv[])
{
    struct unixctl_server *server;

    set_program_name(argv[0]);
    fatal_ignore_sigpipe();
    if (argc != 3) {
        ovs_fatal(0, "usage: %s CONFIG SOCKET", argv[0]);
    }
    heard = json_array_create_empty();
    written = json_array_create_empty();
    require(config_load(argv[1], &config));
    require(mesh_open(config, &mesh));
    mesh_add_client(mesh,
                    (struct mesh_client){ on_up, on_down, on_message, NULL });
    store = store_create(config);
    if (unixctl_server_create(argv[2], &server)) {
        ovs_fatal(0, "cannot listen on %s", argv[2]);
    }
    unixctl_command_register("do", "STEPS", 1, 1, on_command, NULL);

    for (;;) {
        store_receive(store, time_msec());
        mesh_receive(mesh, time_msec());
        unixctl_server_run(server);
        store_send(store);

        store_wait(store);
        mesh_wait(mesh);
        unixctl_server_wait(server);
        poll_block();
    }
}
