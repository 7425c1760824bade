#include "tools/csrs-bench/testbed.h"
#include <inttypes.h>
#include <sched.h>
#include <unistd.h>
#include "openvswitch/dynamic-string.h"
#include "smap.h"
#include "svec.h"
#include "timeval.h"
#include "tools/common/control.h"
#include "tools/common/files.h"
#include "tools/common/netns.h"
#include "util.h"

#define BRIDGE "bench"
#define CALL_TIMEOUT_MS 30000

/* Takes the first and the last CPU that we may use, since neighbours are often
 * two threads of one core.  Returns false if they are the same. */
static bool
choose_cpus(int *first, int *last)
{
    cpu_set_t allowed;

    *first = *last = 0;
    if (!sched_getaffinity(0, sizeof allowed, &allowed)) {
        for (int cpu = CPU_SETSIZE - 1; cpu >= 0; cpu--) {
            if (CPU_ISSET(cpu, &allowed)) {
                *first = cpu;
                *last = MAX(*last, cpu);
            }
        }
    }
    return *first != *last;
}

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
    int first, last;

    char *error = check_for_dpdk();
    if (error) {
        return error;
    }
    if (!choose_cpus(&first, &last)) {
        return xstrdup("the switch and the sender need a CPU each, and only "
                       "one is available");
    }
    if (geteuid()) {
        return xstrdup("only root can make the benchmark's network "
                       "namespace; run this with sudo");
    }
    return NULL;
}

static char *
create_folder(struct testbed *bed)
{
    const char *tmp = getenv("TMPDIR");
    char *dir =
        xasprintf("%s/csrs-bench.XXXXXX", tmp && *tmp == '/' ? tmp : "/tmp");

    if (!mkdtemp(dir)) {
        char *error = file_error("create", dir);
        free(dir);
        return error;
    }
    bed->dir = dir;

    /* Our children's DPDK would otherwise keep files in /var/run/dpdk. */
    setenv("RUNTIME_DIRECTORY", dir, true);
    return NULL;
}

/* With its name gone, the namespace ends with us however we end. */
static char *
isolate(const struct testbed *bed)
{
    char *path = xasprintf("%s/netns", bed->dir);
    char *error = netns_create(path);
    if (!error) {
        error = netns_enter(path);
    }

    char *leftover = netns_remove(path);
    free(path);
    if (error) {
        free(leftover);
        return error;
    }
    return leftover;
}

static void
add_cpu_mask(struct smap *settings, const char *key, int cpu)
{
    struct ds mask = DS_EMPTY_INITIALIZER;

    ds_put_format(&mask, "0x%d", 1 << cpu % 4);
    ds_put_char_multiple(&mask, '0', cpu / 4);
    smap_add(settings, key, ds_cstr(&mask));
    ds_destroy(&mask);
}

