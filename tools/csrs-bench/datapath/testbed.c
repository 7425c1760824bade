#include "tools/csrs-bench/datapath/testbed.h"
#include <inttypes.h>
#include <signal.h>
#include <unistd.h>
#include "openvswitch/dynamic-string.h"
#include "smap.h"
#include "svec.h"
#include "timeval.h"
#include "tools/common/control.h"
#include "tools/common/files.h"
#include "tools/common/interrupt.h"
#include "tools/csrs-bench/cpus.h"
#include "tools/csrs-bench/datapath/frame.h"
#include "tools/csrs-bench/datapath/rig.h"
#include "tools/csrs-bench/datapath/scenario.h"
#include "tools/csrs-bench/sandbox.h"
#include "util.h"

#define BRIDGE "bench"
#define CALL_TIMEOUT_MS 30000
#define DEATH_MS 1000
#define SENDER_LOG_FORMAT "%s/testpmd.log"

enum {
    MTU = 1600, /* Room for any frame with VXLAN's headers. */

    /* DPDK lets no buffer cross a page.  OVS's take one each, or half of one
     * at this MTU, which is worth having for very many frames. */
    PAGE_BYTES = 4096,
    SMALL_MTU = 900,
    MANY_FRAMES = 100000,

    /* A reading that took longer than this says too little of when it was
     * made, and is tried again. */
    QUICK_READ_US = 600,
    READ_TRIES = 10,
};

static const char *const port_names[] = {
    [TESTBED_IN] = "in",
    [TESTBED_OUT] = "out",
    [TESTBED_TAP] = TESTBED_TAP_NAME,
    [TESTBED_TUNNEL] = "tunnel",
};

static char *
check_for_dpdk(void)
{
    struct svec argv = SVEC_EMPTY_INITIALIZER;
    struct ds version = DS_EMPTY_INITIALIZER;

    svec_add_nocopy(&argv, child_sibling("ovs-vswitchd"));
    svec_add(&argv, "--version");

    char *error = job_run(&(struct child_spec){ .argv = &argv }, &version);
    if (!error && !strstr(ds_cstr(&version), "DPDK")) {
        error = xasprintf("%s was built without DPDK; build it again with "
                          "\"make DPDK=yes\"",
                          argv.names[0]);
    }
    ds_destroy(&version);
    svec_destroy(&argv);
    return error;
}

char *
testbed_probe(void)
{
    char *error = check_for_dpdk();
    if (error) {
        return error;
    }
    if (cpus_count() < 2) {
        return xstrdup("the switch and the sender need a CPU each, and only "
                       "one is available");
    }
    if (geteuid()) {
        return xstrdup("only root can make the benchmark's network "
                       "namespace; run this with sudo");
    }
    return NULL;
}

/* DPDK takes its memory page by page, so a lack would end in a kill. */
static char *
check_memory(const char *user, size_t mb)
{
    struct ds info = DS_EMPTY_INITIALIZER;
    size_t kb = SIZE_MAX;

    free(file_read("/proc/meminfo", &info));
    const char *line = strstr(ds_cstr(&info), "MemAvailable:");
    if (line) {
        ovs_scan(line, "MemAvailable: %zu", &kb);
    }
    ds_destroy(&info);
    return mb <= kb / 1024
               ? NULL
               : xasprintf("%s needs %zu MB for its frames, and %zu are free",
                           user, mb, kb / 1024);
}

static bool
has_small_buffers(const struct scenario *sc)
{
    return !sc->rig->has_sender && !sc->capture && sc->flows > MANY_FRAMES
           && sc->frame_bytes <= SMALL_MTU;
}

static char *
start_switch(struct testbed *bed, const char *program)
{
    const struct scenario *sc = bed->scenario;
    size_t held = sc->rig->has_sender ? 0 : scenario_n_frames(sc);
    size_t pages = held * sc->threads / (has_small_buffers(sc) ? 2 : 1);
    size_t mb = 512 + (pages * PAGE_BYTES >> 20);

    char *error = check_memory("the switch", mb);
    if (error) {
        return error;
    }

    struct smap settings = SMAP_INITIALIZER(&settings);
    smap_add(&settings, "dpdk-init", "true");
    smap_add_format(&settings, "dpdk-extra", TESTBED_EAL_OPTIONS " -m %zu",
                    mb);
    smap_add(&settings, "per-port-memory", "true");
    smap_add_nocopy(&settings, xstrdup("dpdk-lcore-mask"), cpus_first_mask());
    smap_add_nocopy(&settings, xstrdup("pmd-cpu-mask"),
                    cpus_last_mask(sc->threads));
    if (sc->capture) {
        smap_add(&settings, "vlan-limit", "2");
    }
    if (sc->threads > 1) {
        /* By load, which is not known yet, a thread could get no input. */
        smap_add(&settings, "pmd-rxq-assign", "roundrobin");
    }

    bed->vswitch = (struct vswitch){ .dir = bed->dir,
                                     .program = program,
                                     .other_config = &settings };
    error = vswitch_start(&bed->vswitch, 1);
    bed->vswitch.other_config = NULL;
    smap_destroy(&settings);
    return error;
}

