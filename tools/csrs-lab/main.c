/* csrs-lab runs a whole network on one machine. */

#include <stdlib.h>
#include <string.h>
#include "tools/common/command.h"
#include "tools/csrs-lab/commands.h"
#include "tools/csrs-lab/complete.h"
#include "tools/csrs-lab/draw/command.h"
#include "tools/csrs-lab/plan.h"
#include "tools/sketch/command.h"
#include "tools/sketch/import.h"
#include "tools/csrs-lab/store.h"
#include "tools/csrs-lab/sweep.h"

#define DEFAULT_TIMEOUT_S 60
#define DEFAULT_TRIES 1
#define DEFAULT_WAIT_S 3
#define MAX_WAIT_S 3600

/* The options, as given. */
static struct {
    const char *lab, *check, *timeout, *json;
    const char *count, *seconds, *filter, *print;
    const char *tries, *wait;
} given;

/* The value of --lab, or NULL. */
static const char *
lab_name(void)
{
    if (given.lab && !config_name_is_valid(given.lab)) {
        command_usage_error("\"%s\" cannot name a lab; use up to %d letters, "
                            "digits, \"-\" and \"_\"",
                            given.lab, NAME_MAX_LEN);
    }
    return given.lab;
}

/* The plan of the running lab that the user means, which finish() frees. */
static struct plan *
open_lab(void)
{
    struct plan *plan;
    char *error = store_open(lab_name(), &plan);

    if (error) {
        plan_destroy(plan);
        exit(command_status(error));
    }
    return plan;
}

static int
finish(struct plan *plan, char *error)
{
    plan_destroy(plan);
    return command_status(error);
}

static int
run_up(const struct command *command OVS_UNUSED, int argc OVS_UNUSED,
       char *argv[])
{
    int timeout_s = command_int_option("timeout", given.timeout, 1, INT_MAX,
                                       DEFAULT_TIMEOUT_S);

    return command_status(given.check
                              ? lab_check(lab_name(), argv[0])
                              : lab_up(lab_name(), argv[0], timeout_s));
}

static int
run_down(const struct command *command OVS_UNUSED, int argc OVS_UNUSED,
         char *argv[] OVS_UNUSED)
{
    return command_status(lab_down(lab_name()));
}

static int
run_status(const struct command *command OVS_UNUSED, int argc OVS_UNUSED,
           char *argv[] OVS_UNUSED)
{
    struct plan *plan = open_lab();

    return finish(plan, lab_status(plan, given.json));
}

static int
run_ping_all(const struct command *command OVS_UNUSED, int argc OVS_UNUSED,
             char *argv[] OVS_UNUSED)
{
    int tries = command_int_option("tries", given.tries, 1, SWEEP_MAX_TRIES,
                                   DEFAULT_TRIES);
    int wait_s =
        command_int_option("wait", given.wait, 1, MAX_WAIT_S, DEFAULT_WAIT_S);
    struct plan *plan = open_lab();

    return finish(plan, lab_ping_all(plan, tries, wait_s, given.json));
}

static int
run_exec(const struct command *command OVS_UNUSED, int argc OVS_UNUSED,
         char *argv[])
{
    char **words = strcmp(argv[1], "--") ? &argv[1] : &argv[2];

    if (!words[0]) {
        command_usage_error("exec needs a command to run");
    }

    struct plan *plan = open_lab();
    return finish(plan, lab_exec(plan, argv[0], words));
}

static int
run_ctl(const struct command *command OVS_UNUSED, int argc OVS_UNUSED,
        char *argv[])
{
    struct plan *plan = open_lab();

    return finish(plan, lab_ctl(plan, argv[0], &argv[1]));
}

static int
run_ofctl(const struct command *command OVS_UNUSED, int argc OVS_UNUSED,
          char *argv[])
{
    if (argv[1][0] == '-') {
        command_usage_error("put ovs-ofctl's options after its command, as in "
                            "\"ofctl %s dump-flows --no-stats\"",
                            argv[0]);
    }

    struct plan *plan = open_lab();
    return finish(plan, lab_ofctl(plan, argv[0], &argv[1]));
}

static int
run_capture(const struct command *command OVS_UNUSED, int argc OVS_UNUSED,
            char *argv[])
{
    struct capture_options options = {
        .ends = { argv[0], argv[1] },
        .file_name = argv[2],
        .filter = given.filter,
        .count = command_int_option("count", given.count, 1, INT_MAX, 0),
        .seconds = command_int_option("seconds", given.seconds, 1, INT_MAX, 0),
        .print = given.print,
    };

    if (options.print && !strcmp(options.file_name, "-")) {
        command_usage_error("--print and the file cannot both go to standard "
                            "output");
    }

    struct plan *plan = open_lab();
    return finish(plan, lab_capture(plan, &options));
}

static int
run_link(const struct command *command, int argc OVS_UNUSED, char *argv[])
{
    enum cable_state state = command_keyword(argv[2], cable_state_names,
                                             "%s cannot", command->name);
    struct plan *plan = open_lab();

    return finish(plan, lab_link(plan, argv[0], argv[1], state));
}

