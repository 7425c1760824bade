/* How a lab is laid out on this machine: its namespaces, the veth pairs
 * between them, and the names, numbers and management addresses of both.
 *
 * Plain data, worked out from the lab and the places of the hosts that have
 * moved.  So every run of csrs-lab gets the same plan from the lab's folder.
 */

#ifndef CSRS_LAB_PLAN_H
#define CSRS_LAB_PLAN_H 1

#include <net/if.h>
#include "openvswitch/list.h"
#include "simap.h"
#include "tools/labfile/lab.h"

/* The management network is 198.18.0.0/15 (RFC 2544). */
#define MANAGEMENT_PREFIX_LEN 15

/* Below the lab's folder, where each site's namespace is mounted. */
#define NETNS_FOLDER "netns"

/* Likewise, the record of what is down on purpose (outages.h). */
#define OUTAGES_FOLDER "outages"

/* Likewise, the record of where hosts have moved to (places.h). */
#define PLACES_FOLDER "places"

/* A host that moves takes two slots in turn, so that its new port and its old
 * one can both be there, even on one switch. */
#define N_SLOTS 2

enum site_kind {
    SITE_MANAGEMENT, /* The Linux bridge that joins the next three kinds. */
    SITE_CONTROLLER,
    SITE_SWITCH, /* A domain's patched switches. */
    SITE_STOCK,  /* A domain's stock switches. */
    SITE_HOST,
};

/* A namespace, and what runs in it. */
struct site {
    struct ovs_list node; /* In the plan's 'sites'. */
    enum site_kind kind;
    char *name;  /* "switch.d1". */
    char *netns; /* An absolute path. */
    char *dir;   /* The run folder of its daemons, if it has any. */
    const struct lab_domain *domain; /* NULL for the management site. */
    const struct lab_host *host;     /* For SITE_HOST. */
    ovs_be32 address;                /* On the management network, or 0. */
    struct ovs_list ports;

    /* For SITE_CONTROLLER. */
    char *member;            /* Its name in a cluster: "1", "2" and so on. */
    char *title;             /* "d1", or in a cluster "d1.2". */
    uint32_t reach_bit;      /* In the 'reach' of its switches. */
    const struct site *next; /* The domain's next controller, or NULL. */
};

/* One end of a cable. */
struct port {
    struct ovs_list node; /* In the site's 'ports'. */
    const struct site *site;
    const struct cable *cable;
    char name[IFNAMSIZ];
    int ifindex;                 /* Unique in the lab. */
    const char *owner;           /* Its switch or host; NULL if management. */
    const struct lab_switch *sw; /* Or NULL. */
    int ofport;                  /* If it has a switch. */
};

/* A veth pair.  A host's has the host at ends[0], and is two pairs once the
 * host has moved, joined in the management namespace (patch.h):
 *
 *     ends[0] ---- plug    jack ---- ends[1] */
struct cable {
    struct ovs_list node; /* In the plan's 'cables'. */
    struct port ends[2];
    struct port_config config; /* No rate means unshaped. */
    bool bfd;

    /* A host's only. */
    struct port plug, jack; /* Their 'site' is NULL until it has moved. */
    int slot;               /* From then on. */
    int number;             /* Counts hosts, from 0. */
    const struct lab_switch *origin; /* Once it has moved, the file's. */
};

/* Some of a plan's cables. */
struct cables {
    const struct cable **cables;
    size_t n, allocated;
};

#define CABLES_INITIALIZER                                                    \
    {                                                                         \
        NULL, 0, 0                                                            \
    }

void cables_add(struct cables *, const struct cable *);
void cables_destroy(struct cables *);

struct plan {
    char *name; /* The lab's. */
    char *dir;  /* The lab's folder. */
    struct lab *lab;
    struct ovs_list sites;
    struct ovs_list cables;
    struct shash sites_by_name;
    const struct site *management;
    struct simap n_ports;      /* By switch, before any move. */
    unsigned int n_interfaces; /* Likewise. */
};

/* Takes ownership of 'lab'.  'dir' is an absolute path. */
struct plan *plan_create(struct lab *lab, const char *name, const char *dir);
void plan_destroy(struct plan *);

/* A domain has no SITE_SWITCH or SITE_STOCK unless it has such switches.  Of
 * its controllers, this is the first. */
const struct site *plan_domain_site(const struct plan *,
                                    const struct lab_domain *, enum site_kind);
const struct site *plan_switch_site(const struct plan *,
                                    const struct lab_switch *);
const struct site *plan_host_site(const struct plan *,
                                  const struct lab_host *);

/* The domain's controller called 'member', or NULL. */
const struct site *plan_member_site(const struct plan *,
                                    const struct lab_domain *,
                                    const char *member);

#define FOR_EACH_CONTROLLER(SITE, PLAN, DOMAIN)                               \
    for ((SITE) = plan_domain_site(PLAN, DOMAIN, SITE_CONTROLLER); SITE;      \
         (SITE) = (SITE)->next)

/* "tcp" or "ssl", as Open vSwitch names them. */
const char *plan_transport(const struct plan *);

const struct cable *plan_host_cable(const struct plan *,
                                    const struct lab_host *);

/* Fills 'cable' with what the host's would be in that place.  The plan stays
 * as it is. */
void plan_draft_move(const struct plan *, const struct lab_host *,
                     const struct lab_switch *, int slot, struct cable *);

/* Puts the host there. */
void plan_move(struct plan *, struct lab_host *, struct lab_switch *,
               int slot);

bool site_has_switches(const struct site *);

/* The path of 'name' in the site's folder, which the caller frees. */
char *site_file(const struct site *, const char *name);

/* The other end of the port's cable. */
const struct port *port_peer(const struct port *);

#endif /* tools/csrs-lab/plan.h */
