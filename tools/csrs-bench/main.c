/* csrs-bench: makes the figures that the manual quotes. */

#include <stddef.h>
#include "openvswitch/vlog.h"
#include "tools/common/command.h"
#include "tools/common/interrupt.h"
#include "tools/csrs-bench/report.h"
#include "tools/csrs-bench/suites.h"

static const char *opt_output = "bench-results";

struct suite {
    suite_func *run;
};

static int
run_suite(const struct command *command, int argc OVS_UNUSED,
          char *argv[] OVS_UNUSED)
{
    const struct suite *suite = command->aux;
    struct report report = { .dir = opt_output, .suite = command->name };

    return command_status(suite->run(&report));
}

static const struct command suites[] = {
    {
        .name = "balance",
        .help = "how well and how fast switches are balanced",
        .run = run_suite,
        .options = balance_command_options,
        .aux = &(const struct suite){ balance_command },
        .complete = balance_complete,
    },
    {
        .name = "controller",
        .help = "flow set-ups a second, beside other controllers",
        .run = run_suite,
        .options = controller_command_options,
        .aux = &(const struct suite){ controller_command },
    },
    {
        .name = "datapath",
        .help = "packets a second with our actions, MPLS and VXLAN",
        .run = run_suite,
        .options = datapath_command_options,
        .aux = &(const struct suite){ datapath_command },
        .complete = datapath_complete,
    },
    {
        .name = "failover",
        .help = "how long traffic stops when a link fails",
        .run = run_suite,
        .options = failover_command_options,
        .aux = &(const struct suite){ failover_command },
        .complete = failover_complete,
    },
    {
        .name = "mobility",
        .help = "how soon, and by what route, a host that moves is reached",
        .run = run_suite,
        .options = mobility_command_options,
        .aux = &(const struct suite){ mobility_command },
        .complete = mobility_complete,
    },
    {
        .name = "packet-ins",
        .help = "what controllers hear of flows, against hop by hop",
        .run = run_suite,
        .options = packet_ins_command_options,
        .aux = &(const struct suite){ packet_ins_command },
    },
    {
        .name = "scale",
        .help = "a controller's time and memory among thousands of domains",
        .run = run_suite,
        .options = scale_command_options,
        .aux = &(const struct suite){ scale_command },
    },
    { 0 },
};

static const struct command_option options[] = {
    { "output", "DIR", "folder for JSON and plots (default bench-results)",
      &opt_output },
    { 0 },
};

int
main(int argc, char *argv[])
{
    static const struct program program = {
        .summary = "Runs a suite of benchmarks: prints a table, and writes "
                   "JSON and a plot.",
        .options = options,
        .commands = suites,
    };

    interrupt_catch();

    /* These would report our waits as stalls, and our work as a fault. */
    vlog_set_levels_from_string_assert("timeval:off");
    vlog_set_levels_from_string_assert("coverage:off");
    vlog_set_levels_from_string_assert("poll_loop:off");
    return command_main(&program, argc, argv);
}
