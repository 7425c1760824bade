#include "tools/csrs-lab/switches.h"
#include <errno.h>
#include <stdlib.h>
#include <sys/pidfd.h>
#include <sys/socket.h>
#include <unistd.h>
#include "openvswitch/dynamic-string.h"
#include "packets.h"
#include "smap.h"
#include "svec.h"
#include "tools/common/files.h"
#include "tools/csrs-lab/controllers.h"
#include "tools/csrs-lab/pki.h"
#include "tools/csrs-lab/plan.h"

/* With no QoS of this type on a port, the switch removes its qdisc. */
#define KEEP_QDISC "type=linux-noop"

/* A session fails after three intervals of silence. */
#define BFD_INTERVAL_MS 120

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

    /* Each would otherwise size itself as if it had the machine alone.  A
     * repair waits for the revalidators to go through the cached flows. */
    smap_add(&other_config, "n-handler-threads", "1");
    smap_add(&other_config, "n-revalidator-threads", "2");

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
add_controllers(struct svec *args, const struct plan *plan,
                const struct lab_switch *sw)
{
    const struct site *site;

    argv_add(args, "--", "clear", "Bridge", sw->name, "controller", NULL);
    FOR_EACH_CONTROLLER (site, plan, sw->domain) {
        if (!(sw->reach & site->reach_bit)) {
            continue;
        }

        char *id = xasprintf("@c%" PRIx64 "_%s", sw->dpid, site->member);
        svec_add(args, "--");
        argv_add_format(args, "--id=%s", id);
        argv_add(args, "create", "Controller", "connection_mode=out-of-band",
                 "max_backoff=1000", NULL);
        argv_add_format(args, "target=\"%s:" IP_FMT ":%d\"",
                        plan_transport(plan), IP_ARGS(site->address),
                        CONTROLLER_OPENFLOW_PORT);
        argv_add(args, "--", "add", "Bridge", sw->name, "controller", id,
                 NULL);
        free(id);
    }
}

static void
add_bridge(struct svec *args, const struct lab_switch *sw)
{
    argv_add(args, "--", "add-br", sw->name, NULL);
    argv_add(args, "--", "set", "Bridge", sw->name, "datapath_type=netdev",
             "fail_mode=secure", "other_config:disable-in-band=true", NULL);
    argv_add_format(args, "other_config:datapath-id=%016" PRIx64, sw->dpid);
    argv_add_format(args, "other_config:load-window-ms=%d",
                    sw->domain->load_window_s * 1000);
}

static void
add_credentials(struct svec *args, const struct site *site)
{
    argv_add(args, "--", "set-ssl", NULL);
    svec_add_nocopy(args, pki_key(site));
    svec_add_nocopy(args, pki_certificate(site));
    svec_add_nocopy(args, pki_authorities(site));
}

static void
add_port(struct svec *args, const struct port *port, const char *qos)
{
    argv_add(args, "--", "add-port", port->sw->name, port->name, NULL);
    argv_add_format(args, "qos=%s", qos);
    argv_add(args, "--", "set", "Interface", port->name, NULL);
    argv_add_format(args, "ofport_request=%d", port->ofport);
}

/* Turns BFD on where the site has that 'end' of a cable. */
static void
add_bfd(struct svec *args, const struct site *site, int end)
{
    const struct port *port;

    LIST_FOR_EACH (port, node, &site->ports) {
        if (port->cable->bfd && port == &port->cable->ends[end]) {
            /* Without the address, a switch takes every datagram for port 3784
             * as its own, including those of hosts. */
            argv_add(args, "--", "set", "Interface", port->name,
                     "bfd:enable=true",
                     "bfd:bfd_remote_dst_mac=\"" BFD_MAC "\"", NULL);
            argv_add_format(args, "bfd:min_tx=%d", BFD_INTERVAL_MS);
            argv_add_format(args, "bfd:min_rx=%d", BFD_INTERVAL_MS);
        }
    }
}

/* The two transactions that set a site up.  A new BFD session sends at once,
 * so a cable's ends start in turn, and the first is there to hear the second.
 * The controllers come last: had they seen a port work without BFD, they would
 * count its start as a failure. */

static void
put_bridges(struct svec *args, const struct plan *plan,
            const struct site *site)
{
    const struct lab_domain *domain = site->domain;
    const struct port *port;

    argv_add(args, "--", "--id=@keep", "create", "QoS", KEEP_QDISC, NULL);
    if (plan->lab->tls) {
        add_credentials(args, site);
    }
    for (size_t i = 0; i < domain->n_switches; i++) {
        if (plan_switch_site(plan, &domain->switches[i]) == site) {
            add_bridge(args, &domain->switches[i]);
        }
    }
    LIST_FOR_EACH (port, node, &site->ports) {
        if (port->sw) {
            add_port(args, port, "@keep");
        }
    }
    add_bfd(args, site, 0);
}

static void
put_connections(struct svec *args, const struct plan *plan,
                const struct site *site)
{
    const struct lab_domain *domain = site->domain;

    add_bfd(args, site, 1);
    for (size_t i = 0; i < domain->n_switches; i++) {
        if (plan_switch_site(plan, &domain->switches[i]) == site) {
            add_controllers(args, plan, &domain->switches[i]);
        }
    }
}

/* ovs-vsctl only warns of a port that could not be set up. */
static char *
finish_adding(struct jobs *jobs)
{
    struct ds output = DS_EMPTY_INITIALIZER;
    char *error = jobs_finish(jobs, &output);
    const char *warning = strstr(ds_cstr(&output), "ovs-vsctl: ");

    if (!error && warning) {
        error = xmemdup0(warning, strcspn(warning, "\n"));
    }
    ds_destroy(&output);
    return error;
}

