/* A network of emulated switches, whose hosts ask for one new flow after
 * another.
 *
 * The links carry LLDP and nothing else.  A flow is set up once its switch has
 * been sent both an entry for it and the packet, unchanged, and both lead the
 * right way.  Any other answer is an error.
 *
 * A function that returns "char *" returns NULL, or else a sentence that the
 * caller frees. */

#ifndef CSRS_EMULATOR_H
#define CSRS_EMULATOR_H 1

#include <stdbool.h>
#include "openvswitch/compiler.h"

/* Of the domain with that number.  The hosts are in domain 1. */
#define EMULATOR_PREFIX "10.%d.0.0/16"
#define EMULATOR_LOCATORS "100.64.%d.0/24"

enum {
    EMULATOR_DOMAINS = 4,  /* For WORK_ACROSS. */
    EMULATOR_HOSTS = 1024, /* At the least; each switch has as many. */
    EMULATOR_MAX_SWITCHES = 900,
};

enum emulator_work {
    /* A ring.  Flows go to hosts on other switches, and no group may serve
     * flows to two.  The switches are dealt out in turn to the controllers. */
    WORK_WITHIN,

    /* A ring with chords, as one corner of a square of domains, with a
     * controller each.  Flows go to the other three.  The label that a group
     * writes must be one for which a border pushes a route to that domain. */
    WORK_ACROSS,

    /* No links.  Flows go to MAC addresses that have been seen on another
     * port, and must be sent there. */
    WORK_LEARNING,
};

struct emulator_spec {
    enum emulator_work work;
    int n_switches;
    int window; /* Requests that a switch has outstanding. */

    /* Past this many flows, the oldest expires for each new one.  At least a
     * window for each switch, or 0 for no limit. */
    int n_live;
};

/* Each of the 'n' controllers is "ADDRESS:PORT".  Stores an emulator even if
 * it fails. */
struct emulator;
char *emulator_create(const struct emulator_spec *,
                      const char *const controllers[], int n,
                      struct emulator **) OVS_WARN_UNUSED_RESULT;
void emulator_destroy(struct emulator *);

/* Call emulator_run() when this is readable, after announcing or asking, and
 * now and then besides.  It does not wait. */
int emulator_fd(const struct emulator *);
char *emulator_run(struct emulator *) OVS_WARN_UNUSED_RESULT;

/* What there is to discover in domain 1. */
int emulator_count_links(const struct emulator *);
int emulator_count_hosts(const struct emulator *);

/* Whether every switch has been sent an entry of some kind. */
bool emulator_is_connected(const struct emulator *);

/* Has every host send a gratuitous ARP request. */
void emulator_announce_hosts(struct emulator *);

/* Asks for 'n' more flows, which go to the switches as they have room. */
void emulator_ask(struct emulator *, int n);

/* How many flows the controller with that index has set up so far, and how
 * many of those have not expired. */
int emulator_count(const struct emulator *, int controller);
int emulator_count_live(const struct emulator *, int controller);

#endif /* tools/csrs-bench/arena/emulator.h */