static int
run_switch(const struct command *command, int argc OVS_UNUSED, char *argv[])
{
    static const char *const words[] = {
        [DAEMON_START] = "start",
        [DAEMON_STOP] = "stop",
        NULL,
    };
    enum daemon_action action =
        command_keyword(argv[1], words, "%s cannot", command->name);
    struct plan *plan = open_lab();

    return finish(plan, lab_switch(plan, argv[0], action));
}

static int
run_controller(const struct command *command, int argc OVS_UNUSED,
               char *argv[])
{
    static const char *const words[] = {
        [DAEMON_START] = "start",
        [DAEMON_STOP] = "stop",
        [DAEMON_KILL] = "kill",
        NULL,
    };
    enum daemon_action action =
        command_keyword(argv[1], words, "%s cannot", command->name);
    struct plan *plan = open_lab();

    return finish(plan, lab_controller(plan, argv[0], action));
}

static int
run_move(const struct command *command OVS_UNUSED, int argc OVS_UNUSED,
         char *argv[])
{
    struct plan *plan = open_lab();

    return finish(plan, lab_move(plan, argv[0], argv[1], given.json));
}

static int
run_draw(const struct command *command OVS_UNUSED, int argc, char *argv[])
{
    return command_status(draw_run(lab_name(), argc, argv));
}

static void
complete(struct completion *c)
{
    complete_names(c, given.lab);
}

static void
complete_ctl_args(struct completion *c)
{
    complete_ctl(c, given.lab);
}

static const struct command_option program_options[] = {
    { "lab", "NAME", "the lab, if several run; for \"up\", its name",
      &given.lab },
    { 0 },
};

static const struct command_option up_options[] = {
    { "check", NULL, "only read the file", &given.check },
    { "timeout", "SECONDS", "how long discovery may take (60)",
      &given.timeout },
    { 0 },
};

static const struct command_option json_options[] = {
    { "json", NULL, "print JSON", &given.json },
    { 0 },
};

static const struct command_option ping_options[] = {
    { "tries", "N", "the most pings for one pair (1)", &given.tries },
    { "wait", "SECONDS", "how long to wait for the last replies (3)",
      &given.wait },
    { "json", NULL, "print JSON", &given.json },
    { 0 },
};

static const struct command_option capture_options[] = {
    { "count", "N", "stop after N packets", &given.count },
    { "seconds", "N", "stop after N seconds", &given.seconds },
    { "filter", "FILTER",
      "keep what matches (all but BFD); see pcap-filter(7)", &given.filter },
    { "print", NULL, "also print a line a packet", &given.print },
    { 0 },
};

static const struct command commands[] = {
    { "up", "FILE", 1, 1, "start the lab, and wait until it is ready", run_up,
      .options = up_options },
    { "down", NULL, 0, 0, "stop it, and remove all that it made",
      .run = run_down },
    { "status", NULL, 0, 0, "show its domains and hosts", run_status,
      .options = json_options },
    { "ping-all", NULL, 0, 0, "ping every host from every other", run_ping_all,
      .options = ping_options },
    { "exec", "NODE CMD...", 2, INT_MAX,
      "run a command on a host, switch or controller", run_exec,
      .verbatim = true },
    { "ctl", "DOMAIN[.N] ARG...", 2, INT_MAX, "run csrsctl on a controller",
      run_ctl, .verbatim = true, .complete = complete_ctl_args },
    { "ofctl", "SWITCH COMMAND [ARG...]", 2, INT_MAX,
      "run ovs-ofctl on a switch", run_ofctl, .verbatim = true },
    { "link", "A B down|up|blackhole", 3, 3, "cut or mend a link",
      .run = run_link },
    { "switch", "SWITCH stop|start", 2, 2, "stop or start a switch",
      .run = run_switch },
    { "controller", "DOMAIN[.N] stop|kill|start", 2, 2,
      "stop or start a controller", .run = run_controller },
    { "move", "HOST SWITCH", 2, 2, "plug a host into another switch", run_move,
      .options = json_options },
    { "capture", "A B FILE", 3, 3, "record a link in a pcap file", run_capture,
      .options = capture_options },
    { "draw", "[LAB_FILE] FILE", 1, 2,
      "make a picture of the lab, or of a lab file", run_draw,
      .options = draw_options },
    { "generate", "transit-stub|grid|ring|fat-tree", 1, 1,
      "print a lab file for a made-up network", generate_run,
      .options = generate_options },
    { "import", "FILE", 1, 1, IMPORT_HELP, import_run,
      .options = import_options },
    { 0 },
};

int
main(int argc, char *argv[])
{
    static const struct program program = {
        .summary = "Runs switches, controllers and hosts in network "
                   "namespaces on this machine.",
        .options = program_options,
        .commands = commands,
        .complete = complete,
        .epilogue = "Running a lab needs root.  Its files and logs are in "
                    "$CSRS_RUNDIR/labs/NAME,\nby default under /run/csrs.",
    };

    return command_main(&program, argc, argv);
}
