#include "tools/csrs-bench/arena/crew.h"
#include "openvswitch/dynamic-string.h"
#include "openvswitch/json.h"
#include "openvswitch/shash.h"
#include "svec.h"
#include "tools/common/control.h"
#include "tools/common/files.h"
#include "tools/csrs-bench/arena/emulator.h"
#include "util.h"

/* A member's address has the crew's id and its own number. */
#define MEMBER_ADDRESS "127.0.%d.%d"
#define DATABASE_ADDRESS "127.0.%d.100"

#define STATUS_TIMEOUT_MS 10000

/* Stands for the database server where a member's index is wanted. */
#define DATABASE (-1)

static char *
file_of(const struct crew *crew, int member, const char *suffix)
{
    return xasprintf("%s/%d.%s", crew->dir, member + 1, suffix);
}

static const char *
program_of(const struct crew *crew, int member)
{
    return member == DATABASE                  ? "ovsdb-server"
           : crew->kind == CREW_TESTCONTROLLER ? "ovs-testcontroller"
           : crew->kind == CREW_OS_KEN         ? "osken-manager"
                                               : "controller-lite";
}

/* Destroys 'argv'. */
static char *
start_daemon(const struct crew *crew, int member, struct svec *argv,
             struct child *child)
{
    char *socket_name = crew->kind == CREW_OS_KEN
                            ? xasprintf("tcp:%s", crew->listeners[member])
                            : file_of(crew, member, "ctl");
    char *log = file_of(crew, member, "log");
    struct child_spec spec = { .argv = argv, .dir = crew->dir, .log = log };

    char *error = child_start(&spec, child);
    if (!error) {
        error = child_await_socket(child, program_of(crew, member),
                                   socket_name, log);
    }
    svec_destroy(argv);
    free(socket_name);
    free(log);
    return error;
}

/* Starts the command line of a daemon that is built on libopenvswitch. */
static struct svec
ovs_argv(const struct crew *crew, int member)
{
    const char *program = program_of(crew, member);
    char *socket_name = file_of(crew, member, "ctl");
    struct svec argv = SVEC_EMPTY_INITIALIZER;

    svec_add_nocopy(&argv, crew->kind == CREW_TESTCONTROLLER
                               ? xstrdup(program)
                               : child_sibling(program));
    svec_add(&argv, "-vsyslog:off");
    argv_add_format(&argv, "--unixctl=%s", socket_name);
    free(socket_name);
    return argv;
}

static char *
start_database(struct crew *crew)
{
    struct svec argv = SVEC_EMPTY_INITIALIZER;

    svec_add_nocopy(&argv, child_sibling("ovsdb-tool"));
    argv_add(&argv, "-vsyslog:off", "create-cluster", "cluster.db", NULL);
    svec_add_nocopy(&argv, child_sibling("../share/csrs/cluster.ovsschema"));
    argv_add_format(&argv, "tcp:" DATABASE_ADDRESS ":6643", crew->id);

    char *error =
        job_run(&(struct child_spec){ .argv = &argv, .dir = crew->dir }, NULL);
    svec_destroy(&argv);
    if (error) {
        return error;
    }

    struct svec args = ovs_argv(crew, DATABASE);
    argv_add_format(&args, "--remote=ptcp:6641:" DATABASE_ADDRESS, crew->id);
    svec_add(&args, "cluster.db");
    return start_daemon(crew, DATABASE, &args, &crew->database);
}

static void
put_peers(const struct crew *crew, int member, struct ds *text)
{
    int n = crew->n_members;

    ds_put_cstr(text, "peers:\n");
    for (int i = 0; i < n; i++) {
        if (i == (member + 1) % n || member == (i + 1) % n) {
            ds_put_format(text, "  d%d: \"" MEMBER_ADDRESS ":6654\"\n", i + 1,
                          crew->id, i + 1);
        }
    }
}

static void
put_cluster(const struct crew *crew, int member, struct ds *text)
{
    ds_put_format(text,
                  "cluster:\n"
                  "  member: m%d\n"
                  "  database: [\"" DATABASE_ADDRESS ":6641\"]\n"
                  "  algorithm: none\n"
                  "  members:\n",
                  member + 1, crew->id);
    for (int i = 1; i <= crew->n_members; i++) {
        ds_put_format(text,
                      "    m%d: {address: \"" MEMBER_ADDRESS ":6655\"}\n", i,
                      crew->id, i);
    }
}

