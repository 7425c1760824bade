/* The command line of the suite "datapath". */

#include <unistd.h>
#include "datapath-ext/lsrr.h"
#include "tools/common/child.h"
#include "tools/common/files.h"
#include "tools/csrs-bench/choices.h"
#include "tools/csrs-bench/cpus.h"
#include "tools/csrs-bench/datapath/capture.h"
#include "tools/csrs-bench/datapath/datapath.h"
#include "tools/csrs-bench/datapath/rig.h"
#include "tools/csrs-bench/suites.h"
#include "util.h"

static const char *opt_parts, *opt_cases, *opt_rigs, *opt_frame_bytes,
    *opt_flows, *opt_waypoints, *opt_threads, *opt_vector, *opt_pcap,
    *opt_unpatched, *opt_rounds, *opt_sample_ms;

const struct command_option datapath_command_options[] = {
    { "parts", "LIST",
      "targets, vector, flows, sizes, waypoints, threads, rigs", &opt_parts },
    { "cases", "LIST", "what to measure besides plain (default all)",
      &opt_cases },
    { "rigs", "LIST", "alone, memif, vhost", &opt_rigs },
    { "frame-bytes", "LIST", "from 64 to 1500", &opt_frame_bytes },
    { "flows", "LIST", "from 1 to 1000000", &opt_flows },
    { "waypoints", "LIST", "from 1 to 9", &opt_waypoints },
    { "threads", "LIST", "numbers of PMD threads", &opt_threads },
    { "vector", "LIST", "off, on: OVS's AVX-512 paths", &opt_vector },
    { "pcap", "FILE", "replay this pcap or pcapng file", &opt_pcap },
    { "unpatched", "FILE", "the ovs-vswitchd to compare with",
      &opt_unpatched },
    { "rounds", "N", "samples of each case (default 15 for targets, else 5)",
      &opt_rounds },
    { "sample-ms", "MS", "length of a sample (default 100)", &opt_sample_ms },
    { 0 },
};

static const char *
part_name(int i)
{
    return plan_parts[i].name;
}

static const char *
case_name(int i)
{
    return bench_cases[i].name;
}

static const char *
rig_name(int i)
{
    return rigs[i]->name;
}

static const char *
switch_name(int on)
{
    return on ? "on" : "off";
}

/* Takes the next digit from 'number', whose base is the number of choices. */
static int
choose(const struct choices *choices, int *number)
{
    ovs_assert(choices->n > 0);

    int value = choices->values[*number % choices->n];

    *number /= choices->n;
    return value;
}

/* Adds every combination of what the options list. */
static void
add_combinations(struct plan *plan)
{
    struct scenario sc = scenario_base();
    int max_threads = MIN(cpus_count(), RIG_MAX_THREADS);

    struct choices rig = choices_parse(
        "rigs", opt_rigs, (struct range){ 0, n_rigs - 1, rig_name }, 0);
    struct choices bytes =
        choices_parse("frame-bytes", opt_frame_bytes,
                      (struct range){ 64, 1500, NULL }, sc.frame_bytes);
    struct choices flows =
        choices_parse("flows", opt_flows,
                      (struct range){ 1, SCENARIO_MAX_FLOWS, NULL }, sc.flows);
    struct choices waypoints = choices_parse(
        "waypoints", opt_waypoints,
        (struct range){ 1, LSRR_MAX_WAYPOINTS, NULL }, sc.waypoints);
    struct choices threads =
        choices_parse("threads", opt_threads,
                      (struct range){ 1, max_threads, NULL }, sc.threads);
    struct choices vector = choices_parse(
        "vector", opt_vector, (struct range){ 0, 1, switch_name }, sc.vector);

    for (int i = 0;; i++) {
        int number = i;

        sc.flows = choose(&flows, &number);
        sc.frame_bytes = choose(&bytes, &number);
        sc.waypoints = choose(&waypoints, &number);
        sc.threads = choose(&threads, &number);
        sc.vector = choose(&vector, &number);
        sc.rig = rigs[choose(&rig, &number)];
        if (number) {
            return;
        }
        if (sc.threads > 1 && sc.rig->has_sender) {
            command_usage_error("rig \"%s\" feeds only one thread",
                                sc.rig->name);
        }
        plan_add(plan, sc);
    }
}

