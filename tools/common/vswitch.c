#include "tools/common/vswitch.h"
#include <stdlib.h>
#include "jsonrpc.h"
#include "openvswitch/json.h"
#include "smap.h"
#include "svec.h"
#include "tools/common/control.h"
#include "tools/common/files.h"
#include "util.h"

#define DATABASE "ovsdb-server"
#define SWITCH "ovs-vswitchd"

/* Keeps a tool from waiting for ever on a daemon that has died. */
#define TOOL_TIMEOUT "--timeout=120"

#define ANSWER_TIMEOUT_MS 2000
#define COMMIT_TIMEOUT_MS 30000

static char *
daemon_file(const struct vswitch *vswitch, const char *daemon,
            const char *suffix)
{
    return xasprintf("%s/%s.%s", vswitch->dir, daemon, suffix);
}

static struct child
daemon_child(const struct vswitch *vswitch, const char *daemon)
{
    char *file_name = daemon_file(vswitch, daemon, "child");
    struct child child = child_load(file_name);

    free(file_name);
    return child;
}

/* Keeps Open vSwitch away from the folders of the machine's own. */
static void
add_environment(const struct vswitch *vswitch, struct svec *env)
{
    static const char *const names[] = { "RUNDIR", "LOGDIR", "DBDIR",
                                         "SYSCONFDIR" };

    for (size_t i = 0; i < ARRAY_SIZE(names); i++) {
        argv_add_format(env, "OVS_%s=%s", names[i], vswitch->dir);
    }
}

static void
start_job(const struct vswitch *vswitch, const struct svec *argv,
          struct jobs *jobs)
{
    struct svec env = SVEC_EMPTY_INITIALIZER;
    struct child_spec spec = { .argv = argv, .env = &env };

    add_environment(vswitch, &env);
    jobs_start(jobs, &spec);
    svec_destroy(&env);
}

void
vswitch_start_tool(const struct vswitch *vswitch, const char *tool,
                   const struct svec *args, struct jobs *jobs)
{
    struct svec argv = SVEC_EMPTY_INITIALIZER;

    svec_add_nocopy(&argv, child_sibling(tool));
    argv_add(&argv, TOOL_TIMEOUT, "-vsyslog:off", NULL);
    svec_append(&argv, args);
    start_job(vswitch, &argv, jobs);
    svec_destroy(&argv);
}

char *
vswitch_run_tool(const struct vswitch *vswitch, const char *tool,
                 const struct svec *args, struct ds *output)
{
    struct jobs jobs = JOBS_INITIALIZER;

    vswitch_start_tool(vswitch, tool, args, &jobs);
    return jobs_finish(&jobs, output);
}

static char *
database_socket(const struct vswitch *vswitch)
{
    return xasprintf("%s/db.sock", vswitch->dir);
}

/* What says that a transaction failed, or NULL. */
static const struct json *
find_failure(const struct jsonrpc_msg *reply)
{
    if (!reply->result || reply->result->type != JSON_ARRAY) {
        return reply->error;
    }

    const struct json_array *results = json_array(reply->result);
    for (size_t i = 0; i < results->n; i++) {
        if (results->elems[i]->type == JSON_OBJECT
            && shash_find(json_object(results->elems[i]), "error")) {
            return results->elems[i];
        }
    }
    return NULL;
}

char *
vswitch_transact(const struct vswitch *vswitch, struct json *operations)
{
    struct json *params =
        json_array_create_1(json_string_create("Open_vSwitch"));
    char *socket_name = database_socket(vswitch);
    struct jsonrpc_msg *reply;

    for (size_t i = 0; i < json_array(operations)->n; i++) {
        json_array_add(params, json_clone(json_array(operations)->elems[i]));
    }
    json_destroy(operations);

    char *error = control_request(socket_name, "transact", params,
                                  COMMIT_TIMEOUT_MS, &reply);
    const struct json *failure = error ? NULL : find_failure(reply);
    if (failure) {
        char *text = json_to_string(failure, JSSF_SORT);

        error = xasprintf("%s refuses a change: %s", socket_name, text);
        free(text);
    }
    jsonrpc_msg_destroy(reply);
    free(socket_name);
    return error;
}

struct json *
vswitch_operation(const char *op, const char *table)
{
    struct json *operation = json_object_create();

    json_object_put_string(operation, "op", op);
    json_object_put_string(operation, "table", table);
    return operation;
}

struct json *
vswitch_map(const struct smap *map)
{
    struct json *pairs = json_array_create_empty();
    const struct smap_node *node;

    if (map) {
        SMAP_FOR_EACH (node, map) {
            json_array_add(
                pairs, json_array_create_2(json_string_create(node->key),
                                           json_string_create(node->value)));
        }
    }
    return json_array_create_2(json_string_create("map"), pairs);
}

/* Starts 'argv', to which it adds the options that both daemons take. */
static char *
start_daemon(const struct vswitch *vswitch, const char *daemon,
             struct svec *argv)
{
    struct svec env = SVEC_EMPTY_INITIALIZER;
    char *log = daemon_file(vswitch, daemon, "log");
    char *record = daemon_file(vswitch, daemon, "child");
    struct child_spec spec = {
        .argv = argv,
        .env = &env,
        .netns = vswitch->netns,
        .dir = vswitch->dir,
        .log = log,
        .outlives_us = vswitch->outlives_us,
    };
    struct child child;