static void
put_config(const struct crew *crew, int member, struct ds *text)
{
    int domain = crew->kind == CREW_CLUSTER ? 1 : member + 1;

    ds_put_format(text,
                  "domain: d%d\n"
                  "prefixes: [" EMULATOR_PREFIX "]\n"
                  "locators: " EMULATOR_LOCATORS "\n"
                  "listen:\n"
                  "  openflow: \"%s\"\n"
                  "  peers: \"" MEMBER_ADDRESS ":6654\"\n",
                  domain, domain, domain, crew->listeners[member], crew->id,
                  member + 1);
    if (crew->kind == CREW_CLUSTER) {
        put_cluster(crew, member, text);
    } else if (crew->n_members > 1) {
        put_peers(crew, member, text);
    }
}

static char *
start_ours(struct crew *crew, int member)
{
    char *config = file_of(crew, member, "yaml");
    struct ds text = DS_EMPTY_INITIALIZER;

    put_config(crew, member, &text);

    char *error = file_write(config, text.string, text.length);
    if (!error) {
        struct svec argv = ovs_argv(crew, member);

        svec_add(&argv, config);
        error = start_daemon(crew, member, &argv, &crew->members[member]);
    }
    ds_destroy(&text);
    free(config);
    return error;
}

static char *
start_testcontroller(struct crew *crew)
{
    struct svec argv = ovs_argv(crew, 0);

    svec_add(&argv, "--protocols=OpenFlow13");
    argv_add_format(&argv, "ptcp:6653:" MEMBER_ADDRESS, crew->id, 1);
    return start_daemon(crew, 0, &argv, crew->members);
}

static char *
start_os_ken(struct crew *crew)
{
    struct svec argv = SVEC_EMPTY_INITIALIZER;

    svec_add(&argv, program_of(crew, 0));
    argv_add_format(&argv, "--ofp-listen-host=" MEMBER_ADDRESS, crew->id, 1);
    svec_add(&argv, "--ofp-tcp-listen-port=6653");
    svec_add_nocopy(&argv, child_sibling("../share/csrs/learning_switch.py"));
    return start_daemon(crew, 0, &argv, crew->members);
}

static char *
start_member(struct crew *crew, int member)
{
    crew->listeners[member] =
        xasprintf(MEMBER_ADDRESS ":6653", crew->id, member + 1);
    return crew->kind == CREW_TESTCONTROLLER ? start_testcontroller(crew)
           : crew->kind == CREW_OS_KEN       ? start_os_ken(crew)
                                             : start_ours(crew, member);
}

char *
crew_start(struct crew *crew, const char *dir)
{
    crew->dir = xasprintf("%s/%d", dir, crew->id);

    char *error = folder_create(crew->dir);
    if (!error && crew->kind == CREW_CLUSTER) {
        error = start_database(crew);
    }
    for (int i = 0; !error && i < crew->n_members; i++) {
        error = start_member(crew, i);
    }
    return error;
}

void
crew_stop(struct crew *crew)
{
    child_kill(crew->members, crew->n_members);
    child_kill(&crew->database, 1);
    for (int i = 0; i < crew->n_members; i++) {
        free(crew->listeners[i]);
    }
    free(crew->dir);
}

char *
crew_check(const struct crew *crew)
{
    for (int i = DATABASE; i < crew->n_members; i++) {
        const struct child *child =
            i == DATABASE ? &crew->database : &crew->members[i];

        if (child->pid && !child_is_running(child)) {
            char *log = file_of(crew, i, "log");
            char *error = child_describe_end(program_of(crew, i), log);

            free(log);
            return error;
        }
    }
    return NULL;
}

char *
crew_count(const struct crew *crew, int member, const char *key,
           long long int *count)
{
    char *socket_name = file_of(crew, member, "ctl");
    struct json *status;
    char *error = control_call(socket_name, "status", 0, NULL,
                               STATUS_TIMEOUT_MS, &status);

    free(socket_name);
    if (error) {
        return error;
    }

    const struct json *value = shash_find_data(json_object(status), key);
    const struct json *settled =
        shash_find_data(json_object(status), "settled");
    *count = settled && settled->type == JSON_TRUE && value
                     && value->type == JSON_INTEGER
                 ? json_integer(value)
                 : -1;
    json_destroy(status);
    return NULL;
}
