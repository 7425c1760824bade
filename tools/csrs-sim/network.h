/* A lab file as its controllers would see it once all has been discovered and
 * flooded, with each link's "load" in place of a measured one. */

#ifndef CSRS_SIM_NETWORK_H
#define CSRS_SIM_NETWORK_H 1

#include "controller-lite/routing/routing.h"
#include "tools/labfile/lab.h"

struct sim_domain {
    struct config config;
    struct model *model;
    struct routing routing;
    struct advert *adverts[N_ADVERT_KINDS];
};

struct network {
    const struct lab *lab;
    struct sim_domain *domains; /* In the lab's order. */
    struct port *(*ports)[2];   /* At the ends of each of the lab's links. */
};

/* Returns NULL, or else the cause, which the caller frees.  Either way,
 * destroy the network afterwards, and before the lab. */
char *network_init(struct network *, const struct lab *)
    OVS_WARN_UNUSED_RESULT;
void network_destroy(struct network *);

/* A domain gets the others' adverts when it is first asked for, so that a
 * route through a few of many domains costs only those few. */
struct sim_domain *network_domain(struct network *, const char *name);

/* The same domain, whatever it has been told. */
struct sim_domain *network_domain_of(const struct network *,
                                     const struct lab_domain *);

/* Pulls or plugs a cable.  The domains at its ends get new 'adverts', and
 * nobody is told of them. */
void network_set_link(struct network *, const struct lab_link *, bool up);

#endif /* tools/csrs-sim/network.h */
