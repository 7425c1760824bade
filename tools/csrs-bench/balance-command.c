#include "tools/csrs-bench/balance-command.h"
#include <stdio.h>
#include "openvswitch/dynamic-string.h"
#include "openvswitch/json.h"
#include "tools/csrs-bench/balance-experiment.h"
#include "tools/csrs-bench/report.h"
#include "util.h"

static const char *opt_rounds, *opt_draws, *opt_seed;

const struct command_option balance_command_options[] = {
    { "rounds", "N", "of each algorithm in each case (default 20)",
      &opt_rounds },
    { "draws", "N", "networks on which targets are judged (default 10)",
      &opt_draws },
    { "seed", "N", "for other networks and weights (default 1)", &opt_seed },
    { 0 },
};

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

char *
balance_command(const struct report *report)
{
    struct experiment *e = xzalloc(sizeof *e);

    e->rounds =
        command_int_option("rounds", opt_rounds, 1, EXPERIMENT_MAX_ROUNDS, 20);
    e->draws =
        command_int_option("draws", opt_draws, 1, EXPERIMENT_MAX_DRAWS, 10);
    e->seed = command_int_option("seed", opt_seed, 0, INT_MAX, 1);

    struct json *json = json_object_create();
    struct ds text = DS_EMPTY_INITIALIZER;
    char *error = report_prepare(report);

    error = error ? error : run_experiment(e, report, json, &text);
    if (!error) {
        printf("\n%s\n", ds_cstr(&text));
        error = report_write(report, json, ds_cstr(&text));
    }
    ds_destroy(&text);
    json_destroy(json);
    free(e);
    return error;
}
