/* The command line of the suite "controller". */

#include <unistd.h>
#include "tools/csrs-bench/controller/race.h"
#include "tools/csrs-bench/report.h"
#include "tools/csrs-bench/suites.h"
#include "util.h"

static const char *opt_bursts, *opt_burst_ms, *opt_window;
static const char *opt_switches, *opt_live;

const struct command_option controller_command_options[] = {
    { "bursts", "N", "turns for each controller (default 15)", &opt_bursts },
    { "burst-ms", "MS", "about how long a turn lasts (default 500)",
      &opt_burst_ms },
    { "window", "N", "requests that a switch has outstanding (default 16)",
      &opt_window },
    { "switches", "N", "in the large domain (default 500)", &opt_switches },
    { "live-flows", "N", "in the large cases (default 100000)", &opt_live },
    { 0 },
};

char *
controller_command(const struct report *report)
{
    struct race race = {
        .bursts =
            command_int_option("bursts", opt_bursts, 1, RACE_MAX_BURSTS, 15),
        .burst_ms = command_int_option("burst-ms", opt_burst_ms, 1, 5000, 500),
        .window = command_int_option("window", opt_window, 1,
                                     RACE_FEW_LIVE / RACE_FEW_SWITCHES, 16),
        .many_switches =
            command_int_option("switches", opt_switches, RACE_FEW_SWITCHES,
                               EMULATOR_MAX_SWITCHES, 500),
    };

    race.many_live = command_int_option(
        "live-flows", opt_live,
        MAX(2 * RACE_FEW_LIVE, race.many_switches * race.window), 900000,
        100000);

    char *error =
        geteuid() ? xstrdup("this suite needs root") : report_prepare(report);
    error = error ? error : race_measure(&race);
    return error ? error : race_report(&race, report);
}
