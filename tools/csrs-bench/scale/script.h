/* All that one controller hears from a generated transit-stub network: as it
 * starts, and as links fail and come back.
 *
 * It is worked out beforehand, so that the process holds no other domain while
 * that controller is measured.  The controller is that of the transit domain
 * with the most borders, which has the most to do.
 *
 * A function that returns "char *" returns NULL, or else a sentence that the
 * caller frees. */

#ifndef CSRS_SCALE_SCRIPT_H
#define CSRS_SCALE_SCRIPT_H 1

#include <stdio.h>
#include "controller-lite/model/model.h"
#include "tools/csrs-bench/scale/scale.h"

struct ds;

struct script_port {
    struct neighbour far; /* Its 'domain' is NULL at the host's port. */
    struct script_switch *far_switch; /* If that is ours. */
};

struct script_switch {
    char *name;
    uint64_t dpid;
    ovs_be32 host_ip;          /* Of its one host, which is at port 1. */
    struct script_port *ports; /* Port n is at n - 1. */
    size_t n_ports;
};

struct script_link {
    struct script_end {
        char *domain;
        uint64_t dpid;
        ofp_port_t port_no;
    } ends[2];
};

struct script {
    struct config *config;
    struct script_switch switches[SCALE_SWITCHES];
    struct script_link *links[N_PLACES];
    int n_links;         /* In each place. */
    ovs_be32 *far_hosts; /* The first in each other domain. */
    size_t n_far_hosts;

    /* Messages from peers, in batches.  The first has the other domains'
     * adverts, and the second renews them.  Then comes a batch for each change
     * of a link: by place, link, repeat, and down before up. */
    FILE *messages;
};

/* Destroy the script even if this fails. */
char *script_init(struct script *, const struct scale_options *, int n_domains)
    OVS_WARN_UNUSED_RESULT;
void script_destroy(struct script *);

/* Returns false, once, at the end of a batch. */
bool script_next_message(struct script *, struct ds *text);

/* The switch of ours that has 'dpid'. */
struct script_switch *script_find_switch(struct script *, uint64_t dpid);

#endif /* tools/csrs-bench/scale/script.h */
