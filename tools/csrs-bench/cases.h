/* What the datapath suite measures: the frames that go in, and the flows that
 * the switch applies to them. */

#ifndef CSRS_CASES_H
#define CSRS_CASES_H 1

#include <stddef.h>
#include "openvswitch/compiler.h"

/* Every frame that is sent, with any option and without the FCS. */
#define FRAME_BYTES 64

#define N_WAYPOINTS 3

enum traffic {
    TRAFFIC_PLAIN,         /* UDP, as a host sends it. */
    TRAFFIC_SOURCE_ROUTED, /* The same on its way to the first waypoint. */
};
#define N_TRAFFICS (TRAFFIC_SOURCE_ROUTED + 1)

struct bench_case {
    const char *name;
    enum traffic traffic;

    /* In ovs-ofctl's syntax, from port 1 to port 2.  They must forward no
     * other kind of traffic, so that what comes out is known to be theirs. */
    const char *flows;

    int growth_bytes; /* Of each frame, on its way through. */
};

/* The first is plain forwarding, to which the others are compared. */
extern const struct bench_case bench_cases[];
extern const size_t n_bench_cases;

/* Writes a pcap file for a rig to send over and over.  Returns NULL, or else a
 * sentence that the caller frees. */
char *traffic_write_pcap(enum traffic, const char *file_name)
    OVS_WARN_UNUSED_RESULT;

#endif /* cases.h */
