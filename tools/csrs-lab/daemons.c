#include "tools/csrs-lab/daemons.h"
#include <stdlib.h>
#include "svec.h"
#include "tools/csrs-lab/plan.h"
#include "util.h"

static const struct {
    const char *program;
    const char *words;
} daemons[] = {
    [LAB_CONTROLLER] = { "controller-lite", "controller" },
    [LAB_DATABASE] = { "ovsdb-server", "database server" },
};

static char *
daemon_file(const struct site *site, enum lab_daemon daemon,
            const char *suffix)
{
    return xasprintf("%s/%s%s", site->dir, daemons[daemon].program, suffix);
}

static char *
describe(const struct site *site, enum lab_daemon daemon)
{
    return xasprintf("the %s of %s", daemons[daemon].words, site->title);
}

char *
daemons_socket(const struct site *site, enum lab_daemon daemon)
{
    return daemon_file(site, daemon, CONTROL_SOCKET_SUFFIX);
}

struct child
daemons_child(const struct site *site, enum lab_daemon daemon)
{
    char *record = daemon_file(site, daemon, ".child");
    struct child child = child_load(record);

    free(record);
    return child;
}

char *
daemons_start(const struct site *site, enum lab_daemon daemon,
              const struct svec *args)
{
    struct child child = daemons_child(site, daemon);
    if (child_is_running(&child)) {
        return NULL;
    }

    struct svec argv = SVEC_EMPTY_INITIALIZER;
    char *socket_name = daemons_socket(site, daemon);
    char *log = daemon_file(site, daemon, ".log");
    char *record = daemon_file(site, daemon, ".child");
    struct child_spec spec = {
        .argv = &argv,
        .netns = site->netns,
        .dir = site->dir,
        .log = log,
        .outlives_us = true,
    };

    svec_add_nocopy(&argv, child_sibling(daemons[daemon].program));
    argv_add_format(&argv, "--unixctl=%s", socket_name);
    svec_add(&argv, "-vsyslog:off");
    svec_append(&argv, args);

    char *error = child_start(&spec, &child);
    if (!error) {
        error = child_save(&child, record);
    }
    svec_destroy(&argv);
    free(record);
    free(log);
    free(socket_name);
    return error;
}

char *
daemons_await(const struct site *site, enum lab_daemon daemon)
{
    struct child child = daemons_child(site, daemon);
    char *name = describe(site, daemon);
    char *socket_name = daemons_socket(site, daemon);
    char *log = daemon_file(site, daemon, ".log");
    char *error = child_await_socket(&child, name, socket_name, log);

    free(log);
    free(socket_name);
    free(name);
    return error;
}

char *
daemons_check(const struct site *site, enum lab_daemon daemon)
{
    struct child child = daemons_child(site, daemon);

    if (child_is_running(&child)) {
        return NULL;
    }

    char *name = describe(site, daemon);
    char *log = daemon_file(site, daemon, ".log");
    char *error = child_describe_end(name, log);
    free(log);
    free(name);
    return error;
}
