/* ovs-pki is a shell script that does not quote every path, so it is given
 * only relative ones. */

#include "tools/csrs-lab/pki.h"
#include <stdlib.h>
#include "openvswitch/dynamic-string.h"
#include "svec.h"
#include "tools/common/child.h"
#include "tools/common/files.h"
#include "tools/csrs-lab/plan.h"
#include "util.h"

#define PKI_FOLDER "pki"

static bool
needs_certificate(const struct site *site)
{
    return site->kind == SITE_CONTROLLER || site_has_switches(site);
}

/* The dot keeps a switch's certificate from naming any domain. */
static const char *
subject(const struct site *site)
{
    return site->kind == SITE_CONTROLLER ? site->domain->name : "lab.switch";
}

char *
pki_key(const struct site *site)
{
    return xasprintf("%s/%s-privkey.pem", site->dir, subject(site));
}

char *
pki_certificate(const struct site *site)
{
    return xasprintf("%s/%s-cert.pem", site->dir, subject(site));
}

char *
pki_authorities(const struct site *site)
{
    return site_file(site, "ca.pem");
}

char *
pki_authority(const struct plan *plan, const char *type)
{
    return xasprintf("%s/" PKI_FOLDER "/%sca/cacert.pem", plan->dir, type);
}

static char *
create_authorities(const struct plan *plan)
{
    struct svec argv = SVEC_EMPTY_INITIALIZER;
    struct child_spec spec = { .argv = &argv, .dir = plan->dir };

    argv_add(&argv, "ovs-pki", "--dir=" PKI_FOLDER, "--log=/dev/stderr",
             "init", NULL);

    char *error = job_run(&spec, NULL);
    svec_destroy(&argv);
    return error;
}

/* Starts "ovs-pki COMMAND SUBJECT [TYPE]".  With "--unique" it adds no id to
 * the subject, for which a long name would leave no room. */
static void
start_step(const struct site *site, const char *command, const char *type,
           struct jobs *jobs)
{
    struct svec argv = SVEC_EMPTY_INITIALIZER;
    struct child_spec spec = { .argv = &argv, .dir = site->dir };

    argv_add(&argv, "ovs-pki", "--dir=../" PKI_FOLDER, "--log=/dev/stderr",
             "--batch", "--unique", command, subject(site), type, NULL);
    jobs_start(jobs, &spec);
    svec_destroy(&argv);
}

/* Keys take the time, so they are made side by side. */
static char *
create_requests(const struct plan *plan)
{
    struct jobs jobs = JOBS_INITIALIZER;
    const struct site *site;

    LIST_FOR_EACH (site, node, &plan->sites) {
        if (!jobs.error && needs_certificate(site)) {
            jobs.error = folder_create(site->dir);
            start_step(site, "req", NULL, &jobs);
        }
    }
    return jobs_finish(&jobs, NULL);
}

static char *
read_authority(const struct plan *plan, const char *type, struct ds *text)
{
    char *path = pki_authority(plan, type);
    char *error = file_read(path, text);

    free(path);
    return error;
}

static char *
write_authorities(const struct plan *plan, const struct site *site)
{
    struct ds text = DS_EMPTY_INITIALIZER;
    char *path = pki_authorities(site);
    char *error = read_authority(plan, "controller", &text);

    if (!error && site->kind == SITE_CONTROLLER) {
        error = read_authority(plan, "switch", &text);
    }
    if (!error) {
        error = file_write(path, text.string, text.length);
    }
    free(path);
    ds_destroy(&text);
    return error;
}

static char *
certify(const struct plan *plan, const struct site *site)
{
    struct jobs jobs = JOBS_INITIALIZER;

    start_step(site, "sign",
               site->kind == SITE_CONTROLLER ? "controller" : "switch", &jobs);

    char *error = jobs_finish(&jobs, NULL);
    return error ? error : write_authorities(plan, site);
}

char *
pki_create(const struct plan *plan)
{
    const struct site *site;

    if (!plan->lab->tls) {
        return NULL;
    }

    char *error = create_authorities(plan);
    if (!error) {
        error = create_requests(plan);
    }
    LIST_FOR_EACH (site, node, &plan->sites) {
        if (!error && needs_certificate(site)) {
            error = certify(plan, site);
        }
    }
    return error;
}
