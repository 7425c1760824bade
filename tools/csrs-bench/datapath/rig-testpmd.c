/* dpdk-testpmd, joined to the switch by memif or by vhost-user:
 *
 *     pcap port ---> in ===> switch ===> out ---> discarded
 *
 * testpmd's own generator cannot write IP options, so it forwards from a pcap
 * port that replays a file from memory.  There is such a port for each kind of
 * traffic, and commands through a FIFO choose among them, so that one process
 * serves every round. */

#include <fcntl.h>
#include <sys/stat.h>
#include <unistd.h>
#include "svec.h"
#include "tools/common/files.h"
#include "tools/csrs-bench/cpus.h"
#include "tools/csrs-bench/datapath/frame.h"
#include "tools/csrs-bench/datapath/rig.h"
#include "tools/csrs-bench/datapath/scenario.h"
#include "tools/csrs-bench/datapath/testbed.h"
#include "util.h"

#define FIFO "testpmd.commands"
#define IDLE_PCAP "idle.pcap"

/* Both programs run in the testbed's folder.  Names relative to it keep clear
 * of the limit on a socket's path, and of commas in the folder's.  memif wants
 * a path that looks absolute. */
#define MEMIF_FORMAT                                                          \
    "net_memif%d,id=%d,role=%s,socket-abstract=no,"                           \
    "socket=/proc/self/cwd/memif"
#define VHOST_SOCKET_FORMAT "vhost%d"

enum {
    MEMIF_MAX_FRAME = 1518, /* What it admits to; it carries more. */
    SPARE_BUFFERS = 16384,  /* Beyond those that hold the files. */
    BUFFER_HEADROOM = 192,  /* DPDK's own, and virtio's header. */
    BUFFER_OVERHEAD = 256,  /* Its bookkeeping, with a margin. */
};

/* A way to join the two programs. */
struct link {
    /* testpmd has as many on every port, in each direction. */
    int n_queues;

    /* Describes the port to either program. */
    void (*describe)(enum testbed_port, struct svec *switch_settings,
                     struct svec *testpmd_argv);
};

struct testpmd {
    const struct link *link;
    int commands; /* The FIFO, or -1. */
};

/* The switch sends on a queue for its main thread and one for its PMD thread,
 * and testpmd must read both. */
#define MEMIF_QUEUES 2

static void
describe_memif(enum testbed_port port, struct svec *settings,
               struct svec *argv)
{
    svec_add(settings, "type=dpdk");
    argv_add_format(settings, "options:n_rxq=%d", MEMIF_QUEUES);
    argv_add_format(settings, "options:dpdk-devargs=\"" MEMIF_FORMAT "\"",
                    port, port, "server");
    argv_add_format(argv, "--vdev=" MEMIF_FORMAT, port, port, "client");
}

static void
describe_vhost(enum testbed_port port, struct svec *settings,
               struct svec *argv)
{
    svec_add(settings, "type=dpdkvhostuserclient");
    argv_add_format(settings, "options:vhost-server-path=" VHOST_SOCKET_FORMAT,
                    port);
    argv_add_format(
        argv, "--vdev=net_virtio_user%d,server=1,path=" VHOST_SOCKET_FORMAT,
        port, port);
}

static char *
create_files(struct testpmd *rig, const struct testbed *bed)
{
    /* Opening both ends does not wait for a reader. */
    char *fifo = xasprintf("%s/" FIFO, bed->dir);
    rig->commands =
        mkfifo(fifo, 0600) ? -1 : open(fifo, O_RDWR | O_NONBLOCK | O_CLOEXEC);
    char *error = rig->commands < 0 ? file_error("create", fifo) : NULL;
    free(fifo);

    char *idle = xasprintf("%s/" IDLE_PCAP, bed->dir);
    error = error ? error
                  : traffic_write_pcap(bed->scenario, TRAFFIC_PLAIN, 1, idle);
    free(idle);
    return error;
}

/* Adds all that follows the links' two ports, which are numbers 0 and 1.
 * Returns the megabytes that testpmd will need. */
