/* Turns the datapath suite's samples into a table, JSON and a plot. */

#include <stdio.h>
#include "openvswitch/dynamic-string.h"
#include "openvswitch/json.h"
#include "tools/common/table.h"
#include "tools/csrs-bench/cases.h"
#include "tools/csrs-bench/datapath.h"
#include "tools/csrs-bench/report.h"
#include "tools/csrs-bench/summary.h"
#include "util.h"

struct result {
    const struct series *series;
    struct summary mpps;
    struct summary ratio; /* To plain forwarding. */
    struct summary busy;
};

static void
add_summary(struct text_table *table, struct summary summary)
{
    text_table_add_cell(table, "%.2f", summary.median);
    text_table_add_cell(table, "%.2f-%.2f", summary.q1, summary.q3);
}

static void
print_table(const struct result results[], size_t n)
{
    static const char *const figures[] = { "Mpps", "QUARTILES", "x PLAIN",
                                           "QUARTILES", "SWITCH BUSY" };
    struct text_table *table = text_table_create();

    text_table_add_column(table, "RIG", ALIGN_LEFT);
    text_table_add_column(table, "CASE", ALIGN_LEFT);
    for (size_t i = 0; i < ARRAY_SIZE(figures); i++) {
        text_table_add_column(table, figures[i], ALIGN_RIGHT);
    }
    for (const struct result *r = results; r < &results[n]; r++) {
        text_table_add_cell(table, "%s", r->series->rig);
        text_table_add_cell(table, "%s", r->series->bench_case->name);
        add_summary(table, r->mpps);
        add_summary(table, r->ratio);
        text_table_add_cell(table, "%.0f%%", 100 * r->busy.median);
    }
    text_table_print(table);
    text_table_destroy(table);
}

static struct json *
result_to_json(const struct result *r, int rounds)
{
    struct json *samples = json_array_create_empty();
    for (int i = 0; i < rounds; i++) {
        json_array_add(samples, json_real_create(r->series->mpps[i]));
    }

    struct json *json = json_object_create();
    json_object_put_string(json, "rig", r->series->rig);
    json_object_put_string(json, "case", r->series->bench_case->name);
    json_object_put(json, "frame_bytes", json_integer_create(FRAME_BYTES));
    json_object_put(json, "flows", json_integer_create(1));
    json_object_put(json, "waypoints", json_integer_create(N_WAYPOINTS));
    json_object_put(json, "samples_mpps", samples);
    json_object_put(json, "mpps", summary_to_json(r->mpps));
    json_object_put(json, "ratio_to_plain", summary_to_json(r->ratio));
    json_object_put(json, "switch_busy", summary_to_json(r->busy));
    return json;
}

static struct json *
results_to_json(const struct datapath_options *options,
                const struct result results[], size_t n)
{
    struct json *array = json_array_create_empty();
    for (size_t i = 0; i < n; i++) {
        json_array_add(array, result_to_json(&results[i], options->rounds));
    }

    struct json *json = json_object_create();
    json_object_put(json, "rounds", json_integer_create(options->rounds));
    json_object_put(json, "sample_ms",
                    json_integer_create(options->sample_ms));
    json_object_put(json, "results", array);
    return json;
}

/* A bar for each median, with the quartiles and the figure on top. */
static char *
compose_plot(const char *title, const struct result results[], size_t n)
{
    struct ds s = DS_EMPTY_INITIALIZER;
    double top = 0;

    ds_put_cstr(&s, "$data << END\n");
    for (const struct result *r = results; r < &results[n]; r++) {
        ds_put_format(&s, "\"%s (%s)\" %f %f %f\n",
                      r->series->bench_case->name, r->series->rig,
                      r->mpps.median, r->mpps.q1, r->mpps.q3);
        top = MAX(top, r->mpps.q3);
    }
    ds_put_format(&s,
                  "END\n"
                  "set title '%s'\n"
                  "set ylabel 'Mpps, with quartiles'\n"
                  "set xrange [-0.6:%f]\n"
                  "set yrange [0:%f]\n",
                  title, n - 0.4, top * 1.15);
    ds_put_cstr(
        &s, "set border 3; set tics nomirror; set grid ytics; unset key\n"
            "set boxwidth 0.6; set style fill solid noborder\n"
            "plot $data using 0:2:xtic(1) with boxes lc '#6b9bc3', "
            "$data using 0:2:3:4 with yerrorbars lc 'black' ps 0, "
            "$data using 0:4:(sprintf('%.2f', $2)) with labels offset 0,1\n");
    return ds_steal_cstr(&s);
}

char *
datapath_report(const struct datapath_options *options,
                const struct series series[], size_t n,
                const struct report *report)
{
    struct result *results = xcalloc(n, sizeof *results);
    for (size_t i = 0; i < n; i++) {
        const struct series *s = &series[i];

        results[i] = (struct result){
            .series = s,
            .mpps = summarize(s->mpps, options->rounds),
            .ratio =
                summarize_ratios(s->mpps, s->plain->mpps, options->rounds),
            .busy = summarize(s->busy, options->rounds),
        };
    }

    char *title = xasprintf(
        "%d-byte frames, one flow, %d waypoints; medians of %d x %d ms",
        FRAME_BYTES, N_WAYPOINTS, options->rounds, options->sample_ms);
    puts(title);
    print_table(results, n);

    struct json *json = results_to_json(options, results, n);
    char *plot = compose_plot(title, results, n);
    char *error = report_write(report, json, plot);
    json_destroy(json);
    free(plot);
    free(title);
    free(results);
    return error;
}
