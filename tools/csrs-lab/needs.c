/* The constants come from counting in /proc, on labs of several shapes. */

#include "tools/csrs-lab/needs.h"
#include <stdlib.h>
#include "sset.h"
#include "tools/csrs-lab/plan.h"
#include "util.h"

/* For a process's own streams, and for connections that come and go. */
#define SPARE_FILES 16

#define SWITCH_BASE_FILES 36
#define FILES_PER_BRIDGE 3 /* Its own interface, and two Unix sockets. */

/* An ovs-vswitchd has eight threads.  Then there are its ovsdb-server, and an
 * ovs-vsctl. */
#define SWITCH_TASKS 10
#define DATABASE_TASKS 3

static long long int
count_switch_files(const struct plan *plan, const struct site *site)
{
    const struct lab_domain *domain = site->domain;
    long long int n = SWITCH_BASE_FILES;

    n += (long long int) ovs_list_size(&site->ports);
    for (size_t i = 0; i < domain->n_switches; i++) {
        if (plan_switch_site(plan, &domain->switches[i]) == site) {
            n += FILES_PER_BRIDGE + domain->n_controllers;
        }
    }
    return n;
}

/* A controller has an entry for each neighbouring domain's. */
static long long int
count_peers(const struct lab *lab)
{
    struct sset peers = SSET_INITIALIZER(&peers);

    for (size_t i = 0; i < lab->n_links; i++) {
        for (int end = 0; end < 2; end++) {
            const struct lab_domain *near = lab->links[i].ends[end]->domain;
            const struct lab_domain *far = lab->links[i].ends[!end]->domain;

            if (near != far) {
                sset_add_and_free(&peers,
                                  xasprintf("%s %s", near->name, far->name));
            }
        }
    }

    long long int n = (long long int) sset_count(&peers);
    sset_destroy(&peers);
    return n;
}

/* An address has an entry for the gateway, and for each other address of its
 * subnet. */
static long long int
count_host_neighbours(const struct lab_domain *domain)
{
    long long int *sizes = xcalloc(domain->n_subnets, sizeof *sizes);
    long long int n = 0;

    for (size_t i = 0; i < domain->n_hosts; i++) {
        const struct lab_host *host = &domain->hosts[i];

        for (size_t j = 0; j < host->n_addresses; j++) {
            sizes[host->addresses[j].subnet - domain->subnets]++;
        }
    }
    for (size_t i = 0; i < domain->n_subnets; i++) {
        n += sizes[i] * sizes[i];
    }
    free(sizes);
    return n;
}

struct needs
needs_count(const struct plan *plan)
{
    struct needs needs = {
        .namespaces = (long long int) ovs_list_size(&plan->sites),
        .management_ports =
            (long long int) ovs_list_size(&plan->management->ports),
        .management_neighbours = count_peers(plan->lab),

        /* The ip that makes the cables keeps each end's namespace open. */
        .files = 2 * (long long int) ovs_list_size(&plan->cables),
    };
    long long int wiring_tasks = needs.namespaces; /* An ip in each. */
    const struct site *site;

    LIST_FOR_EACH (site, node, &plan->sites) {
        if (site_has_switches(site)) {
            needs.files = MAX(needs.files, count_switch_files(plan, site));
            needs.tasks += SWITCH_TASKS;
            needs.management_neighbours += 2LL * site->domain->n_controllers;
            wiring_tasks++; /* And a tc. */
        } else if (site->kind == SITE_CONTROLLER) {
            needs.tasks += 1 + (site->domain->cluster ? DATABASE_TASKS : 0);
            needs.management_neighbours += site->domain->n_controllers - 1;
        }
    }
    for (size_t i = 0; i < plan->lab->n_domains; i++) {
        needs.host_neighbours += count_host_neighbours(&plan->lab->domains[i]);
    }
    needs.files += SPARE_FILES;
    needs.tasks = MAX(needs.tasks, wiring_tasks);
    return needs;
}