/* The switch's log goes with the folder, so an error takes what matters. */
static void
put_logged_errors(const struct testbed *bed, struct ds *s)
{
    char *file_name = xasprintf("%s/ovs-vswitchd.log", bed->dir);
    struct ds log = DS_EMPTY_INITIALIZER;

    free(file_read(file_name, &log));
    for (const char *p = ds_cstr(&log); (p = strstr(p, "|ERR|"));) {
        p += strlen("|ERR|");
        ds_put_format(s, "\n  %.*s", (int) strcspn(p, "\n"), p);
    }
    ds_destroy(&log);
    free(file_name);
}

/* Runs the tool, and destroys 'args'.  ovs-vsctl only warns of a port that it
 * could not set up, so any output counts as failure. */
static char *
run_silent_tool(const struct testbed *bed, const char *tool, struct svec *args)
{
    struct ds output = DS_EMPTY_INITIALIZER;
    char *error = vswitch_run_tool(&bed->vswitch, tool, args, &output);

    if (!error && output.length) {
        ds_truncate(&output, strcspn(ds_cstr(&output), "\n"));
        put_logged_errors(bed, &output);
        error = ds_steal_cstr(&output);
    }
    ds_destroy(&output);
    svec_destroy(args);
    return error;
}

static char *
add_bridge(const struct testbed *bed)
{
    struct svec args = SVEC_EMPTY_INITIALIZER;

    argv_add(&args, "add-br", BRIDGE, "--", "set", "Bridge", BRIDGE,
             "datapath_type=netdev", "fail_mode=secure",
             "other_config:hwaddr=\"" TUNNEL_LOCAL_MAC "\"", NULL);
    return run_silent_tool(bed, "ovs-vsctl", &args);
}

static char *
add_tap_and_tunnel(const struct testbed *bed)
{
    struct svec args = SVEC_EMPTY_INITIALIZER;

    svec_add(&args, "type=internal");
    char *error = testbed_add_port(bed, TESTBED_TAP, &args);
    if (error) {
        return error;
    }

    svec_init(&args);
    argv_add(&args, "type=vxlan", "options:remote_ip=" TUNNEL_REMOTE, NULL);
    argv_add_format(&args, "options:key=%d", TUNNEL_KEY);
    error = testbed_add_port(bed, TESTBED_TUNNEL, &args);
    if (error) {
        return error;
    }

    struct child_spec spec = {
        .argv = &args,
        .input = "address add " TUNNEL_LOCAL "/24 dev " BRIDGE "\n"
                 "link set " BRIDGE " up\n"
                 "link set " TESTBED_TAP_NAME " up\n",
    };
    svec_init(&args);
    argv_add(&args, "ip", "-batch", "-", NULL);
    error = job_run(&spec, NULL);
    svec_destroy(&args);
    return error;
}

char *
testbed_start(struct testbed *bed, const struct scenario *scenario,
              const char *program)
{
    *bed = (struct testbed){ .scenario = scenario };
    cpus_confine();

    char *error = sandbox_enter(&bed->dir);
    if (error) {
        return error;
    }

    /* Our children's DPDK would otherwise keep files in /var/run/dpdk. */
    setenv("RUNTIME_DIRECTORY", bed->dir, true);

    error = start_switch(bed, program);
    error = error ? error : add_bridge(bed);
    return error ? error : add_tap_and_tunnel(bed);
}

void
testbed_stop(struct testbed *bed)
{
    if (bed->vswitch.dir) {
        testbed_freeze(bed, false);
        child_stop(&bed->sender, 1);
        vswitch_stop(&bed->vswitch);
    }

    sandbox_remove(bed->dir);
}

char *
testbed_start_sender(struct testbed *bed, const struct svec *argv, size_t mb)
{
    char *log = xasprintf(SENDER_LOG_FORMAT, bed->dir);
    struct child_spec spec = { .argv = argv, .dir = bed->dir, .log = log };

    char *error = check_memory(TESTBED_SENDER, mb);
    error = error ? error : child_start(&spec, &bed->sender);
    free(log);
    return error;
}

static char *
check_sender(const struct testbed *bed)
{
    if (!bed->sender.pid || child_is_running(&bed->sender)) {
        return NULL;
    }

    char *log = xasprintf(SENDER_LOG_FORMAT, bed->dir);
    char *error = child_describe_end(TESTBED_SENDER, log);
    free(log);
    return error;
}

void
testbed_freeze(const struct testbed *bed, bool frozen)
{
    struct child children[] = { vswitch_child(&bed->vswitch), bed->sender };

    for (size_t i = 0; i < ARRAY_SIZE(children); i++) {
        if (children[i].pid && child_is_running(&children[i])) {
            kill(children[i].pid, frozen ? SIGSTOP : SIGCONT);
        }
    }
}

char *
testbed_add_port(const struct testbed *bed, enum testbed_port port,
                 struct svec *settings)
{
    struct svec args = SVEC_EMPTY_INITIALIZER;

