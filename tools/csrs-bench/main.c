/* csrs-bench: makes the figures that the manual quotes. */

#include <stddef.h>
#include "openvswitch/vlog.h"
#include "tools/common/command.h"
#include "tools/common/interrupt.h"
#include "tools/csrs-bench/datapath-command.h"
#include "tools/csrs-bench/report.h"

static const char *opt_output = "bench-results";

static int
run_datapath(const struct command *command, int argc OVS_UNUSED,
             char *argv[] OVS_UNUSED)
{
    struct report report = { .dir = opt_output, .suite = command->name };

    return command_status(datapath_command(&report));
}

static const struct command suites[] = {
    {
        .name = "datapath",
        .help = "packets a second with our actions, MPLS and VXLAN",
        .run = run_datapath,
        .options = datapath_command_options,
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

    /* These would report our waits as stalls. */
    vlog_set_levels_from_string_assert("timeval:off");
    vlog_set_levels_from_string_assert("coverage:off");
    return command_main(&program, argc, argv);
}
