#include "tools/csrs-lab/databases.h"
#include <stdlib.h>
#include "controller-lite/config/cluster.h"
#include "packets.h"
#include "timeval.h"
#include "tools/common/control.h"
#include "tools/common/files.h"
#include "tools/common/interrupt.h"
#include "tools/csrs-lab/daemons.h"
#include "tools/csrs-lab/pki.h"
#include "tools/csrs-lab/plan.h"

#define DATABASE_NAME "CSRS"
#define CLUSTER_FILE "cluster.db"
#define LOCAL_FILE "local.db"
#define SCHEMA_FOLDER "../share/csrs/"

#define RAFT_PORT 6643
#define ELECTION_MS 250
#define PROBE_MS 1000

#define JOIN_TIMEOUT_MS 30000
#define JOIN_POLL_MS 20

static void
add_raft_address(struct svec *args, const struct plan *plan,
                 const struct site *site)
{
    argv_add_format(args, "%s:" IP_FMT ":%d", plan_transport(plan),
                    IP_ARGS(site->address), RAFT_PORT);
}

/* Runs ovsdb-tool in the site's folder, and destroys 'args'. */
static char *
run_tool(const struct site *site, struct svec *args)
{
    struct svec argv = SVEC_EMPTY_INITIALIZER;
    struct child_spec spec = { .argv = &argv, .dir = site->dir };

    svec_add_nocopy(&argv, child_sibling("ovsdb-tool"));
    svec_add(&argv, "-vsyslog:off");
    svec_append(&argv, args);

    char *error = job_run(&spec, NULL);
    svec_destroy(&argv);
    svec_destroy(args);
    return error;
}

static char *
create_cluster_file(const struct plan *plan, const struct site *site)
{
    const struct site *first =
        plan_domain_site(plan, site->domain, SITE_CONTROLLER);
    struct svec args = SVEC_EMPTY_INITIALIZER;

    if (site == first) {
        argv_add_format(&args, "--election-timer=%d", ELECTION_MS);
        argv_add(&args, "create-cluster", CLUSTER_FILE, NULL);
        svec_add_nocopy(&args,
                        child_sibling(SCHEMA_FOLDER "cluster.ovsschema"));
    } else {
        argv_add(&args, "join-cluster", CLUSTER_FILE, DATABASE_NAME, NULL);
        add_raft_address(&args, plan, site);
    }
    add_raft_address(&args, plan, first);
    return run_tool(site, &args);
}

/* No option sets how soon the server drops a silent member, so its listener is
 * described in a second database. */
static char *
create_local_file(const struct plan *plan, const struct site *site)
{
    struct svec args = SVEC_EMPTY_INITIALIZER;

    argv_add(&args, "create", LOCAL_FILE, NULL);
    svec_add_nocopy(&args,
                    child_sibling(SCHEMA_FOLDER "local-config.ovsschema"));

    char *error = run_tool(site, &args);
    if (error) {
        return error;
    }

    svec_init(&args);
    argv_add(&args, "transact", LOCAL_FILE, NULL);
    argv_add_format(
        &args,
        "[\"Local_Config\","
        "{\"op\":\"insert\",\"table\":\"Connection\",\"uuid-name\":\"c\","
        "\"row\":{\"target\":\"p%s:%d:" IP_FMT "\",\"inactivity_probe\":%d}},"
        "{\"op\":\"insert\",\"table\":\"Config\","
        "\"row\":{\"connections\":[\"named-uuid\",\"c\"]}}]",
        plan_transport(plan), DATABASE_PORT, IP_ARGS(site->address), PROBE_MS);
    return run_tool(site, &args);
}

char *
database_start(const struct plan *plan, const struct site *site)
{
    struct svec args = SVEC_EMPTY_INITIALIZER;

    argv_add(&args, "--remote=db:Local_Config,Config,connections",
             CLUSTER_FILE, LOCAL_FILE, NULL);
    if (plan->lab->tls) {
        svec_add(&args, "--private-key");
        svec_add_nocopy(&args, pki_key(site));
        svec_add(&args, "--certificate");
        svec_add_nocopy(&args, pki_certificate(site));
        svec_add(&args, "--ca-cert");
        svec_add_nocopy(&args, pki_authority(plan, "controller"));
    }

    char *error = daemons_start(site, LAB_DATABASE, &args);
    svec_destroy(&args);
    return error ? error : daemons_await(site, LAB_DATABASE);
}

static char *
create(const struct plan *plan, const struct site *site)
{
    char *error = folder_create(site->dir);

    if (!error) {
        error = create_cluster_file(plan, site);
    }
    if (!error) {
        error = create_local_file(plan, site);
    }
    return error ? error : database_start(plan, site);
}

static bool
has_joined(const struct site *site)
{
    char *socket_name = daemons_socket(site, LAB_DATABASE);
    char *argv[] = { DATABASE_NAME };
    char *status = NULL;

    free(control_call_text(socket_name, "cluster/status", 1, argv,
                           JOIN_TIMEOUT_MS, &status));

    bool joined = status && strstr(status, "Status: cluster member")
                  && !strstr(status, "Leader: unknown");
    free(status);
    free(socket_name);
    return joined;
}

static char *
await_joined(const struct site *site)
{
    long long int deadline = time_msec() + JOIN_TIMEOUT_MS;
    char *error = NULL;

    while (!error && !has_joined(site)) {
        error = time_msec() < deadline
                    ? daemons_check(site, LAB_DATABASE)
                    : xasprintf("the database server of %s has not joined "
                                "its cluster",
                                site->title);
        if (!error) {
            error = interrupt_sleep(JOIN_POLL_MS);
        }
    }
    return error;
}

/* One at a time, since a server that asks too early waits a second to ask
 * again. */
char *
databases_create(const struct plan *plan)
{
    const struct site *site;
    char *error = NULL;

    LIST_FOR_EACH (site, node, &plan->sites) {
        if (!error && site->kind == SITE_CONTROLLER && site->domain->cluster) {
            error = create(plan, site);
            if (!error) {
                error = await_joined(site);
            }
        }
    }
    return error;
}
