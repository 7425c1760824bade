/* The batch files below hold only numbers and names that the lab file's reader
 * has checked.  Paths in them are relative, since the lab's folder may have
 * any name at all. */

#include "tools/csrs-lab/wiring.h"
#include <stdlib.h>
#include "openvswitch/dynamic-string.h"
#include "packets.h"
#include "svec.h"
#include "tools/common/child.h"
#include "tools/common/interrupt.h"
#include "tools/common/netns.h"
#include "tools/csrs-lab/outages.h"
#include "tools/csrs-lab/switches.h"

#define MANAGEMENT_BRIDGE "bridge"

/* An idle link may send this long a burst at once. */
#define BURST_MS 10

/* What a shaped link holds back before it drops. */
#define QUEUE_PACKETS 100

/* Starts "PROGRAM -batch" in the site, if there is anything in 'commands',
 * which it destroys. */
static void
start_batch(const struct plan *plan, const struct site *site,
            const char *program, struct ds *commands, struct jobs *jobs)
{
    struct svec argv = SVEC_EMPTY_INITIALIZER, env = SVEC_EMPTY_INITIALIZER;
    const char *path = getenv("PATH");
    struct child_spec spec = {
        .argv = &argv,
        .netns = site->netns,
        .env = &env,
        .dir = plan->dir,
        .input = ds_cstr(commands),
    };

    /* tc is in a folder that is not on everybody's PATH. */
    argv_add_format(&env, "PATH=%s:/usr/sbin:/sbin", path ? path : "/bin");
    if (commands->length) {
        argv_add(&argv, program, "-batch", "-", NULL);
        jobs_start(jobs, &spec);
    }
    svec_destroy(&env);
    svec_destroy(&argv);
    ds_destroy(commands);
}

char *
wiring_run(const struct plan *plan, const struct site *site,
           const char *program, struct ds *commands)
{
    struct jobs jobs = JOBS_INITIALIZER;

    start_batch(plan, site, program, commands, &jobs);
    return jobs_finish(&jobs, NULL);
}

static char *
create_site(const struct site *site)
{
    char *error = interrupt_sleep(0);

    if (!error) {
        error = netns_create(site->netns);
    }

    /* A switch's kernel sees its ports' packets too.  It has no route by way
     * of them, so with this it takes none for its own. */
    if (!error && site_has_switches(site)) {
        error = netns_sysctl(site->netns, "ipv4/conf/all/rp_filter", "1");
    }
    return error;
}

static void
put_veth_end(struct ds *commands, const struct port *port)
{
    ds_put_format(commands,
                  " name %s index %d mtu %d numtxqueues 1 numrxqueues 1"
                  " netns ./" NETNS_FOLDER "/%s",
                  port->name, port->ifindex, port->cable->config.mtu,
                  port->site->name);
    if (port->site->host) {
        ds_put_format(commands, " address " ETH_ADDR_FMT,
                      ETH_ADDR_ARGS(port->site->host->mac));
    }
}

static void
put_veth(struct ds *commands, const struct port *a, const struct port *b)
{
    ds_put_cstr(commands, "link add");
    put_veth_end(commands, a);
    ds_put_cstr(commands, " type veth peer");
    put_veth_end(commands, b);
    ds_put_char(commands, '\n');
}

static char *
create_cables(const struct plan *plan)
{
    struct ds commands = DS_EMPTY_INITIALIZER;
    const struct cable *cable;

    ds_put_cstr(&commands, "link add name " MANAGEMENT_BRIDGE
                           " up type bridge mcast_snooping 0\n");
    LIST_FOR_EACH (cable, node, &plan->cables) {
        put_veth(&commands, &cable->ends[0], &cable->ends[1]);
    }

    char *error = wiring_run(plan, plan->management, "ip", &commands);
    LIST_FOR_EACH (cable, node, &plan->cables) {
        for (int i = 0; !error && i < 2; i++) {
            const struct port *port = &cable->ends[i];

            error = netns_disable_offload(port->site->netns, port->name);
        }
    }
    return error;
}

static void
put_address(struct ds *commands, const struct port *port, ovs_be32 ip,
            int prefix_len)
{
    ds_put_format(commands, "address add " IP_FMT "/%d broadcast + dev %s\n",
                  IP_ARGS(ip), prefix_len, port->name);
}

static void
put_port_setup(struct ds *commands, const struct port *port)
{
    const struct site *site = port->site;

    ds_put_format(commands, "link set dev %s up", port->name);
    if (port->sw) {
        ds_put_cstr(commands, " arp off");
    } else if (site->kind == SITE_MANAGEMENT) {
        ds_put_cstr(commands, " master " MANAGEMENT_BRIDGE);
    }
    ds_put_char(commands, '\n');

    if (site->host) {
        const struct lab_address *addresses = site->host->addresses;

        for (size_t i = 0; i < site->host->n_addresses; i++) {
            put_address(commands, port, addresses[i].ip,
                        addresses[i].subnet->prefix.len);
        }
        ds_put_format(commands, "route add default via " IP_FMT "\n",
                      IP_ARGS(addresses[0].subnet->gateway));
    } else if (site->address && !port->sw) {
        put_address(commands, port, site->address, MANAGEMENT_PREFIX_LEN);
    }
}

/* Frames that match skip both the queue and the shaper. */
static void
put_bypass(struct ds *commands, const struct port *port, const char *match)
{
    ds_put_format(commands,
                  "filter add dev %s parent 1: protocol all"
                  " u32 match %s flowid 1:0\n",
                  port->name, match);
}

