/* The switch under test: our ovs-vswitchd with DPDK, one bridge and one PMD
 * thread, in a temporary folder.  It needs no hugepages and no NIC.
 *
 * A function that returns "char *" returns NULL, or else a sentence that the
 * caller frees. */

#ifndef CSRS_TESTBED_H
#define CSRS_TESTBED_H 1

#include <stdint.h>
#include "tools/common/vswitch.h"

/* What any DPDK program needs in order to run here. */
#define TESTBED_EAL_OPTIONS                                                   \
    "--no-huge --legacy-mem -m 512 --no-pci --no-shconf --no-telemetry"

/* OpenFlow port numbers. */
enum testbed_port {
    TESTBED_IN = 1,
    TESTBED_OUT = 2,
};

struct testbed {
    char *dir;      /* The switch's working directory, too. */
    int switch_cpu; /* The PMD thread's. */
    int other_cpu;  /* For everything else. */
    struct vswitch vswitch;
};

/* Running totals. */
struct testbed_counters {
    long long int time_us;
    uint64_t out_packets, out_bytes;   /* Taken by port TESTBED_OUT. */
    uint64_t busy_cycles, idle_cycles; /* Of the PMD thread. */
};

/* Fails if this build or this machine can have no testbed. */
char *testbed_probe(void) OVS_WARN_UNUSED_RESULT;

/* Also moves this process into a new network namespace, for good.  Call
 * testbed_stop() even after a failure. */
char *testbed_start(struct testbed *) OVS_WARN_UNUSED_RESULT;
char *testbed_stop(struct testbed *) OVS_WARN_UNUSED_RESULT;

/* Adds the DPDK device that 'devargs' describes. */
char *testbed_add_port(const struct testbed *, enum testbed_port,
                       const char *devargs, int n_rx_queues)
    OVS_WARN_UNUSED_RESULT;

/* Once this returns, no packet is handled by the flows from before. */
char *testbed_set_flows(const struct testbed *, const char *flows)
    OVS_WARN_UNUSED_RESULT;

char *testbed_read(const struct testbed *, struct testbed_counters *)
    OVS_WARN_UNUSED_RESULT;

#endif /* testbed.h */
