#include "tools/csrs-lab/switches.h"
#include <stdlib.h>
#include "openvswitch/dynamic-string.h"
#include "packets.h"
#include "smap.h"
#include "svec.h"
#include "tools/csrs-lab/controllers.h"
#include "tools/csrs-lab/plan.h"

struct vswitch
switches_vswitch(const struct site *site)
{
    return (struct vswitch){
        .dir = site->dir,
        .netns = site->netns,
        .program = site->kind == SITE_STOCK ? VSWITCH_STOCK_PROGRAM : NULL,
        .outlives_us = true,
    };
}

char *
switches_start(const struct plan *plan)
{
    struct vswitch *all = xcalloc(ovs_list_size(&plan->sites), sizeof *all);
    struct smap other_config = SMAP_INITIALIZER(&other_config);
    const struct site *site;
    size_t n = 0;

    /* Each would otherwise size itself as if it had the machine alone. */
    smap_add(&other_config, "n-handler-threads", "1");
    smap_add(&other_config, "n-revalidator-threads", "1");

    LIST_FOR_EACH (site, node, &plan->sites) {
        if (site_has_switches(site)) {
            all[n] = switches_vswitch(site);
            all[n++].other_config = &other_config;
        }
    }

    char *error = vswitch_start(all, n);
    smap_destroy(&other_config);
    free(all);
    return error;
}

static void
add_bridge(struct svec *args, const struct lab_switch *sw,
           const struct site *controller)
{
    size_t id = sw - sw->domain->switches;

    svec_add(args, "--");
    argv_add_format(args, "--id=@c%" PRIuSIZE, id);
    argv_add(args, "create", "Controller", "connection_mode=out-of-band",
             "max_backoff=1000", NULL);
    argv_add_format(args, "target=\"tcp:" IP_FMT ":%d\"",
                    IP_ARGS(controller->address), CONTROLLER_OPENFLOW_PORT);

    argv_add(args, "--", "add-br", sw->name, NULL);
    argv_add(args, "--", "set", "Bridge", sw->name, "datapath_type=netdev",
             "fail_mode=secure", "other_config:disable-in-band=true", NULL);
    argv_add_format(args, "other_config:datapath-id=%016" PRIx64, sw->dpid);
    argv_add_format(args, "controller=@c%" PRIuSIZE, id);
}

static void
add_port(struct svec *args, const struct port *port)
{
    argv_add(args, "--", "add-port", port->sw->name, port->name, "qos=@keep",
             NULL);
    argv_add(args, "--", "set", "Interface", port->name, NULL);
    argv_add_format(args, "ofport_request=%d", port->ofport);
}

/* One transaction makes all of a site's bridges. */
static void
start_adding_bridges(const struct plan *plan, const struct site *site,
                     struct jobs *jobs)
{
    const struct lab_domain *domain = site->domain;
    struct vswitch vswitch = switches_vswitch(site);
    struct svec args = SVEC_EMPTY_INITIALIZER;
    const struct port *port;

    /* With no QoS of this type on a port, the switch removes its qdisc. */
    argv_add(&args, "--", "--id=@keep", "create", "QoS", "type=linux-noop",
             NULL);
    for (size_t i = 0; i < domain->n_switches; i++) {
        if (plan_switch_site(plan, &domain->switches[i]) == site) {
            add_bridge(&args, &domain->switches[i],
                       plan_domain_site(plan, domain, SITE_CONTROLLER));
        }
    }
    LIST_FOR_EACH (port, node, &site->ports) {
        if (port->sw) {
            add_port(&args, port);
        }
    }
    vswitch_start_tool(&vswitch, "ovs-vsctl", &args, jobs);
    svec_destroy(&args);
}

char *
switches_add_bridges(const struct plan *plan)
{
    struct ds output = DS_EMPTY_INITIALIZER;
    struct jobs jobs = JOBS_INITIALIZER;
    const struct site *site;

    LIST_FOR_EACH (site, node, &plan->sites) {
        if (site_has_switches(site)) {
            start_adding_bridges(plan, site, &jobs);
        }
    }

    char *error = jobs_finish(&jobs, &output);
    const char *warning = strstr(ds_cstr(&output), "ovs-vsctl: ");
    if (!error && warning) {
        error = xmemdup0(warning, strcspn(warning, "\n"));
    }
    ds_destroy(&output);
    return error;
}