static void
make_plan(struct plan *plan)
{
    bool combine = opt_rigs || opt_frame_bytes || opt_flows || opt_waypoints
                   || opt_threads || opt_vector || opt_pcap;
    unsigned int parts =
        choices_parse_set("parts", opt_parts, n_plan_parts, part_name);
    unsigned int cases =
        choices_parse_set("cases", opt_cases, N_CASES, case_name);

    if (combine && opt_parts) {
        command_usage_error("--parts sets the rigs, the traffic and the "
                            "threads itself, so it takes no option for those");
    }
    if (opt_pcap && (opt_frame_bytes || opt_flows)) {
        command_usage_error("--pcap has its own frame sizes and flows");
    }

    if (combine) {
        add_combinations(plan);
    }
    for (size_t i = 0; !combine && i < n_plan_parts; i++) {
        if (parts & 1u << i) {
            plan_parts[i].add(plan);
        }
    }
    for (size_t i = 0; i < plan->n; i++) {
        plan->scenarios[i].cases &= cases | 1u << CASE_PLAIN;
    }
}

/* Unless it was asked for, a missing program only takes its case away. */
static char *
check_unpatched(const char *program, struct plan *plan)
{
    bool wanted = false;

    if (!access(program, X_OK)) {
        return NULL;
    }
    for (size_t i = 0; i < plan->n; i++) {
        wanted = wanted || plan->scenarios[i].cases & 1u << CASE_UNPATCHED;
        plan->scenarios[i].cases &= ~(1u << CASE_UNPATCHED);
    }
    if (wanted && (opt_unpatched || opt_cases)) {
        return file_error("run", program);
    }
    if (wanted) {
        ovs_error(0, "leaving out the unpatched switch, which "
                     "\"make ovs-unpatched\" builds");
    }
    return NULL;
}

static char *
read_capture(struct plan *plan, struct capture **capturep)
{
    int waypoints = 1;

    for (size_t i = 0; i < plan->n; i++) {
        waypoints = MAX(waypoints, plan->scenarios[i].waypoints);
    }

    char *error = capture_read(opt_pcap, waypoints, capturep);
    for (size_t i = 0; i < plan->n; i++) {
        plan->scenarios[i].capture = *capturep;
    }
    return error;
}

char *
datapath_command(const struct report *report)
{
    struct datapath_options options = {
        .rounds = command_int_option("rounds", opt_rounds, 1, 10000, 15),
        .sample_ms =
            command_int_option("sample-ms", opt_sample_ms, 100, 60000, 100),
    };
    options.minor_rounds = opt_rounds ? options.rounds : 5;
    make_plan(&options.plan);

    /* The switch runs in another folder. */
    char *unpatched = opt_unpatched
                          ? abs_file_name(NULL, opt_unpatched)
                          : child_sibling("../unpatched/bin/ovs-vswitchd");
    options.unpatched = unpatched ? unpatched : opt_unpatched;

    struct capture *capture = NULL;
    char *error = opt_pcap ? read_capture(&options.plan, &capture) : NULL;
    error = error ? error : check_unpatched(options.unpatched, &options.plan);
    error = error ? error : datapath_run(&options, report);

    capture_destroy(capture);
    free(unpatched);
    free(options.plan.scenarios);
    return error;
}

void
datapath_complete(struct completion *c)
{
    choices_complete(c, "parts", n_plan_parts, part_name);
    choices_complete(c, "cases", N_CASES, case_name);
    choices_complete(c, "rigs", n_rigs, rig_name);
    choices_complete(c, "vector", 2, switch_name);
}
