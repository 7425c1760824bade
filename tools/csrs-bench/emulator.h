/* A ring of emulated switches, whose hosts ask for one new flow after another.
 *
 * The links carry LLDP and nothing else.  A flow is a pair of hosts on
 * different switches, and no pair comes twice.  It is set up once its switch
 * has been sent both an entry for that pair and the packet, unchanged.  The
 * two must name the same group: one that the switch has been given, and that
 * has served no flow to another switch.  Any other answer is an error.
 *
 * A function that returns "char *" returns NULL, or else a sentence that the
 * caller frees. */

#ifndef CSRS_EMULATOR_H
#define CSRS_EMULATOR_H 1

#include "openvswitch/compiler.h"

#define EMULATOR_PREFIX "10.1.0.0/16" /* Holds the hosts. */

enum {
    EMULATOR_SWITCHES = 16,
    EMULATOR_HOSTS = 1024,
    EMULATOR_WINDOW = 8, /* Requests that a switch has outstanding. */

    /* For all the calls to emulator_ask() together. */
    EMULATOR_MAX_FLOWS = EMULATOR_HOSTS * EMULATOR_HOSTS / EMULATOR_SWITCHES
                         * (EMULATOR_SWITCHES - 1),
};

/* Deals the switches out in turn to the 'n' controllers, each "ADDRESS:PORT".
 * Stores an emulator even if it fails. */
struct emulator;
char *emulator_create(const char *const controllers[], int n,
                      struct emulator **) OVS_WARN_UNUSED_RESULT;
void emulator_destroy(struct emulator *);

/* Call emulator_run() when this is readable, after the two functions below,
 * and now and then besides.  It does not wait. */
int emulator_fd(const struct emulator *);
char *emulator_run(struct emulator *) OVS_WARN_UNUSED_RESULT;

/* Has every host send a gratuitous ARP request. */
void emulator_announce_hosts(struct emulator *);

/* Asks for 'n' more flows, which go to the switches as they have room. */
void emulator_ask(struct emulator *, int n);

/* How many flows the controller with that index has set up so far. */
int emulator_count(const struct emulator *, int controller);

#endif /* tools/csrs-bench/emulator.h */
