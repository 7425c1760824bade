/* The switch alone:
 *
 *     pcap port ===> switch ===> null port
 *
 * The pcap port replays a file from memory.  It is replaced for each traffic:
 * polling a port for each would add the same cost to every case, and so bring
 * their ratios nearer to 1. */

#include "openvswitch/dynamic-string.h"
#include "svec.h"
#include "tools/csrs-bench/datapath/rig.h"
#include "tools/csrs-bench/datapath/scenario.h"
#include "tools/csrs-bench/datapath/testbed.h"
#include "util.h"

#define QUEUE_SIZE 4096

struct alone {
    const struct testbed *bed;
    int n_inputs; /* Made so far.  Each device needs a name of its own. */
};

static char *
alone_start(struct testbed *bed, void **rigp)
{
    struct alone *rig = xmalloc(sizeof *rig);
    *rig = (struct alone){ .bed = bed };
    *rigp = rig;

    struct svec settings = SVEC_EMPTY_INITIALIZER;
    argv_add(&settings, "type=dpdk",
             "options:dpdk-devargs=\"net_null0,no-rx=1\"", NULL);
    return testbed_add_port(bed, TESTBED_OUT, &settings);
}

static char *
alone_send(void *rig_, enum traffic traffic)
{
    struct alone *rig = rig_;
    const struct scenario *sc = rig->bed->scenario;

    char *error =
        rig->n_inputs ? testbed_remove_port(rig->bed, TESTBED_IN) : NULL;
    if (error) {
        return error;
    }

    struct ds devargs = DS_EMPTY_INITIALIZER;
    ds_put_format(&devargs, "net_pcap%d,infinite_rx=1", rig->n_inputs++);
    for (int i = 0; i < sc->threads; i++) {
        ds_put_format(&devargs, ",rx_pcap=" RIG_PCAP_FORMAT, traffic);
    }

    /* The frames are kept in the port's buffers.  OVS allots those by the
     * queues that are asked for, and then polls only those that exist. */
    size_t queues = DIV_ROUND_UP(scenario_n_frames(sc), QUEUE_SIZE);
    struct svec settings = SVEC_EMPTY_INITIALIZER;
    svec_add(&settings, "type=dpdk");
    argv_add_format(&settings, "options:n_rxq=%zu", queues * sc->threads);
    argv_add_format(&settings, "options:n_rxq_desc=%d", QUEUE_SIZE);
    argv_add_format(&settings, "options:dpdk-devargs=\"%s\"",
                    ds_cstr(&devargs));
    ds_destroy(&devargs);
    return testbed_add_port(rig->bed, TESTBED_IN, &settings);
}

const struct rig_class alone_rig = {
    .name = "alone",
    .start = alone_start,
    .send = alone_send,
    .destroy = free,
};