    add_environment(vswitch, &env);
    argv_add_format(argv, "--pidfile=%s.pid", daemon);
    argv_add(argv, "-vsyslog:off", NULL);

    char *error = child_start(&spec, &child);
    if (!error) {
        error = child_save(&child, record);
        if (error) {
            child_stop(&child, 1);
        }
    }
    svec_destroy(&env);
    free(record);
    free(log);
    return error;
}

/* Frees 'socket_name'. */
static char *
await_daemon(const struct vswitch *vswitch, const char *daemon,
             char *socket_name)
{
    struct child child = daemon_child(vswitch, daemon);
    char *log = daemon_file(vswitch, daemon, "log");
    char *error = child_await_socket(&child, daemon, socket_name, log);

    free(log);
    free(socket_name);
    return error;
}

/* The steps of a start.  Each does its work at once, or adds it to 'jobs'. */

static char *
create_database(const struct vswitch *vswitch, struct jobs *jobs)
{
    struct svec argv = SVEC_EMPTY_INITIALIZER;
    char *error = folder_create(vswitch->dir);

    if (!error) {
        svec_add_nocopy(&argv, child_sibling("ovsdb-tool"));
        svec_add(&argv, "create");
        argv_add_format(&argv, "%s/conf.db", vswitch->dir);
        svec_add_nocopy(
            &argv, child_sibling("../share/openvswitch/vswitch.ovsschema"));
        start_job(vswitch, &argv, jobs);
    }
    svec_destroy(&argv);
    return error;
}

static char *
start_database(const struct vswitch *vswitch, struct jobs *jobs OVS_UNUSED)
{
    struct svec argv = SVEC_EMPTY_INITIALIZER;

    svec_add_nocopy(&argv, child_sibling(DATABASE));
    argv_add(&argv, "conf.db", "--remote=punix:db.sock", NULL);

    char *error = start_daemon(vswitch, DATABASE, &argv);
    svec_destroy(&argv);
    return error;
}

/* DPDK reads its settings only once, so they go in before the switch runs. */
static char *
fill_database(const struct vswitch *vswitch, struct jobs *jobs OVS_UNUSED)
{
    char *error = await_daemon(vswitch, DATABASE, database_socket(vswitch));

    if (error) {
        return error;
    }

    struct json *insert = vswitch_operation("insert", "Open_vSwitch");
    struct json *row = json_object_create();
    json_object_put(row, "other_config", vswitch_map(vswitch->other_config));
    json_object_put(insert, "row", row);
    return vswitch_transact(vswitch, json_array_create_1(insert));
}

static char *
start_switch(const struct vswitch *vswitch, struct jobs *jobs OVS_UNUSED)
{
    struct svec argv = SVEC_EMPTY_INITIALIZER;

    svec_add_nocopy(&argv, vswitch->program ? xstrdup(vswitch->program)
                                            : child_sibling(SWITCH));

    /* Looking for the kernel's datapath would load its module. */
    svec_add(&argv, "--disable-system");
    if (vswitch->options) {
        svec_append(&argv, vswitch->options);
    }

    char *error = start_daemon(vswitch, SWITCH, &argv);
    svec_destroy(&argv);
    return error;
}

char *
vswitch_control_socket(const struct vswitch *vswitch)
{
    return xasprintf("%s/" SWITCH ".%ld.ctl", vswitch->dir,
                     (long int) vswitch_child(vswitch).pid);
}

static char *
await_switch(const struct vswitch *vswitch, struct jobs *jobs OVS_UNUSED)
{
    return await_daemon(vswitch, SWITCH, vswitch_control_socket(vswitch));
}

char *
vswitch_start(const struct vswitch vswitches[], size_t n)
{
    static char *(*const steps[])(const struct vswitch *, struct jobs *) = {
        create_database, start_database, fill_database,
        start_switch,    await_switch,
    };
    char *error = NULL;

    for (size_t step = 0; !error && step < ARRAY_SIZE(steps); step++) {
        struct jobs jobs = JOBS_INITIALIZER;

        for (size_t i = 0; !jobs.error && i < n; i++) {
            char *failure = steps[step](&vswitches[i], &jobs);

            if (failure) {
                jobs.error = failure;
            }
        }
        error = jobs_finish(&jobs, NULL);
    }
    return error;
}

void
vswitch_stop(const struct vswitch *vswitch)
{
    struct child daemons[] = { daemon_child(vswitch, SWITCH),
                               daemon_child(vswitch, DATABASE) };

    child_stop(daemons, ARRAY_SIZE(daemons));
}

struct child
vswitch_child(const struct vswitch *vswitch)
{
    return daemon_child(vswitch, SWITCH);
}

char *
vswitch_check(const struct vswitch *vswitch)
{
    static const char *const daemons[] = { SWITCH, DATABASE };
    char *error = NULL;

    for (size_t i = 0; !error && i < ARRAY_SIZE(daemons); i++) {
        struct child child = daemon_child(vswitch, daemons[i]);

        if (!child_is_running(&child)) {
            char *log = daemon_file(vswitch, daemons[i], "log");

            error = child_describe_end(daemons[i], log);
            free(log);
        }
    }
    return error;
}

char *
vswitch_ask(const struct vswitch *vswitch, const char *command, int argc,
            char *argv[], char **replyp)
{
    char *socket_name = vswitch_control_socket(vswitch);
    char *error = control_call_text(socket_name, command, argc, argv,
                                    ANSWER_TIMEOUT_MS, replyp);

    free(socket_name);
    return error;
}
