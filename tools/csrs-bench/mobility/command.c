/* The command line of the suite "mobility". */

#include <stdio.h>
#include "controller-lite/model/json.h"
#include "tools/common/progress.h"
#include "tools/csrs-bench/mobility/mobility.h"
#include "tools/csrs-bench/report.h"
#include "tools/csrs-bench/suites.h"
#include "util.h"

static const char *opt_parts, *opt_moves, *opt_trials, *opt_seed, *opt_scale;
static const char *opt_kilobytes, *opt_max_domains;
static const char *opt_grids = "3x4,4x5,5x6";

const struct command_option mobility_command_options[] = {
    { "parts", "LIST", "handover, routes, weights, choosing", &opt_parts },
    { "grids", "LIST", "2x2, 3x4, 4x5, 5x6 (default all but 2x2)",
      &opt_grids },
    { "moves", "N", "handovers in each case (default 20)", &opt_moves },
    { "trials", "N", "transfers in each case (default 4)", &opt_trials },
    { "kilobytes", "N", "the size of a transfer (default 1000)",
      &opt_kilobytes },
    { "scale", "N", "divides the links' speeds (default 20)", &opt_scale },
    { "seed", "N", "places the links and the hosts (default 1)", &opt_seed },
    { "max-domains", "N", "the largest network for choosing (default 1000)",
      &opt_max_domains },
    { 0 },
};

static const struct {
    const char *name;
    mobility_part *run;
} parts[] = {
    { "handover", mobility_handover },
    { "routes", mobility_routes },
    { "weights", mobility_weights },
    { "choosing", mobility_choosing },
};
#define N_PARTS ((int) ARRAY_SIZE(parts))

static const struct {
    const char *name;
    struct grid grid;
} grids[] = {
    { "2x2", { 2, 2 } },
    { "3x4", { 3, 4 } },
    { "4x5", { 4, 5 } },
    { "5x6", { 5, 6 } },
};
#define N_GRIDS ((int) ARRAY_SIZE(grids))

static const char *
part_name(int i)
{
    return parts[i].name;
}

static const char *
grid_name(int i)
{
    return grids[i].name;
}

static struct mobility_options
parse_options(void)
{
    unsigned int grid_set =
        choices_parse_set("grids", opt_grids, N_GRIDS, grid_name);
    struct mobility_options options = {
        .moves =
            command_int_option("moves", opt_moves, 1, MOBILITY_MAX_MOVES, 20),
        .trials = command_int_option("trials", opt_trials, 1,
                                     MOBILITY_MAX_TRIALS, 4),
        .seed = command_int_option("seed", opt_seed, 0, INT_MAX, 1),
        .scale = command_int_option("scale", opt_scale, 1, 100, 20),
        .transfer_bytes =
            1000
            * command_int_option("kilobytes", opt_kilobytes, 1, 1000000, 1000),
        .max_domains =
            command_int_option("max-domains", opt_max_domains, 30, 1000, 1000),
    };

    for (int i = 0; i < N_GRIDS; i++) {
        if (grid_set & 1u << i) {
            options.grids[options.n_grids++] = grids[i].grid;
        }
    }
    return options;
}

/* A part that was not run has no 'rows'. */
static char *
write_files(const struct mobility_options *options, struct findings findings[],
            const struct report *report)
{
    struct json *json = json_object_create();
    struct ds text = DS_EMPTY_INITIALIZER;

    json_put_integer(json, "seed", options->seed);
    json_put_integer(json, "scale", options->scale);
    json_put_integer(json, "transfer_bytes", options->transfer_bytes);
    for (int i = 0; i < N_PARTS; i++) {
        if (findings[i].rows) {
            json_object_put(json, parts[i].name, json_clone(findings[i].rows));
            ds_put_format(&text, "%s%s", text.length ? "\n" : "",
                          ds_cstr(&findings[i].text));
        }
    }

    char *error = report_write(report, json, ds_cstr(&text));
    for (int i = 0; !error && i < N_PARTS; i++) {
        if (findings[i].rows) {
            char *suffix = xasprintf("-%s", parts[i].name);

            error =
                report_plot(report, suffix, findings[i].width,
                            findings[i].height, ds_cstr(&findings[i].plot));
            free(suffix);
        }
    }
    ds_destroy(&text);
    json_destroy(json);
    return error;
}

char *
mobility_command(const struct report *report)
{
    unsigned int part_set =
        choices_parse_set("parts", opt_parts, N_PARTS, part_name);
    struct mobility_options options = parse_options();
    struct findings findings[N_PARTS] = { { NULL } };
    char *error = report_prepare(report);

    for (int i = 0; !error && i < N_PARTS; i++) {
        if (part_set & 1u << i) {
            findings[i].rows = json_array_create_empty();
            error = report_error_in(parts[i].run(&options, &findings[i]), "%s",
                                    parts[i].name);
            progress_wipe();
            if (!error) {
                puts(ds_cstr(&findings[i].text));
                fflush(stdout);
            }
        }
    }
    error = error ? error : write_files(&options, findings, report);

    for (int i = 0; i < N_PARTS; i++) {
        json_destroy(findings[i].rows);
        ds_destroy(&findings[i].text);
        ds_destroy(&findings[i].plot);
    }
    return error;
}

void
mobility_complete(struct completion *c)
{
    choices_complete(c, "parts", N_PARTS, part_name);
    choices_complete(c, "grids", N_GRIDS, grid_name);
}
