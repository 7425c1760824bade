/* Turns the datapath suite's samples into tables and JSON. */

#include <stdio.h>
#include "controller-lite/model/json.h"
#include "openvswitch/dynamic-string.h"
#include "tools/common/table.h"
#include "tools/csrs-bench/datapath/capture.h"
#include "tools/csrs-bench/datapath/datapath.h"
#include "tools/csrs-bench/datapath/rig.h"
#include "tools/csrs-bench/datapath/targets.h"
#include "tools/csrs-bench/report.h"
#include "util.h"

static void
add_summary(struct text_table *table, struct summary summary)
{
    text_table_add_cell(table, "%.2f", summary.median);
    text_table_add_cell(table, "%.2f-%.2f", summary.q1, summary.q3);
}

static void
print_details(const struct outcome *o)
{
    struct text_table *table = text_table_create_headed(
        HEADINGS("RIG", "CASE", "Mpps", "QUARTILES", "x PLAIN", "QUARTILES",
                 "SWITCH BUSY", "DATAPATH FLOWS"),
        2);

    for (int id = 0; id < N_CASES; id++) {
        const struct series *s = &o->series[id];

        if (s->mpps) {
            text_table_add_cell(table, "%s", o->scenario->rig->name);
            text_table_add_cell(table, "%s", bench_cases[id].name);
            add_summary(table, outcome_mpps(o, id));
            add_summary(table, outcome_ratio(o, id, CASE_PLAIN));
            text_table_add_cell(table, "%.0f%%",
                                100 * summarize(s->busy, o->rounds).median);
            text_table_add_cell(table, "%d", s->datapath_flows);
        }
    }
    printf("%s; %d round%s\n", o->title, o->rounds, o->rounds == 1 ? "" : "s");
    text_table_print(table);
    putchar('\n');
    text_table_destroy(table);
}

static void
put_overview(const struct outcome outcomes[], size_t n, struct ds *text)
{
    struct text_table *table = text_table_create();

    text_table_add_column(table, "", ALIGN_LEFT);
    for (int id = 0; id < N_CASES; id++) {
        text_table_add_column(table, bench_cases[id].name, ALIGN_RIGHT);
    }
    for (const struct outcome *o = outcomes; o < &outcomes[n]; o++) {
        text_table_add_cell(table, "%s", o->title);
        for (int id = 0; id < N_CASES; id++) {
            if (o->series[id].mpps) {
                text_table_add_cell(table, "%.1f", outcome_mpps(o, id).median);
            } else {
                text_table_add_cell(table, "-");
            }
        }
    }
    text_table_format(table, text);
    text_table_destroy(table);
}

/* Takes the outcomes that differ from the first only in their flows. */
static void
put_transit_flows(const struct outcome outcomes[], size_t n, struct ds *text)
{
    struct text_table *table =
        text_table_create_headed(HEADINGS("CONNECTIONS", "DATAPATH FLOWS"), 0);
    int rows = 0;

    for (const struct outcome *o = outcomes; o < &outcomes[n]; o++) {
        struct scenario first = *outcomes[0].scenario;

        first.flows = o->scenario->flows;
        if (o->series[CASE_SWAP].mpps
            && scenario_equals(o->scenario, &first)) {
            text_table_add_cell(table, "%d", first.flows);
            text_table_add_cell(table, "%d",
                                o->series[CASE_SWAP].datapath_flows);
            rows++;
        }
    }
    if (rows > 1) {
        ds_put_cstr(text, "\nA transit border (swap)\n");
        text_table_format(table, text);
    }
    text_table_destroy(table);
}

static struct json *
scenario_to_json(const struct scenario *sc)
{
    struct json *json = json_object_create();

    json_object_put_string(json, "rig", sc->rig->name);
    if (sc->capture) {
        json_object_put_string(json, "pcap", capture_name(sc->capture));
        json_put_integer(json, "pcap_frames", capture_count(sc->capture));
        json_object_put(json, "frame_bytes", json_null_create());
        json_object_put(json, "flows", json_null_create());
    } else {
        json_put_integer(json, "frame_bytes", sc->frame_bytes);
        json_put_integer(json, "flows", sc->flows);
    }
    json_put_integer(json, "waypoints", sc->waypoints);
    json_put_integer(json, "threads", sc->threads);
    json_put_boolean(json, "vector", sc->vector);
    return json;
}

static struct json *
result_to_json(const struct outcome *o, enum case_id id)
{
    const struct series *s = &o->series[id];
    struct json *json = scenario_to_json(o->scenario);
    json_object_put_string(json, "case", bench_cases[id].name);
    json_put_integer(json, "rounds", o->rounds);
    json_object_put(json, "samples_mpps", samples_to_json(s->mpps, o->rounds));
    json_object_put(json, "mpps", summary_to_json(outcome_mpps(o, id)));
    json_object_put(json, "ratio_to_plain",
                    summary_to_json(outcome_ratio(o, id, CASE_PLAIN)));
    json_object_put(json, "switch_busy",
                    summary_to_json(summarize(s->busy, o->rounds)));
    json_put_integer(json, "datapath_flows", s->datapath_flows);
    return json;
}

static struct json *
results_to_json(const struct outcome outcomes[], size_t n)
{
    struct json *array = json_array_create_empty();

    for (const struct outcome *o = outcomes; o < &outcomes[n]; o++) {
        for (int id = 0; id < N_CASES; id++) {
            if (o->series[id].mpps) {
                json_array_add(array, result_to_json(o, id));
            }
        }
    }
    return array;
}

char *
datapath_report(const struct datapath_options *options,
                const struct outcome outcomes[], size_t n,
                const struct report *report)
{
    struct ds text = DS_EMPTY_INITIALIZER;
    struct json *json = json_object_create();

    json_put_integer(json, "rounds", options->rounds);
    json_put_integer(json, "sample_ms", options->sample_ms);
    json_object_put(json, "results", results_to_json(outcomes, n));

    ds_put_format(&text, "Mpps: medians of %d ms samples\n",
                  options->sample_ms);
    put_overview(outcomes, n, &text);
    json_object_put(json, "targets", targets_report(outcomes, n, &text));
    put_transit_flows(outcomes, n, &text);

    for (size_t i = 0; i < n; i++) {
        print_details(&outcomes[i]);
    }

    char *error = report_finish(report, json, &text);
    return error ? error : datapath_plot(outcomes, n, report);
}
