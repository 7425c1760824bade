/* Brings a lab up, and takes it down. */

#include <stdlib.h>
#include "openvswitch/dynamic-string.h"
#include "timeval.h"
#include "tools/common/command.h"
#include "tools/common/interrupt.h"
#include "tools/common/progress.h"
#include "tools/csrs-lab/commands.h"
#include "tools/csrs-lab/controllers.h"
#include "tools/csrs-lab/databases.h"
#include "tools/csrs-lab/health.h"
#include "tools/csrs-lab/limits.h"
#include "tools/csrs-lab/liveness.h"
#include "tools/csrs-lab/pki.h"
#include "tools/csrs-lab/plan.h"
#include "tools/csrs-lab/store.h"
#include "tools/csrs-lab/switches.h"
#include "tools/csrs-lab/wiring.h"
#include "util.h"

#define LOOK_INTERVAL_MS 30

/* How long the adverts must stay the same. */
#define STEADY_MS 100

static void
print_count(size_t n, const char *noun, const char *plural, const char *end)
{
    printf("%" PRIuSIZE " %s%s%s", n, noun, n == 1 ? "" : plural, end);
}

static void
print_size(const struct lab *lab)
{
    print_count(lab->n_domains, "domain", "s", ", ");
    print_count(shash_count(&lab->switches_by_name), "switch", "es", ", ");
    print_count(lab->n_links, "link", "s", ", ");
    print_count(shash_count(&lab->hosts_by_name), "host", "s", "\n");
}

static char *
await_ready(const struct plan *plan, int timeout_s)
{
    long long int deadline = time_msec() + timeout_s * 1000LL;
    struct ds report = DS_EMPTY_INITIALIZER;
    struct health health;
    char *error = NULL;

    health_init(&health, plan);
    for (int pause_ms = 0; !error && !report.length && !health.steady;
         pause_ms = health.ready ? STEADY_MS : LOOK_INTERVAL_MS) {
        error = interrupt_sleep(pause_ms);
        health_look(&health);
        if (health.faulty) {
            ds_put_format(&report, "lab %s cannot work:", plan->name);
        } else if (!health.steady && time_msec() > deadline) {
            ds_put_format(&report, "lab %s is not ready after %d s:%s",
                          plan->name, timeout_s,
                          health.ready ? " its adverts keep changing" : "");
            health_name_missing(&health);
        }
    }
    if (!error && report.length) {
        health_format(&health, &report);
        error = ds_steal_cstr(&report);
    }
    ds_destroy(&report);
    health_destroy(&health);
    return error;
}

static char *
build(const struct plan *plan, const struct ds *text, int timeout_s)
{
    /* A switch that dials too early would wait a second to try again. */
    static const struct {
        const char *doing;
        char *(*run)(const struct plan *);
    } steps[] = {
        { "making namespaces and links", wiring_create },
        { "making certificates", pki_create },
        { "starting databases", databases_create },
        { "starting controllers", controllers_start },
        { "starting switches", switches_start },
        { "adding bridges", switches_add_bridges },
        { "waiting for controllers", controllers_await },
        { "connecting switches", switches_connect },
        { "starting BFD", liveness_hurry },
    };
    char *error = store_begin(plan, text);

    limits_allow_many_files();
    for (size_t i = 0; !error && i < ARRAY_SIZE(steps); i++) {
        progress_show("%s...", steps[i].doing);
        error = steps[i].run(plan);
    }
    if (!error) {
        progress_show("waiting for discovery and adverts...");
        error = await_ready(plan, timeout_s);
    }
    if (error) {
        return error;
    }
    progress_wipe();
    switches_isolate_queues(plan);
    return store_commit(plan);
}

static char *
bring_up(const struct plan *plan, const struct ds *text, int timeout_s)
{
    interrupt_catch();

    char *error = store_claim(plan);
    if (error) {
        return error;
    }

    error = build(plan, text, timeout_s);
    if (error) {
        progress_show("tidying up...");

        command_status(store_abort(plan));
    }
    progress_wipe();
    if (!error) {
        printf("lab %s is up: ", plan->name);
        print_size(plan->lab);
    }
    return error;
}

/* The name from --lab, else from the file, else that of the file. */
static char *
choose_name(const char *option, const struct lab *lab, const char *file_name)
{
    if (option || lab->name) {
        return xstrdup(option ? option : lab->name);
    }

    char *name = base_name(file_name);
    name[strcspn(name, ".")] = '\0';
    return name;
}

static char *
check_name(const char *name, const char *file_name)
{
    return config_name_is_valid(name)
               ? NULL
               : xasprintf("%s: \"%s\" cannot name a lab; give it a \"name\", "
                           "or use --lab",
                           file_name, name);
}

char *
lab_check(const char *option, const char *file_name)
{
    struct ds text = DS_EMPTY_INITIALIZER;
    struct lab *lab;
    char *error = store_read_file(file_name, &text, &lab);

    if (!error) {
        char *name = choose_name(option, lab, file_name);
        char *warning = check_name(name, file_name);

        if (warning) {
            ovs_error(0, "warning: %s", warning);
        }
        lab_print_warnings(lab);
        print_size(lab);
        free(warning);
        free(name);
    }
    lab_destroy(lab);
    ds_destroy(&text);
    return error;
}

char *
lab_up(const char *option, const char *file_name, int timeout_s)
{
    struct ds text = DS_EMPTY_INITIALIZER;
    struct lab *lab;
    char *error = store_read_file(file_name, &text, &lab);

    if (!error) {
        char *name = choose_name(option, lab, file_name);
        struct plan *plan = store_plan(lab, name);

        error = check_name(name, file_name);
        if (!error) {
            error = store_check_root();
        }
        if (!error) {
            error = limits_check(plan);
        }
        if (!error) {
            lab_print_warnings(lab);
            limits_warn(plan);
            error = bring_up(plan, &text, timeout_s);
        }
        plan_destroy(plan);
        free(name);
    }
    ds_destroy(&text);
    return error;
}

char *
lab_down(const char *option)
{
    char *error = store_check_root();
    char *name;

    if (error) {
        return error;
    }

    /* No failure, so that a script can always end with "down". */
    char *absent = store_choose(option, &name);
    if (absent) {
        ovs_error(0, "%s", absent);
        free(absent);
        return NULL;
    }

    error = store_remove(name);
    if (!error) {
        printf("lab %s is down\n", name);
    }
    free(name);
    return error;
}
