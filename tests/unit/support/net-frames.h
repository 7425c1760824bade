/* The cables and hosts of a lab in memory.  Tests need only net.h. */

#ifndef TESTS_NET_FRAMES_H
#define TESTS_NET_FRAMES_H 1

#include "tests/unit/support/net.h"

/* Has what the mock switch outputs go to its ports' cables. */
void net_wire_switch(struct net_switch *);

/* Carries frames until none is under way. */
void net_land_frames(struct net *);

#endif /* tests/unit/support/net-frames.h */
