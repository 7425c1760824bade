/* The command line of the suite "balance". */

#include <stdio.h>
#include <unistd.h>
#include "openvswitch/dynamic-string.h"
#include "openvswitch/json.h"
#include "tools/csrs-bench/balance/experiment.h"
#include "tools/csrs-bench/balance/setups.h"
#include "tools/csrs-bench/choices.h"
#include "tools/csrs-bench/report.h"
#include "tools/csrs-bench/suites.h"
#include "util.h"

static const char *opt_parts, *opt_rounds, *opt_draws, *opt_seed;
static const char *opt_bursts, *opt_flows;

const struct command_option balance_command_options[] = {
    { "parts", "LIST", "experiment, setups (which needs root)", &opt_parts },
    { "rounds", "N", "of each algorithm in each case (default 20)",
      &opt_rounds },
    { "draws", "N", "networks on which targets are judged (default 10)",
      &opt_draws },
    { "seed", "N", "for other networks and weights (default 1)", &opt_seed },
    { "bursts", "N", "of set-ups in each case (default 11)", &opt_bursts },
    { "flows", "N", "in a burst (default 10000)", &opt_flows },
    { 0 },
};

enum part {
    PART_EXPERIMENT,
    PART_SETUPS,
    N_PARTS
};

static const char *
part_name(int part)
{
    return part == PART_EXPERIMENT ? "experiment" : "setups";
}

/* A part of the suite adds its key to 'json' and its tables to 'text'. */
static char *
run_experiment(struct experiment *e, const struct report *report,
               struct json *json, struct ds *text)
{
    char *error = experiment_run(e);
    if (error) {
        return error;
    }
    json_object_put(json, "experiment", experiment_report(e, text));
    return experiment_plot(e, report);
}

static char *
run_setups(struct setups *s, struct json *json, struct ds *text)
{
    char *error = setups_measure(s);

    if (!error) {
        json_object_put(json, "setups", setups_report(s, text));
    }
    return error;
}

char *
balance_command(const struct report *report)
{
    unsigned int parts =
        choices_parse_set("parts", opt_parts, N_PARTS, part_name);
    struct setups setups = {
        .bursts =
            command_int_option("bursts", opt_bursts, 1, SETUPS_MAX_BURSTS, 11),
        .flows = command_int_option("flows", opt_flows, SETUPS_MIN_FLOWS,
                                    SETUPS_MAX_FLOWS, 10000),
    };
    struct experiment *e = xzalloc(sizeof *e);

    e->rounds =
        command_int_option("rounds", opt_rounds, 1, EXPERIMENT_MAX_ROUNDS, 20);
    e->draws =
        command_int_option("draws", opt_draws, 1, EXPERIMENT_MAX_DRAWS, 10);
    e->seed = command_int_option("seed", opt_seed, 0, INT_MAX, 1);

    struct json *json = json_object_create();
    struct ds text = DS_EMPTY_INITIALIZER;
    char *error = parts & 1U << PART_SETUPS && geteuid()
                      ? xstrdup("the set-ups need root, for a network "
                                "namespace; \"--parts experiment\" does not")
                      : report_prepare(report);

    if (!error && parts & 1U << PART_EXPERIMENT) {
        error = run_experiment(e, report, json, &text);
    }
    if (!error && parts & 1U << PART_SETUPS) {
        error = run_setups(&setups, json, &text);
    }
    if (!error) {
        printf("\n%s\n", ds_cstr(&text));
        error = report_write(report, json, ds_cstr(&text));
    }
    ds_destroy(&text);
    json_destroy(json);
    free(e);
    return error;
}

void
balance_complete(struct completion *c)
{
    choices_complete(c, "parts", N_PARTS, part_name);
}