static char *
configure_sites(const struct plan *plan,
                void (*put)(struct svec *args, const struct plan *,
                            const struct site *))
{
    struct jobs jobs = JOBS_INITIALIZER;
    const struct site *site;

    LIST_FOR_EACH (site, node, &plan->sites) {
        if (site_has_switches(site)) {
            struct vswitch vswitch = switches_vswitch(site);
            struct svec args = SVEC_EMPTY_INITIALIZER;

            put(&args, plan, site);
            vswitch_start_tool(&vswitch, "ovs-vsctl", &args, &jobs);
            svec_destroy(&args);
        }
    }
    return finish_adding(&jobs);
}

char *
switches_add_bridges(const struct plan *plan)
{
    return configure_sites(plan, put_bridges);
}

char *
switches_connect(const struct plan *plan)
{
    return configure_sites(plan, put_connections);
}

/* Removes the port, and appends to 'qos' the UUID of the QoS that the site's
 * ports share. */
static char *
remove_port(const struct port *port, struct ds *qos)
{
    struct vswitch vswitch = switches_vswitch(port->site);
    struct svec args = SVEC_EMPTY_INITIALIZER;
    char *error = vswitch_check(&vswitch);

    argv_add(&args, "--bare", "--", "--if-exists", "del-port", port->name,
             "--", "--columns=_uuid", "find", "QoS", KEEP_QDISC, NULL);
    if (!error) {
        error = vswitch_run_tool(&vswitch, "ovs-vsctl", &args, qos);
    }
    svec_destroy(&args);
    return error;
}

char *
switches_remove_port(const struct port *port)
{
    return remove_port(port, NULL);
}

char *
switches_add_port(const struct port *port)
{
    struct ds qos = DS_EMPTY_INITIALIZER;
    char *error = remove_port(port, &qos);

    if (!error) {
        struct vswitch vswitch = switches_vswitch(port->site);
        struct svec args = SVEC_EMPTY_INITIALIZER;
        struct jobs jobs = JOBS_INITIALIZER;

        ds_truncate(&qos, strcspn(ds_cstr(&qos), "\n"));
        add_port(&args, port, ds_cstr(&qos));
        vswitch_start_tool(&vswitch, "ovs-vsctl", &args, &jobs);
        error = finish_adding(&jobs);
        svec_destroy(&args);
    }
    ds_destroy(&qos);
    return error;
}

/* A bridge empties its tables when it loses its last controller, and again
 * when it gains its first.  Deleting it would stall the other bridges of its
 * ovs-vswitchd, for an RCU grace period a port. */
char *
switches_set_connected(const struct plan *plan, const struct lab_switch *sw,
                       bool connected)
{
    struct vswitch vswitch = switches_vswitch(plan_switch_site(plan, sw));
    struct svec args = SVEC_EMPTY_INITIALIZER;
    char *error = vswitch_check(&vswitch);

    if (connected) {
        add_controllers(&args, plan, sw);
    } else {
        argv_add(&args, "del-controller", sw->name, NULL);
    }
    if (!error) {
        error = vswitch_run_tool(&vswitch, "ovs-vsctl", &args, NULL);
    }
    svec_destroy(&args);
    return error;
}

/* Lifts the limit on what the process's socket 'number' may have queued, if it
 * is a packet socket.  Returns 0 or an errno value. */
static int
widen_packet_socket(int pidfd, int number)
{
    int fd = pidfd_getfd(pidfd, number, 0);
    int family = 0, bytes = INT_MAX / 2, error = 0;
    socklen_t size = sizeof family;

    if (fd < 0) {
        return errno == EBADF ? 0 : errno;
    }
    if (!getsockopt(fd, SOL_SOCKET, SO_DOMAIN, &family, &size)
        && family == AF_PACKET
        && setsockopt(fd, SOL_SOCKET, SO_SNDBUFFORCE, &bytes, sizeof bytes)) {
        error = errno;
    }
    close(fd);
    return error;
}

static int
widen_packet_sockets(struct child child)
{
    int pidfd = pidfd_open(child.pid, 0);

    if (pidfd < 0) {
        return errno;
    }

    struct svec fds = SVEC_EMPTY_INITIALIZER;
    char *dir = xasprintf("/proc/%ld/fd", (long int) child.pid);
    int error = child_is_running(&child) ? 0 : ESRCH;

    folder_list(dir, &fds);
    for (size_t i = 0; !error && i < fds.n; i++) {
        int number;

        if (str_to_int(fds.names[i], 10, &number)) {
            error = widen_packet_socket(pidfd, number);
        }
    }
    svec_destroy(&fds);
    free(dir);
    close(pidfd);
    return error;
}

/* An ovs-vswitchd sends on all its ports through one socket, which it opens
 * for its first packet.  What waits in a link's queue counts against that
 * socket's buffer, and once that is full every port drops.  Open vSwitch has
 * no setting for its size, and the kernel's default belongs to the whole
 * machine. */
void
switches_isolate_queues(const struct plan *plan)
{
    const struct site *site;

    LIST_FOR_EACH (site, node, &plan->sites) {
        struct vswitch vswitch = switches_vswitch(site);
        int error = site_has_switches(site)
                        ? widen_packet_sockets(vswitch_child(&vswitch))
                        : 0;

        if (error) {
            ovs_error(error, "warning: a congested link may cost others "
                             "packets, since the switches' socket buffers "
                             "cannot be enlarged");
            return;
        }
    }
}