static char *
start_switch(struct testbed *bed)
{
    struct smap settings = SMAP_INITIALIZER(&settings);

    smap_add(&settings, "dpdk-init", "true");
    smap_add(&settings, "dpdk-extra", TESTBED_EAL_OPTIONS);
    smap_add(&settings, "per-port-memory", "true");
    add_cpu_mask(&settings, "dpdk-lcore-mask", bed->other_cpu);
    add_cpu_mask(&settings, "pmd-cpu-mask", bed->switch_cpu);

    bed->vswitch =
        (struct vswitch){ .dir = bed->dir, .other_config = &settings };
    char *error = vswitch_start(&bed->vswitch, 1);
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

char *
testbed_start(struct testbed *bed)
{
    *bed = (struct testbed){ 0 };
    choose_cpus(&bed->other_cpu, &bed->switch_cpu);

    char *error = create_folder(bed);
    error = error ? error : isolate(bed);
    error = error ? error : start_switch(bed);
    if (error) {
        return error;
    }

    struct svec args = SVEC_EMPTY_INITIALIZER;
    argv_add(&args, "add-br", BRIDGE, "--", "set", "Bridge", BRIDGE,
             "datapath_type=netdev", "fail_mode=secure", NULL);
    return run_silent_tool(bed, "ovs-vsctl", &args);
}

char *
testbed_stop(struct testbed *bed)
{
    if (bed->vswitch.dir) {
        vswitch_stop(&bed->vswitch);
    }

    char *error = bed->dir ? folder_remove(bed->dir) : NULL;
    free(bed->dir);
    return error;
}

char *
testbed_add_port(const struct testbed *bed, enum testbed_port port,
                 const char *devargs, int n_rx_queues)
{
    const char *name = port == TESTBED_IN ? "in" : "out";
    struct svec args = SVEC_EMPTY_INITIALIZER;

    argv_add(&args, "add-port", BRIDGE, name, "--", "set", "Interface", name,
             "type=dpdk", NULL);
    argv_add_format(&args, "ofport_request=%d", port);
    argv_add_format(&args, "options:n_rxq=%d", n_rx_queues);
    argv_add_format(&args, "options:dpdk-devargs=\"%s\"", devargs);
    return run_silent_tool(bed, "ovs-vsctl", &args);
}

/* Much quicker than starting ovs-appctl, which matters when timing.  'arg' and
 * 'reply' may be null. */
static char *
call_switch(const struct testbed *bed, const char *command, char *arg,
            char **reply)
{
    char *path = xasprintf("%s/ovs-vswitchd.%ld.ctl", bed->dir,
                           (long int) vswitch_child(&bed->vswitch).pid);
    char *text;
    char *error = control_call_text(path, command, arg != NULL, &arg,
                                    CALL_TIMEOUT_MS, &text);
    free(path);
    if (reply) {
        *reply = text;
    } else {
        free(text);
    }

    char *death = error ? vswitch_check(&bed->vswitch) : NULL;
    if (death) {
        free(error);
        return death;
    }
    return error;
}

char *
testbed_set_flows(const struct testbed *bed, const char *flows)
{
    char *file_name = xasprintf("%s/flows", bed->dir);
    char *error = file_write(file_name, flows, strlen(flows));

    if (!error) {
        struct svec args = SVEC_EMPTY_INITIALIZER;

        argv_add(&args, "-O", "OpenFlow13", "replace-flows", BRIDGE, file_name,
                 NULL);
        error = run_silent_tool(bed, "ovs-ofctl", &args);
    }
    free(file_name);

    /* Each case starts with empty caches, whatever ran before it. */
    return error ? error : call_switch(bed, "revalidator/purge", NULL, NULL);
}

/* Asks 'command', and reads the numbers that follow the first two 'labels'
 * after the text 'section'. */
static char *
read_pair(const struct testbed *bed, const char *command, char *arg,
          const char *section, const char *const labels[2],
          uint64_t *const values[2])
{
    char *reply;
    char *error = call_switch(bed, command, arg, &reply);
    const char *start = error ? NULL : strstr(reply, section);

    for (int i = 0; !error && i < 2; i++) {
        const char *label = start ? strstr(start, labels[i]) : NULL;

        if (!label
            || !ovs_scan(label + strlen(labels[i]), "%" SCNu64, values[i])) {
            error = xasprintf("the switch's answer to %s has no \"%s\"",
                              command, labels[i]);
        }
    }
    free(reply);
    return error;
}

char *
testbed_read(const struct testbed *bed, struct testbed_counters *c)
{
    long long int asked_us = time_usec();
    char *error = read_pair(bed, "dpctl/show", "-s", ": out (",
                            (const char *[]){ "TX packets:", "TX bytes:" },
                            (uint64_t *[]){ &c->out_packets, &c->out_bytes });
    c->time_us = (asked_us + time_usec()) / 2;
    if (error) {
        return error;
    }
    return read_pair(bed, "dpif-netdev/pmd-stats-show", NULL, "pmd thread",
                     (const char *[]){ "processing cycles:", "idle cycles:" },
                     (uint64_t *[]){ &c->busy_cycles, &c->idle_cycles });
}
