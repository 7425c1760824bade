#include "tools/csrs-lab/patch.h"
#include <stdlib.h>
#include <sys/ioctl.h>
#include <unistd.h>
#include "openvswitch/dynamic-string.h"
#include "tools/common/clocks.h"
#include "tools/common/files.h"
#include "tools/common/netns.h"
#include "tools/csrs-lab/wiring.h"
#include "util.h"

/* Quicker than "ip link set".  'fd' is a socket of the port's namespace. */
static char *
set_up(int fd, const struct port *port, bool up)
{
    struct ifreq request = { .ifr_flags = IFF_NOARP | (up ? IFF_UP : 0) };

    ovs_strzcpy(request.ifr_name, port->name, sizeof request.ifr_name);
    return ioctl(fd, SIOCSIFFLAGS, &request)
               ? file_error("configure the interface", port->name)
               : NULL;
}

/* Has all that arrives at 'in' leave by 'out', and by 'also' if that is not
 * null, in place of whatever it did before. */
static void
put_join(struct ds *commands, const struct port *in, const struct port *out,
         const struct port *also)
{
    ds_put_format(commands,
                  "qdisc replace dev %s ingress\n"
                  "filter replace dev %s ingress protocol all prio 1"
                  " handle 800::1 u32 match u32 0 0",
                  in->name, in->name);
    if (also) {
        ds_put_format(commands, " action mirred egress mirror dev %s",
                      also->name);
    }
    ds_put_format(commands, " action mirred egress redirect dev %s\n",
                  out->name);
}

/* Joins the plug and the jack of 'to', in both directions. */
static char *
join(const struct plan *plan, const struct cable *to, const struct port *also)
{
    struct ds commands = DS_EMPTY_INITIALIZER;

    put_join(&commands, &to->jack, &to->plug, NULL);
    put_join(&commands, &to->plug, &to->jack, also);
    return wiring_run(plan, plan->management, "tc", &commands);
}

/* Whether Linux forgets the host's neighbours when it loses its carrier, as it
 * does by default.  Kernels before 5.16 have no such setting. */
static void
set_forgetful(const struct cable *cable, bool forgetful)
{
    free(netns_sysctl(cable->ends[0].site->netns,
                      "ipv4/conf/all/arp_evict_nocarrier",
                      forgetful ? "1" : "0"));
}

/* Takes the interface of the host's first port away from its switch. */
static char *
make_plug(const struct plan *plan, const struct cable *from,
          const struct cable *to)
{
    struct ds commands = DS_EMPTY_INITIALIZER;

    ds_put_format(&commands,
                  "link set dev %s netns ./" NETNS_FOLDER "/%s name %s\n",
                  from->ends[1].name, plan->management->name, to->plug.name);

    char *error = wiring_run(plan, from->ends[1].site, "ip", &commands);
    return error ? error : join(plan, to, NULL);
}

char *
patch_remove_jack(const struct plan *plan, const struct cable *cable)
{
    struct ds commands = DS_EMPTY_INITIALIZER;

    ds_put_format(&commands, "link delete dev %s\n", cable->jack.name);
    return wiring_run(plan, plan->management, "ip", &commands);
}

char *
patch_add_jack(const struct plan *plan, const struct cable *to)
{
    /* A move that was killed may have left one. */
    free(patch_remove_jack(plan, to));
    return wiring_create_jack(plan, to);
}

char *
patch_replug(const struct plan *plan, const struct cable *from,
             const struct cable *to, long long int *replugged_ns)
{
    bool first = !from->plug.site;
    const struct port *old = first ? &from->ends[1] : &from->jack;
    int old_fd = -1, new_fd = -1;
    char *error = netns_socket(old->site->netns, SOCK_DGRAM, 0, &old_fd);

    if (!error) {
        error = netns_socket(plan->management->netns, SOCK_DGRAM, 0, &new_fd);
    }
    if (!error && first) {
        set_forgetful(to, false);
    } else if (!error) {
        /* Of the two jacks, only one is ever up. */
        error = join(plan, to, &from->jack);
    }

    *replugged_ns = clocks_read_ns(CLOCK_MONOTONIC);
    if (!error) {
        error = set_up(old_fd, old, false);
    }
    if (!error && first) {
        error = make_plug(plan, from, to);
    }
    if (!error) {
        error = set_up(new_fd, &to->plug, true);
    }
    if (!error) {
        error = set_up(new_fd, &to->jack, true);
    }

    if (old_fd >= 0) {
        close(old_fd);
    }
    if (new_fd >= 0) {
        close(new_fd);
    }
    return error;
}

char *
patch_finish(const struct plan *plan, const struct cable *from,
             const struct cable *to)
{
    if (!from->plug.site) {
        set_forgetful(to, true);
        return NULL;
    }

    char *error = join(plan, to, NULL);
    return error ? error : patch_remove_jack(plan, from);
}
