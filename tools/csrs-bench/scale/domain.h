/* A real controller core among the switches and peers of a script, with no
 * socket, and a clock that moves only when told to.
 *
 * The switches confirm barriers and carry LLDP, and have no tables.  The time
 * that they take is left out of 'spent'. */

#ifndef CSRS_SCALE_DOMAIN_H
#define CSRS_SCALE_DOMAIN_H 1

#include "controller-lite/core/core.h"
#include "tools/csrs-bench/scale/script.h"

struct scale_domain {
    struct script *script;
    struct controller *controller;
    char *error; /* The first fault. */

    /* Starts as zeros, and is the owner's to reset. */
    struct spending {
        double ms;         /* On messages in, and those out to switches. */
        double passing_ms; /* On adverts out. */
        int n_mods;        /* Flow-mods and group-mods. */
    } spent;

    /* Private. */
    struct scale_switch {
        struct channel channel;
        struct scale_domain *domain;
        const struct script_switch *script;
        struct ovs_list to_switch, to_controller;
    } switches[SCALE_SWITCHES];
    struct flood_peer **peers;
    size_t n_peers;
};

/* Connects the switches and the peers, and finds the links. */
void scale_domain_init(struct scale_domain *, struct script *);

/* Returns its 'error'. */
char *scale_domain_destroy(struct scale_domain *) OVS_WARN_UNUSED_RESULT;

/* Each of these goes on until the controller has nothing more to send. */

/* Delivers the script's next batch.  The controller runs after each message,
 * or else only after the last. */
void scale_domain_hear(struct scale_domain *, bool one_by_one);

/* Tells of the link's ends that are ours, if any. */
void scale_domain_set_link(struct scale_domain *, const struct script_link *,
                           bool up);

/* Has the host of the switch with that index send a first packet. */
void scale_domain_start_flow(struct scale_domain *, int sw, ovs_be32 dst);

void scale_domain_advance(struct scale_domain *, int ms);

#endif /* tools/csrs-bench/scale/domain.h */
