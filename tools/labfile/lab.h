/* A network as a lab file describes it, with the gaps filled in: locators,
 * gateways, datapath ids, MTUs and hosts' MAC addresses.
 *
 * Plain data.  The same text always gives the same lab, in the file's order.
 * The lab owns everything that it points to. */

#ifndef CSRS_LAB_H
#define CSRS_LAB_H 1

#include "controller-lite/config/config.h"
#include "openvswitch/shash.h"
#include "openvswitch/types.h"
#include "svec.h"

#define LAB_HOST_MTU 1500
#define LAB_LINK_MTU 1540 /* Leaves room for the longest option. */

/* What a link with no bandwidth counts as. */
#define LAB_UNSHAPED_BITS_PER_S 1000000000

struct lab_switch {
    char *name; /* Also valid as an interface's name. */
    struct lab_domain *domain;
    uint64_t dpid; /* Unique in its domain. */
    bool stock;
    uint32_t reach; /* Bit N - 1 is for its domain's controller N. */
};

struct lab_address {
    ovs_be32 ip;
    const struct subnet *subnet;
};

struct lab_host {
    char *name; /* No switch has the same. */
    struct lab_switch *sw;
    struct eth_addr mac;
    struct lab_address *addresses; /* At least one. */
    size_t n_addresses;
};

struct lab_domain {
    char *name;
    struct subnet *subnets;
    size_t n_subnets;
    struct prefix locators;
    struct json *settings; /* An object: its "controller" over the lab's. */
    int load_window_s;     /* From those; its switches get the same. */
    int n_controllers;     /* At least one. */

    /* NULL for a controller alone.  Otherwise the "cluster" section of its
     * members' files, but for "member", "database" and the addresses. */
    struct json *cluster;

    struct lab_switch *switches; /* At least one. */
    size_t n_switches;
    struct lab_host *hosts;
    size_t n_hosts;
};

struct lab_link {
    struct lab_switch *ends[2];
    struct port_config port;  /* No rate means unshaped. */
    uint64_t load_bits_per_s; /* Stands for a measured load, both ways. */
    bool bfd;
};

struct lab {
    char *name;                 /* NULL if the file gives none. */
    struct lab_domain *domains; /* At least one. */
    size_t n_domains;
    struct lab_link *links;
    size_t n_links;
    bool tls;
    struct svec warnings; /* Of what the file says to no effect. */

    struct shash domains_by_name;
    struct shash switches_by_name;
    struct shash hosts_by_name;
};

/* Reads the 'size' bytes of 'text' into a new '*labp'.  Returns NULL, or else
 * "FILE:LINE: KEY: cause", which the caller frees, and stores NULL. */
char *lab_parse(const char *file_name, const void *text, size_t size,
                struct lab **labp) OVS_WARN_UNUSED_RESULT;
void lab_destroy(struct lab *);

/* Adds the names in one of a lab's indexes to 'names'. */
void lab_list_names(const struct shash *index, struct svec *names);

void lab_print_warnings(const struct lab *);

/* Whether Open vSwitch keeps 'name' for interfaces of its own. */
bool lab_name_is_reserved(const char *name);

/* The end of a message about a 'typo' that is not among 'names', which the
 * caller frees (suggest.h). */
char *lab_name_hint(const struct shash *names, const char *typo);

#endif /* tools/labfile/lab.h */