static void
put_shaping(struct ds *commands, const struct port *port)
{
    const struct port_config *config = &port->cable->config;
    uint64_t frame_bytes = config->mtu + VLAN_ETH_HEADER_LEN;
    uint64_t burst_bytes = config->bits_per_s / 8 / 1000 * BURST_MS;

    if (!config->bits_per_s) {
        return;
    }

    burst_bytes = MIN(MAX(burst_bytes, 2 * frame_bytes), INT32_MAX);
    ds_put_format(commands,
                  "qdisc replace dev %s root handle 1: htb default 1\n"
                  "class add dev %s parent 1: classid 1:1 htb"
                  " rate %" PRIu64 "bit burst %" PRIu64 " cburst %" PRIu64
                  " quantum %" PRIu64 "\n"
                  "qdisc add dev %s parent 1:1 pfifo limit %d\n",
                  port->name, port->name, config->bits_per_s, burst_bytes,
                  burst_bytes, frame_bytes, port->name, QUEUE_PACKETS);

    /* Or else congestion would pass for a failure.  The second is LLDP. */
    put_bypass(commands, port, "ether dst " BFD_MAC);
    put_bypass(commands, port, "u16 0x88cc 0xffff at -2");
}

static void
start_site_setup(const struct plan *plan, const struct site *site,
                 struct jobs *jobs)
{
    struct ds ip = DS_EMPTY_INITIALIZER, tc = DS_EMPTY_INITIALIZER;
    const struct port *port;

    LIST_FOR_EACH (port, node, &site->ports) {
        put_port_setup(&ip, port);
        put_shaping(&tc, port);
    }
    start_batch(plan, site, "ip", &ip, jobs);
    start_batch(plan, site, "tc", &tc, jobs);
}

char *
wiring_create(const struct plan *plan)
{
    struct jobs jobs = JOBS_INITIALIZER;
    const struct site *site;
    char *error;

    LIST_FOR_EACH (site, node, &plan->sites) {
        error = create_site(site);
        if (error) {
            return error;
        }
    }

    error = create_cables(plan);
    if (error) {
        return error;
    }

    LIST_FOR_EACH (site, node, &plan->sites) {
        start_site_setup(plan, site, &jobs);
    }
    return jobs_finish(&jobs, NULL);
}

/* Changes to a running lab. */

char *
wiring_create_jack(const struct plan *plan, const struct cable *cable)
{
    const struct port *port = &cable->ends[1];
    struct ds commands = DS_EMPTY_INITIALIZER;

    put_veth(&commands, &cable->jack, port);
    put_port_setup(&commands, port);

    char *error = wiring_run(plan, port->site, "ip", &commands);
    return error ? error
                 : netns_disable_offload(port->site->netns, port->name);
}

typedef void put_port_func(struct ds *commands, const struct plan *,
                           const struct port *);

/* Runs 'program' on the ends and plugs of 'cables', in one batch a site. */
static char *
change_ports(const struct plan *plan, const struct cables *cables,
             const char *program, put_port_func *put_port)
{
    struct jobs jobs = JOBS_INITIALIZER;
    const struct site *site;

    LIST_FOR_EACH (site, node, &plan->sites) {
        struct ds commands = DS_EMPTY_INITIALIZER;

        for (size_t i = 0; i < cables->n; i++) {
            const struct cable *cable = cables->cables[i];
            const struct port *ports[] = { &cable->ends[0], &cable->ends[1],
                                           &cable->plug };

            for (size_t j = 0; j < ARRAY_SIZE(ports); j++) {
                if (ports[j]->site == site) {
                    put_port(&commands, plan, ports[j]);
                }
            }
        }
        start_batch(plan, site, program, &commands, &jobs);
    }
    return jobs_finish(&jobs, NULL);
}

static void
put_carrier(struct ds *commands, const struct plan *plan,
            const struct port *port)
{
    /* The plug passes the state of the switch's port on to the host. */
    const struct port *model =
        port == &port->cable->plug ? &port->cable->ends[1] : port;

    if (model->sw) {
        ds_put_format(commands, "link set dev %s %s\n", port->name,
                      outages_port_is_up(plan, model) ? "up" : "down");
    }
}

/* Unlike a full queue, this one does not tell the sender. */
static void
put_blackhole(struct ds *commands, const struct plan *plan OVS_UNUSED,
              const struct port *port)
{
    ds_put_format(commands, "qdisc replace dev %s root handle 2: blackhole\n",
                  port->name);
}

/* The black hole clears away whatever is there, which may be nothing. */
static void
put_usual_queue(struct ds *commands, const struct plan *plan,
                const struct port *port)
{
    put_blackhole(commands, plan, port);
    if (port->cable->config.bits_per_s) {
        put_shaping(commands, port);
    } else {
        ds_put_format(commands, "qdisc delete dev %s root\n", port->name);
    }
}

char *
wiring_update_carriers(const struct plan *plan, const struct cables *cables)
{
    return change_ports(plan, cables, "ip", put_carrier);
}

char *
wiring_drop_all(const struct plan *plan, const struct cables *cables)
{
    return change_ports(plan, cables, "tc", put_blackhole);
}

char *
wiring_restore_queues(const struct plan *plan, const struct cables *cables)
{
    return change_ports(plan, cables, "tc", put_usual_queue);
}
