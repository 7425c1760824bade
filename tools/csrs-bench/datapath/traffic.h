/* The frames that a rig sends into the switch, over and over. */

#ifndef CSRS_TRAFFIC_H
#define CSRS_TRAFFIC_H 1

#include <stddef.h>
#include "openvswitch/compiler.h"

struct frame;
struct scenario;

enum traffic {
    TRAFFIC_PLAIN,          /* As a host sends it. */
    TRAFFIC_FIRST_WAYPOINT, /* On its way there. */
    TRAFFIC_LAST_WAYPOINT,
    TRAFFIC_MPLS,
};
#define N_TRAFFICS (TRAFFIC_MPLS + 1)

/* Makes frame 'i' of the traffic as it was when it left its host. */
void traffic_host_frame(const struct scenario *, enum traffic, size_t i,
                        struct frame *);

/* Writes the first 'n' frames as they reach the switch.  Returns NULL, or else
 * a sentence that the caller frees. */
char *traffic_write_pcap(const struct scenario *, enum traffic, size_t n,
                         const char *file_name) OVS_WARN_UNUSED_RESULT;

#endif /* traffic.h */
