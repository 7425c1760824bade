/* Turns the failover suite's trials into a table, JSON and a plot. */

#include "controller-lite/model/json.h"
#include "openvswitch/dynamic-string.h"
#include "tools/common/table.h"
#include "tools/csrs-bench/bars.h"
#include "tools/csrs-bench/failover/failover.h"
#include "tools/csrs-bench/failover/gap.h"
#include "tools/csrs-bench/report.h"
#include "tools/csrs-bench/summary.h"
#include "util.h"

static bool
meets_target(const struct failover_case *c, int trials)
{
    return summarize(c->gap_ms, trials).median <= c->fault->target_ms;
}

static void
add_row(struct text_table *table, const struct failover_case *c, int trials)
{
    struct summary gap = summarize(c->gap_ms, trials);

    text_table_add_cell(table, "%s", c->fault->name);
    text_table_add_cell(table, "%s", repair_names[c->repair]);
    text_table_add_cell(table, "%d", c->flows);
    text_table_add_cell(table, "%.0f",
                        summarize(c->datapath_flows, trials).median);
    text_table_add_cell(table, "%.0f", gap.median);
    text_table_add_cell(table, "%.0f-%.0f", gap.q1, gap.q3);
    text_table_add_cell(table, "%.0f", gap.max);
    text_table_add_cell(table, "%d", c->fault->target_ms);
    text_table_add_cell(table, "%s", report_verdict(meets_target(c, trials)));
}

static void
put_table(const struct failover *failover, struct ds *text)
{
    struct text_table *table = text_table_create_headed(
        HEADINGS("FAULT", "REPAIR BY", "FLOWS", "CACHED", "MEDIAN",
                 "QUARTILES", "LONGEST", "TARGET"),
        2);

    text_table_add_column(table, "VERDICT", ALIGN_LEFT);
    for (size_t i = 0; i < failover->n_cases; i++) {
        add_row(table, &failover->cases[i], failover->trials);
    }

    ds_put_format(text, "The gap in ms, over %d trial%s", failover->trials,
                  failover->trials == 1 ? "" : "s");
    if (failover->flow_limit) {
        ds_put_format(text, ", with flow-limit=%d", failover->flow_limit);
    }
    ds_put_char(text, '\n');
    text_table_format(table, text);
    text_table_destroy(table);
}

static struct json *
case_to_json(const struct failover_case *c, int trials)
{
    struct json *json = json_object_create();

    json_object_put_string(json, "fault", c->fault->name);
    json_object_put_string(json, "repair", repair_names[c->repair]);
    json_put_integer(json, "flows", c->flows);
    json_object_put(json, "datapath_flows",
                    summary_to_json(summarize(c->datapath_flows, trials)));
    json_object_put(json, "samples_gap_ms",
                    samples_to_json(c->gap_ms, trials));
    json_object_put(json, "gap_ms",
                    summary_to_json(summarize(c->gap_ms, trials)));
    json_put_integer(json, "target_ms", c->fault->target_ms);
    json_put_boolean(json, "met", meets_target(c, trials));
    return json;
}

static struct json *
failover_to_json(const struct failover *failover)
{
    struct json *json = json_object_create();
    struct json *results = json_array_create_empty();

    for (size_t i = 0; i < failover->n_cases; i++) {
        json_array_add(results,
                       case_to_json(&failover->cases[i], failover->trials));
    }
    json_put_integer(json, "trials", failover->trials);
    json_object_put(json, "flow_limit",
                    failover->flow_limit
                        ? json_integer_create(failover->flow_limit)
                        : json_null_create());
    json_put_integer(json, "probe_interval_us", GAP_PROBE_INTERVAL_US);
    json_object_put(json, "results", results);
    return json;
}

static char *
draw(const struct failover *failover, const struct report *report)
{
    struct bars bars = { .axis = "gap in the traffic, ms" };

    for (size_t i = 0; i < failover->n_cases; i++) {
        const struct failover_case *c = &failover->cases[i];

        bars_add_median(&bars, summarize(c->gap_ms, failover->trials),
                        c->fault->target_ms, "%s, %s, %d flow%s",
                        c->fault->name, repair_names[c->repair], c->flows,
                        c->flows == 1 ? "" : "s");
    }

    return bars_plot(&bars, report);
}

char *
failover_report(const struct failover *failover, const struct report *report)
{
    struct json *json = failover_to_json(failover);
    struct ds text = DS_EMPTY_INITIALIZER;

    put_table(failover, &text);

    char *error = report_finish(report, json, &text);
    return error ? error : draw(failover, report);
}
