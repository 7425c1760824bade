/* csrs-bench: makes the figures that the manual quotes. */

#include <stddef.h>
#include "tools/common/command.h"
#include "tools/common/interrupt.h"
#include "tools/csrs-bench/datapath.h"
#include "tools/csrs-bench/report.h"

static const char *opt_output = "bench-results";
static const char *opt_rounds;
static const char *opt_sample_ms;

static int
run_datapath(const struct command *command, int argc OVS_UNUSED,
             char *argv[] OVS_UNUSED)
{
    struct report report = { .dir = opt_output, .suite = command->name };
    struct datapath_options options = {
        .rounds = command_int_option("rounds", opt_rounds, 1, 10000, 21),
        .sample_ms =
            command_int_option("sample-ms", opt_sample_ms, 100, 60000, 500),
    };

    return command_status(datapath_run(&options, &report));
}

static const struct command_option datapath_options[] = {
    { "rounds", "N", "samples of each case (default 21)", &opt_rounds },
    { "sample-ms", "MS", "length of a sample (default 500)", &opt_sample_ms },
    { 0 },
};

static const struct command suites[] = {
    {
        .name = "datapath",
        .help = "packets a second with plain forwarding, push and swap",
        .run = run_datapath,
        .options = datapath_options,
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
    return command_main(&program, argc, argv);
}
