/* Runs other programs in a lab, or on it.  They take over this process, so
 * their streams, signals and exit status are the caller's to see. */

#include <errno.h>
#include <sched.h>
#include <stdlib.h>
#include <sys/mount.h>
#include <unistd.h>
#include "svec.h"
#include "tools/common/files.h"
#include "tools/common/netns.h"
#include "tools/csrs-lab/commands.h"
#include "tools/csrs-lab/controllers.h"
#include "tools/csrs-lab/plan.h"
#include "tools/csrs-lab/store.h"
#include "util.h"

/* As a shell has them. */
#define EXIT_CANNOT_RUN 126
#define EXIT_NOT_FOUND 127

static char *
no_such(const struct plan *plan, const char *kind, const char *name,
        const struct shash *names)
{
    char *hint = lab_name_hint(names, name);
    char *error =
        xasprintf("lab %s has no %s \"%s\"%s", plan->name, kind, name, hint);

    free(hint);
    return error;
}

/* The site of "DOMAIN" or "DOMAIN.1", or NULL. */
static const struct site *
find_controller(const struct plan *plan, const char *name)
{
    size_t length = strcspn(name, ".");
    const struct shash_node *node =
        shash_find_len(&plan->lab->domains_by_name, name, length);

    return node && (!name[length] || !strcmp(&name[length], ".1"))
               ? plan_domain_site(plan, node->data, SITE_CONTROLLER)
               : NULL;
}

static const struct site *
find_node(const struct plan *plan, const char *name)
{
    const struct lab *lab = plan->lab;
    const struct lab_host *host = shash_find_data(&lab->hosts_by_name, name);
    const struct lab_switch *sw =
        shash_find_data(&lab->switches_by_name, name);

    return host ? plan_host_site(plan, host)
           : sw ? plan_switch_site(plan, sw)
                : find_controller(plan, name);
}

/* /sys/class/net shows the interfaces of the namespace that mounted it, so the
 * command gets a /sys that nobody else sees.  Some containers forbid that, and
 * most commands do without. */
static void
mount_own_sysfs(void)
{
    if (!unshare(CLONE_NEWNS)
        && !mount("none", "/", NULL, MS_SLAVE | MS_REC, NULL)) {
        mount("sysfs", "/sys", "sysfs", 0, NULL);
    }
}

char *
lab_exec(const struct plan *plan, const char *node, char *argv[])
{
    const struct site *site = find_node(plan, node);

    if (!site) {
        return no_such(plan, "host, switch or domain", node,
                       &plan->lab->hosts_by_name);
    }

    char *error = store_join(plan);
    if (!error) {
        error = netns_enter(site->netns);
    }
    if (error) {
        return error;
    }

    mount_own_sysfs();
    if (site_has_switches(site)) {
        setenv("OVS_RUNDIR", site->dir, true);
    }
    execvp(argv[0], argv);

    int cause = errno;
    ovs_error(cause, "cannot run %s", argv[0]);
    exit(cause == ENOENT ? EXIT_NOT_FOUND : EXIT_CANNOT_RUN);
}

/* Runs 'argv' followed by 'more', and destroys 'argv' if that fails. */
static char *
run_tool(struct svec *argv, char *more[])
{
    for (; *more; more++) {
        svec_add(argv, *more);
    }
    svec_terminate(argv);
    execv(argv->names[0], argv->names);

    char *error = file_error("run", argv->names[0]);
    svec_destroy(argv);
    return error;
}

char *
lab_ctl(const struct plan *plan, const char *domain, char *args[])
{
    const struct site *site = find_controller(plan, domain);
    struct svec argv = SVEC_EMPTY_INITIALIZER;

    if (!site) {
        return no_such(plan, "controller", domain,
                       &plan->lab->domains_by_name);
    }
    svec_add_nocopy(&argv, child_sibling("csrsctl"));
    svec_add(&argv, "--socket");
    svec_add_nocopy(&argv, controller_socket(site));
    return run_tool(&argv, args);
}

char *
lab_ofctl(const struct plan *plan, const char *name, char *args[])
{
    const struct shash *switches = &plan->lab->switches_by_name;
    const struct lab_switch *sw = shash_find_data(switches, name);
    struct svec argv = SVEC_EMPTY_INITIALIZER;

    if (!sw) {
        return no_such(plan, "switch", name, switches);
    }
    setenv("OVS_RUNDIR", plan_switch_site(plan, sw)->dir, true);

    /* The newest that the bridge allows is used, and a later -O wins. */
    svec_add_nocopy(&argv, child_sibling("ovs-ofctl"));
    argv_add(&argv, "-O", "OpenFlow13,OpenFlow14,OpenFlow15", args[0], name,
             NULL);
    return run_tool(&argv, args + 1);
}
