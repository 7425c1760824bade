#include "tools/csrs-bench/lab.h"
#include <poll.h>
#include <unistd.h>
#include "controller-lite/config/config.h"
#include "openvswitch/dynamic-string.h"
#include "openvswitch/json.h"
#include "svec.h"
#include "timeval.h"
#include "tools/common/child.h"
#include "tools/common/command.h"
#include "tools/common/control.h"
#include "tools/common/files.h"
#include "tools/common/interrupt.h"
#include "tools/common/netns.h"
#include "tools/common/vswitch.h"
#include "util.h"

#define NAME_FORMAT "bench-%ld"
#define POLL_MS 20
#define ANSWER_TIMEOUT_MS 30000
#define SETTLE_TIMEOUT_MS 30000

static void
make_argv(const char *const words[], struct svec *argv)
{
    svec_init(argv);
    svec_add_nocopy(argv, child_sibling("csrs-lab"));
    argv_add_format(argv, "--lab=" NAME_FORMAT, (long int) getpid());
    for (; *words; words++) {
        svec_add(argv, *words);
    }
}

static void
start(const char *const words[], const char *input, struct jobs *jobs)
{
    struct svec argv;
    struct child_spec spec = { .argv = &argv, .input = input };

    make_argv(words, &argv);
    jobs_start(jobs, &spec);
    svec_destroy(&argv);
}

char *
bench_lab_up(const char *text)
{
    struct jobs jobs = JOBS_INITIALIZER;

    start(WORDS("up", "/dev/stdin"), text, &jobs);
    return jobs_finish(&jobs, NULL);
}

/* As a child, since a signal would end a job. */
void
bench_lab_down(void)
{
    struct svec argv;
    struct child_spec spec = { .argv = &argv, .outlives_us = true };
    struct child child;

    make_argv(WORDS("down"), &argv);
    command_status(child_start(&spec, &child));
    while (child_is_running(&child)) {
        poll(NULL, 0, POLL_MS);
    }
    svec_destroy(&argv);
}

void
bench_lab_start(const char *const words[], struct jobs *jobs)
{
    start(words, NULL, jobs);
}

char *
bench_lab_run(const char *const words[], struct ds *output)
{
    struct jobs jobs = JOBS_INITIALIZER;

    bench_lab_start(words, &jobs);
    return jobs_finish(&jobs, output);
}

char *
bench_lab_finish_number(struct jobs *jobs, const char *label,
                        long long int *number)
{
    struct ds output = DS_EMPTY_INITIALIZER;
    char *error = jobs_finish(jobs, &output);
    const char *place = strstr(ds_cstr(&output), label);

    if (!error
        && !(place && ovs_scan(place + strlen(label), "%lld", number))) {
        error = xasprintf("expected \"%s\" and a number in: %s", label,
                          ds_cstr(&output));
    }
    ds_destroy(&output);
    return error;
}

char *
bench_lab_number(const char *const words[], const char *label,
                 long long int *number)
{
    struct jobs jobs = JOBS_INITIALIZER;

    bench_lab_start(words, &jobs);
    return bench_lab_finish_number(&jobs, label, number);
}

char *
bench_lab_settle(void)
{
    long long int deadline = time_msec() + SETTLE_TIMEOUT_MS;

    for (;;) {
        char *error = bench_lab_run(WORDS("status"), NULL);

        if (!error || time_msec() > deadline) {
            return error;
        }
        free(error);
        error = interrupt_sleep(POLL_MS);
        if (error) {
            return error;
        }
    }
}

static char *
lab_path(const char *before, const char *name, const char *after)
{
    return xasprintf("%s/labs/" NAME_FORMAT "/%s%s%s", config_run_dir(),
                     (long int) getpid(), before, name, after);
}

char *
bench_lab_socket(const char *host, int type, int protocol, int *fdp)
{
    char *path = lab_path("netns/host.", host, "");
    char *error = netns_socket(path, type, protocol, fdp);

    free(path);
    return error;
}

/* A lab writes its controllers' YAML as JSON. */
static char *
edit_config(const char *path, const struct json *settings)
{
    struct json *config = json_from_file(path);
    char *error;

    if (config->type == JSON_OBJECT) {
        const struct shash_node *node;

        SHASH_FOR_EACH (node, json_object(settings)) {
            json_object_put(config, node->name, json_clone(node->data));
        }

        char *text = json_to_string(config, JSSF_PRETTY | JSSF_SORT);
        error = file_write(path, text, strlen(text));
        free(text);
    } else {
        error = xasprintf("cannot read %s as a JSON object", path);
    }
    json_destroy(config);
    return error;
}

char *
bench_lab_configure(const char *domain, const struct json *settings)
{
    char *path = lab_path("controller.", domain, ".1/config.yaml");
    char *error = edit_config(path, settings);

    free(path);
    return error ? error : bench_lab_run(WORDS("ctl", domain, "reload"), NULL);
}

char *
bench_lab_ask(const char *domain, const char *command, struct json **replyp)
{
    char *path = lab_path("controller.", domain,
                          ".1/controller-lite" CONTROL_SOCKET_SUFFIX);
    char *error =
        control_call(path, command, 0, NULL, ANSWER_TIMEOUT_MS, replyp);

    free(path);
    return error;
}

char *
bench_lab_count_entries(const char *domain, const char *sw, int *n)
{
    char *dir = lab_path("switch.", domain, ""), *dump, *rest = NULL;
    char *error =
        vswitch_ask(&(struct vswitch){ .dir = dir }, "bridge/dump-flows", 1,
                    (char *[]){ CONST_CAST(char *, sw) }, &dump);

    *n = 0;
    for (char *line = error ? NULL : strtok_r(dump, "\n", &rest); line;
         line = strtok_r(NULL, "\n", &rest)) {
        /* That table is Open vSwitch's own. */
        *n += !strstr(line, "table_id=254,");
    }
    free(dump);
    free(dir);
    return error;
}
