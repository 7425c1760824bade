/* dpdk-testpmd, joined to the switch by shared memory:
 *
 *     pcap port ---> memif in ===> switch ===> memif out ---> discarded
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
#include "tools/csrs-bench/rig.h"
#include "tools/csrs-bench/testbed.h"
#include "util.h"

#define TESTPMD "dpdk-testpmd"
#define FIFO "testpmd.commands"

/* Both programs run in the testbed's folder.  Names relative to it keep clear
 * of the limit on a socket's path, and of commas in the folder's.  memif wants
 * a path that looks absolute. */
#define MEMIF_FORMAT                                                          \
    "net_memif%d,id=%d,role=%s,socket-abstract=no,"                           \
    "socket=/proc/self/cwd/memif"
#define PCAP_FORMAT "traffic%d.pcap"

/* The switch sends on a queue for its main thread and one for its PMD thread.
 * testpmd must read both, and has as many on every port, in each direction. */
#define N_QUEUES 2

struct memif {
    struct child testpmd;
    char *log;
    int commands; /* The FIFO, or -1. */
    int traffic;  /* What is being sent, or -1. */
};

static char *
memif_devargs(enum testbed_port port, const char *role)
{
    return xasprintf(MEMIF_FORMAT, port, port, role);
}

static char *
prepare(struct memif *rig, const struct testbed *bed)
{
    char *error = NULL;

    for (int port = TESTBED_IN; !error && port <= TESTBED_OUT; port++) {
        char *devargs = memif_devargs(port, "server");
        error = testbed_add_port(bed, port, devargs, N_QUEUES);
        free(devargs);
    }
    for (int i = 0; !error && i < N_TRAFFICS; i++) {
        char *file_name = xasprintf("%s/" PCAP_FORMAT, bed->dir, i);
        error = traffic_write_pcap(i, file_name);
        free(file_name);
    }
    if (error) {
        return error;
    }

    /* Opening both ends does not wait for a reader. */
    char *fifo = xasprintf("%s/" FIFO, bed->dir);
    rig->commands =
        mkfifo(fifo, 0600) ? -1 : open(fifo, O_RDWR | O_NONBLOCK | O_CLOEXEC);
    error = rig->commands < 0 ? file_error("create", fifo) : NULL;
    free(fifo);
    return error;
}

/* testpmd numbers its ports in this order: the two memifs, then the pcaps. */
static void
compose_command_line(const struct testbed *bed, struct svec *argv)
{
    svec_add(argv, TESTPMD);
    svec_parse_words(argv, TESTBED_EAL_OPTIONS);
    argv_add_format(argv, "--lcores=0@%d,1@%d", bed->other_cpu,
                    bed->other_cpu);
    for (int port = TESTBED_IN; port <= TESTBED_OUT; port++) {
        svec_add(argv, "--vdev");
        svec_add_nocopy(argv, memif_devargs(port, "client"));
    }
    for (int i = 0; i < N_TRAFFICS; i++) {
        argv_add_format(argv,
                        "--vdev=net_pcap%d,infinite_rx=1,rx_pcap=" PCAP_FORMAT
                        ",rx_pcap=" PCAP_FORMAT,
                        i, i, i);
    }

    /* Flushing a port that never runs dry would not end. */
    argv_add(argv, "--", "--interactive", "--cmdline-file=" FIFO,
             "--forward-mode=io", "--port-topology=chained", "--no-flush-rx",
             "--total-num-mbufs=16384", "--no-mlockall", NULL);
    argv_add_format(argv, "--rxq=%d", N_QUEUES);
    argv_add_format(argv, "--txq=%d", N_QUEUES);
}

static char *
memif_start(const struct testbed *bed, void **rigp)
{
    struct memif *rig = xmalloc(sizeof *rig);
    *rig = (struct memif){
        .log = xasprintf("%s/testpmd.log", bed->dir),
        .commands = -1,
        .traffic = -1,
    };
    *rigp = rig;

    char *error = prepare(rig, bed);
    if (error) {
        return error;
    }

    struct svec argv = SVEC_EMPTY_INITIALIZER;
    struct child_spec spec = { .argv = &argv,
                               .dir = bed->dir,
                               .log = rig->log };
    compose_command_line(bed, &argv);
    error = child_start(&spec, &rig->testpmd);
    svec_destroy(&argv);
    return error;
}

static char *
memif_send(void *rig_, enum traffic traffic)
{
    struct memif *rig = rig_;

    if (rig->traffic == (int) traffic) {
        return NULL;
    }
    rig->traffic = traffic;

    /* A chain closes into a ring, and a pcap port drops what it is given. With
     * both of its queues running, testpmd would send two bursts for each that
     * it takes back, and the switch would work on packets that are lost. */
    int port = 2 + traffic;
    if (dprintf(rig->commands,
                "stop\nport %d rxq 1 stop\nset portlist %d,0,1\nstart\n", port,
                port)
        < 0) {
        return file_error("send commands to", TESTPMD);
    }
    return NULL;
}

static char *
memif_check(const void *rig_)
{
    const struct memif *rig = rig_;

    return child_is_running(&rig->testpmd)
               ? NULL
               : child_describe_end(TESTPMD, rig->log);
}

static void
memif_stop(void *rig_)
{
    struct memif *rig = rig_;

    if (rig->commands >= 0) {
        close(rig->commands);
    }
    child_stop(&rig->testpmd, 1);
    free(rig->log);
    free(rig);
}

const struct rig_class memif_rig = {
    .name = "memif",
    .start = memif_start,
    .send = memif_send,
    .check = memif_check,
    .stop = memif_stop,
};
