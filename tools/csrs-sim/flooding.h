/* Carries adverts among all the domains of a network, each of which runs the
 * controller's own flooding.
 *
 * Neighbours have a session, whatever becomes of the links between them.  A
 * message takes one round, so two copies of an advert may cross.  All domains
 * share one copy of each advert in memory, and its JSON is only measured. */

#ifndef CSRS_SIM_FLOODING_H
#define CSRS_SIM_FLOODING_H 1

#include "controller-lite/peering/flood.h"
#include "tools/csrs-sim/network.h"

/* As long as one that a controller takes from the time of day. */
#define SIM_FIRST_SEQ UINT64_C(1800000000000)

struct flooding_counts {
    uint64_t messages, bytes;
    int rounds;
};

/* Destroy it before the network. */
struct flooding *flooding_create(struct network *);
void flooding_destroy(struct flooding *);

size_t flooding_n_sessions(const struct flooding *);

/* Has each domain advertise what is new in its 'adverts', and carries on until
 * nobody has more to send. */
struct flooding_counts flooding_run(struct flooding *);

/* Takes an advert's JSON, and returns the message that a session would carry,
 * which the caller frees. */
char *flooding_message_text(struct json *advert);

#endif /* tools/csrs-sim/flooding.h */
