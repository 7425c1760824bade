/* A switch under test: an ovs-vswitchd with DPDK and one bridge, in a network
 * namespace and a temporary folder.  It needs no hugepages and no NIC.
 *
 * A function that returns "char *" returns NULL, or else a sentence that the
 * caller frees. */

#ifndef CSRS_TESTBED_H
#define CSRS_TESTBED_H 1

#include <stdint.h>
#include "tools/common/vswitch.h"

/* What any DPDK program needs in order to run here, besides "-m". */
#define TESTBED_EAL_OPTIONS                                                   \
    "--no-huge --legacy-mem --no-pci --no-shconf --no-telemetry"

#define TESTBED_SENDER "dpdk-testpmd"
#define TESTBED_TAP_NAME "tap"

/* OpenFlow port numbers.  A rig adds the first two. */
enum testbed_port {
    TESTBED_IN = 1,
    TESTBED_OUT = 2,
    TESTBED_TAP = 3,    /* A Linux interface, on which to look at frames. */
    TESTBED_TUNNEL = 4, /* VXLAN; its packets come back in from LOCAL. */
};

struct testbed {
    const struct scenario *scenario;
    char *dir; /* The working directory of the switch and the sender. */
    struct vswitch vswitch;
    struct child sender;
};

/* Running totals. */
struct testbed_counters {
    long long int time_us;
    uint64_t out_packets, out_bytes;   /* Taken by port TESTBED_OUT. */
    uint64_t busy_cycles, idle_cycles; /* Of the first PMD thread. */
    uint64_t datapath_flows;           /* At this moment. */
};

/* Fails if this build or this machine can have no testbed. */
char *testbed_probe(void) OVS_WARN_UNUSED_RESULT;

/* Starts 'program', or our own switch if that is null, and moves this process
 * into its namespace.  Call testbed_stop() even after a failure. */
char *testbed_start(struct testbed *, const struct scenario *,
                    const char *program) OVS_WARN_UNUSED_RESULT;
void testbed_stop(struct testbed *);

/* Starts TESTBED_SENDER, which will take 'mb' megabytes. */
char *testbed_start_sender(struct testbed *, const struct svec *argv,
                           size_t mb) OVS_WARN_UNUSED_RESULT;

/* Freezes or thaws the switch and the sender, so that two testbeds can take
 * turns on the same CPUs. */
void testbed_freeze(const struct testbed *, bool frozen);

/* 'settings' are ovs-vsctl's for the Interface.  This destroys them. */
char *testbed_add_port(const struct testbed *, enum testbed_port,
                       struct svec *settings) OVS_WARN_UNUSED_RESULT;
char *testbed_remove_port(const struct testbed *, enum testbed_port)
    OVS_WARN_UNUSED_RESULT;

/* Runs an ovs-appctl 'command', whose words are separated by spaces.  Unless
 * 'reply' is null, it gets text that the caller frees. */
char *testbed_call(const struct testbed *, const char *command, char **reply)
    OVS_WARN_UNUSED_RESULT;

/* Once this returns, no packet is handled by the flows from before. */
char *testbed_set_flows(const struct testbed *, const char *flows)
    OVS_WARN_UNUSED_RESULT;

char *testbed_read(const struct testbed *, struct testbed_counters *)
    OVS_WARN_UNUSED_RESULT;

#endif /* testbed.h */
