/* Runs other programs in a lab, or on it.  They take over this process, so
 * their streams, signals and exit status are the caller's to see. */

#include <errno.h>
#include <paths.h>
#include <sched.h>
#include <stdlib.h>
#include <sys/mount.h>
#include <unistd.h>
#include "svec.h"
#include "tools/common/files.h"
#include "tools/common/netns.h"
#include "tools/csrs-lab/commands.h"
#include "tools/csrs-lab/daemons.h"
#include "tools/csrs-lab/lookup.h"
#include "tools/csrs-lab/outages.h"
#include "tools/csrs-lab/store.h"
#include "util.h"

/* As a shell has them. */
#define EXIT_CANNOT_RUN 126
#define EXIT_NOT_FOUND 127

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

/* Makes "ovs-vsctl" and its like the patched ones, for the site's switches. */
static void
offer_switch_tools(const struct site *site)
{
    const char *path = getenv("PATH");
    char *tool = child_sibling("ovs-vsctl");
    char *folder = dir_name(tool);
    char *new_path = xasprintf("%s:%s", folder, path ? path : _PATH_DEFPATH);

    setenv("OVS_RUNDIR", site->dir, true);
    setenv("PATH", new_path, true);
    free(new_path);
    free(folder);
    free(tool);
}

char *
lab_exec(const struct plan *plan, const char *node, char *argv[])
{
    const struct site *site;
    char *error = lookup_node(plan, node, &site);

    if (!error) {
        error = store_join(plan);
    }
    if (!error) {
        error = netns_enter(site->netns);
    }
    if (error) {
        return error;
    }

    mount_own_sysfs();
    if (site_has_switches(site)) {
        offer_switch_tools(site);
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
    struct svec argv = SVEC_EMPTY_INITIALIZER;
    const struct site *site;
    char *error = lookup_controller(plan, domain, &site);

    if (error) {
        return error;
    }
    if (lookup_is_domain(domain)) {
        site = outages_running_controller(plan, site->domain);
    }
    if (!site || outages_has_controller(plan, site)) {
        return xasprintf("controller %s is stopped", domain);
    }
    svec_add_nocopy(&argv, child_sibling("csrsctl"));
    svec_add(&argv, "--socket");
    svec_add_nocopy(&argv, daemons_socket(site, LAB_CONTROLLER));
    return run_tool(&argv, args);
}

char *
lab_ofctl(const struct plan *plan, const char *name, char *args[])
{
    struct svec argv = SVEC_EMPTY_INITIALIZER;
    const struct lab_switch *sw;
    char *error = lookup_switch(plan, name, &sw);

    if (error) {
        return error;
    }
    setenv("OVS_RUNDIR", plan_switch_site(plan, sw)->dir, true);

    /* The newest that the bridge allows is used, and a later -O wins. */
    svec_add_nocopy(&argv, child_sibling("ovs-ofctl"));
    argv_add(&argv, "-O", "OpenFlow13,OpenFlow14,OpenFlow15", args[0], name,
             NULL);
    return run_tool(&argv, args + 1);
}