static size_t
add_sources(const struct scenario *sc, const struct link *link,
            struct svec *argv)
{
    /* Buffers no larger than they must be let a million frames fit. */
    int longest = (sc->capture ? FRAME_MAX_HOST_BYTES : sc->frame_bytes)
                  + FRAME_MAX_GROWTH + 4;
    size_t buffer_bytes = ROUND_UP(longest + BUFFER_HEADROOM, 64);
    size_t buffers = N_TRAFFICS * scenario_n_frames(sc) + SPARE_BUFFERS;
    size_t per_page = 4096 / (buffer_bytes + BUFFER_OVERHEAD);
    size_t mb = 256 + (buffers / per_page * 4096 >> 20);

    for (int i = 0; i < N_TRAFFICS; i++) {
        argv_add_format(
            argv,
            "--vdev=net_pcap%d,infinite_rx=1,rx_pcap=" RIG_PCAP_FORMAT "%s", i,
            i, link->n_queues > 1 ? ",rx_pcap=" IDLE_PCAP : "");
    }
    argv_add_format(argv, "-m%zu", mb);

    /* Flushing a port that never runs dry would not end. */
    argv_add(argv, "--", "--interactive", "--cmdline-file=" FIFO,
             "--forward-mode=io", "--port-topology=chained", "--no-flush-rx",
             "--no-mlockall", NULL);
    argv_add_format(argv, "--total-num-mbufs=%zu", buffers);
    argv_add_format(argv, "--mbuf-size=%zu", buffer_bytes);
    argv_add_format(argv, "--max-pkt-len=%d", MIN(longest, MEMIF_MAX_FRAME));
    argv_add_format(argv, "--rxq=%d", link->n_queues);
    argv_add_format(argv, "--txq=%d", link->n_queues);
    return mb;
}

static char *
testpmd_start(const struct link *link, struct testbed *bed, void **rigp)
{
    struct testpmd *rig = xmalloc(sizeof *rig);
    *rig = (struct testpmd){ .link = link };
    *rigp = rig;

    struct svec argv = SVEC_EMPTY_INITIALIZER;
    svec_add(&argv, TESTBED_SENDER);
    svec_parse_words(&argv, TESTBED_EAL_OPTIONS);
    argv_add_format(&argv, "--lcores=0@%d,1@%d", cpus_first(), cpus_first());

    char *error = create_files(rig, bed);
    for (int port = TESTBED_IN; !error && port <= TESTBED_OUT; port++) {
        struct svec settings = SVEC_EMPTY_INITIALIZER;

        link->describe(port, &settings, &argv);
        error = testbed_add_port(bed, port, &settings);
    }

    size_t mb = add_sources(bed->scenario, link, &argv);
    error = error ? error : testbed_start_sender(bed, &argv, mb);
    svec_destroy(&argv);
    return error;
}

static char *
memif_start(struct testbed *bed, void **rigp)
{
    static const struct link memif = { MEMIF_QUEUES, describe_memif };

    return testpmd_start(&memif, bed, rigp);
}

static char *
vhost_start(struct testbed *bed, void **rigp)
{
    static const struct link vhost = { 1, describe_vhost };

    return testpmd_start(&vhost, bed, rigp);
}

static char *
testpmd_send(void *rig_, enum traffic traffic)
{
    struct testpmd *rig = rig_;
    int port = 2 + traffic;
    bool ok = dprintf(rig->commands, "stop\n") > 0;

    /* A chain closes into a ring, and a pcap port drops what it is given. With
     * two of its queues running, testpmd would send two bursts for each that
     * it takes back, and the switch would work on packets that are lost. */
    if (ok && rig->link->n_queues > 1) {
        ok = dprintf(rig->commands, "port %d rxq 1 stop\n", port) > 0;
    }
    ok =
        ok && dprintf(rig->commands, "set portlist %d,0,1\nstart\n", port) > 0;
    return ok ? NULL : file_error("send commands to", TESTBED_SENDER);
}

static void
testpmd_destroy(void *rig_)
{
    struct testpmd *rig = rig_;

    if (rig->commands >= 0) {
        close(rig->commands);
    }
    free(rig);
}

const struct rig_class memif_rig = {
    .name = "memif",
    .has_sender = true,
    .start = memif_start,
    .send = testpmd_send,
    .destroy = testpmd_destroy,
};

const struct rig_class vhost_rig = {
    .name = "vhost",
    .has_sender = true,
    .start = vhost_start,
    .send = testpmd_send,
    .destroy = testpmd_destroy,
};