    argv_add(&args, "add-port", BRIDGE, port_names[port], "--", "set",
             "Interface", port_names[port], NULL);
    argv_add_format(&args, "ofport_request=%d", port);
    if (port == TESTBED_IN || port == TESTBED_OUT) {
        bool small = port == TESTBED_IN && has_small_buffers(bed->scenario);

        argv_add_format(&args, "mtu_request=%d", small ? SMALL_MTU : MTU);
    }
    svec_append(&args, settings);
    svec_destroy(settings);
    return run_silent_tool(bed, "ovs-vsctl", &args);
}

char *
testbed_remove_port(const struct testbed *bed, enum testbed_port port)
{
    struct svec args = SVEC_EMPTY_INITIALIZER;

    argv_add(&args, "del-port", BRIDGE, port_names[port], NULL);
    return run_silent_tool(bed, "ovs-vsctl", &args);
}

/* Much quicker than starting ovs-appctl, which matters when timing. */
char *
testbed_call(const struct testbed *bed, const char *command, char **reply)
{
    char *path = vswitch_control_socket(&bed->vswitch);
    struct svec words = SVEC_EMPTY_INITIALIZER;
    char *text;

    svec_parse_words(&words, command);
    char *error = control_call_text(path, words.names[0], words.n - 1,
                                    &words.names[1], CALL_TIMEOUT_MS, &text);
    svec_destroy(&words);
    free(path);
    if (reply) {
        *reply = text;
    } else {
        free(text);
    }

    /* A dying switch hangs up before it is gone, and its log says more. */
    if (error) {
        free(interrupt_sleep(DEATH_MS));
    }

    char *death = error ? vswitch_check(&bed->vswitch) : NULL;
    if (death) {
        free(error);
        return death;
    }
    return error;
}

/* A purge races with any revalidator that is at work. */
static char *
purge_flows(const struct testbed *bed)
{
    char *error = testbed_call(bed, "revalidator/pause", NULL);

    error = error ? error : testbed_call(bed, "revalidator/purge", NULL);
    return error ? error : testbed_call(bed, "revalidator/resume", NULL);
}

char *
testbed_set_flows(const struct testbed *bed, const char *flows)
{
    char *file_name = xasprintf("%s/flows", bed->dir);
    char *error = file_write(file_name, flows, strlen(flows));

    /* Nobody would answer ARP, and an entry ages. */
    error = error ? error
                  : testbed_call(bed,
                                 "tnl/neigh/set " BRIDGE " " TUNNEL_REMOTE
                                 " " TUNNEL_REMOTE_MAC,
                                 NULL);
    if (!error) {
        struct svec args = SVEC_EMPTY_INITIALIZER;

        argv_add(&args, "-O", "OpenFlow13", "replace-flows", BRIDGE, file_name,
                 NULL);
        error = run_silent_tool(bed, "ovs-ofctl", &args);
    }
    free(file_name);

    /* Each case starts with empty caches, whatever ran before it. */
    return error ? error : purge_flows(bed);
}

/* The number after the first 'label' that follows the text 'section'. */
struct reading {
    const char *section;
    const char *label;
    uint64_t *value;
    bool optional; /* If it is missing, it is 0. */
};

static char *
read_numbers(const struct testbed *bed, const char *command,
             const struct reading readings[], size_t n)
{
    char *reply;
    char *error = testbed_call(bed, command, &reply);

    for (const struct reading *r = readings; !error && r < &readings[n]; r++) {
        const char *start = strstr(reply, r->section);
        const char *label = start ? strstr(start, r->label) : NULL;

        *r->value = 0;
        if (!(label
              && ovs_scan(label + strlen(r->label), "%" SCNu64, r->value))
            && !r->optional) {
            error = xasprintf("the switch's answer to %s has no \"%s\"",
                              command, r->label);
        }
    }
    free(reply);
    return error;
}

char *
testbed_read(const struct testbed *bed, struct testbed_counters *c)
{
    /* A vhost-user port has no counters until it is connected. */
    const struct reading ports[] = {
        { "lookups:", "flows:", &c->datapath_flows, false },
        { ": out (", "TX packets:", &c->out_packets, true },
        { ": out (", "TX bytes:", &c->out_bytes, true },
    };
    const struct reading cycles[] = {
        { "pmd thread", "processing cycles:", &c->busy_cycles, false },
        { "pmd thread", "idle cycles:", &c->idle_cycles, false },
    };

    char *error = check_sender(bed);
    for (int i = 0; !error && i < READ_TRIES; i++) {
        long long int asked_us = time_usec();

        error = read_numbers(bed, "dpctl/show -s", ports, ARRAY_SIZE(ports));
        c->time_us = time_usec();

        long long int took_us = c->time_us - asked_us;
        c->time_us -= took_us / 2;
        if (took_us <= QUICK_READ_US) {
            break;
        }
    }
    return error ? error
                 : read_numbers(bed, "dpif-netdev/pmd-stats-show", cycles,
                                ARRAY_SIZE(cycles));
}
