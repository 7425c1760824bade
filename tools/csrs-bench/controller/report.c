/* Turns the controller suite's bursts into tables, JSON and a plot. */

#include "controller-lite/model/json.h"
#include "tools/common/table.h"
#include "tools/csrs-bench/bars.h"
#include "tools/csrs-bench/controller/race.h"
#include "tools/csrs-bench/report.h"
#include "util.h"

#define MAX_BYTES_PER_FLOW 512

static const struct target {
    const char *name;
    enum runner_id ours, against;
    double ratio;
} targets[] = {
    { "against ovs-testcontroller", RUNNER_SMALL, RUNNER_TESTCONTROLLER, 1 },
    { "against os-ken", RUNNER_SMALL, RUNNER_OS_KEN, 10 },
    { "many live flows against few", RUNNER_MANY_FLOWS, RUNNER_SMALL, 0.8 },
    { "many switches against few", RUNNER_MANY_SWITCHES, RUNNER_MANY_FLOWS,
      0.8 },
};

static void
report_runner(const struct runner *r, int n, struct json *json,
              struct text_table *table)
{
    struct summary rate = summarize(r->per_s, n);
    struct summary cpu_rate = summarize(r->per_cpu_s, n);
    struct summary busy = summarize(r->emulator_busy, n);

    json_object_put_string(json, "program", r->program);
    json_put_integer(json, "switches", r->spec.n_switches);
    json_put_integer(json, "live_flows", r->spec.n_live);
    json_object_put(json, "samples_per_s", samples_to_json(r->per_s, n));
    json_object_put(json, "per_s", summary_to_json(rate));
    json_object_put(json, "per_cpu_s", summary_to_json(cpu_rate));
    json_object_put(json, "emulator_busy", summary_to_json(busy));
    json_put_integer(json, "resident_bytes", r->resident_bytes);

    text_table_add_cell(table, "%s", r->program);
    text_table_add_cell(table, "%d", r->spec.n_switches);
    text_table_add_cell(table, r->spec.n_live ? "%d" : "-", r->spec.n_live);
    text_table_add_cell(table, "%.0f", rate.median);
    text_table_add_cell(table, "%.0f-%.0f", rate.q1, rate.q3);
    text_table_add_cell(table, "%.0f", cpu_rate.median);
    text_table_add_cell(table, "%.0f%%", 100 * busy.median);
    text_table_add_cell(table, "%.0f MB", r->resident_bytes / 1e6);
}

static void
report_runners(const struct race *race, struct json *array, struct ds *text)
{
    struct text_table *table = text_table_create_headed(
        HEADINGS("CONTROLLER", "SWITCHES", "LIVE FLOWS", "A SECOND",
                 "QUARTILES", "A CPU SECOND", "EMULATOR", "MEMORY"),
        1);

    for (int i = 0; i < N_RUNNERS; i++) {
        report_runner(&race->runners[i], race->bursts, json_add_object(array),
                      table);
    }
    ds_put_format(text, "Flow set-ups, the median of %d burst%s\n",
                  race->bursts, race->bursts == 1 ? "" : "s");
    text_table_format(table, text);
    text_table_destroy(table);
}

/* Where the emulator is what limits the rate, wall time would hide a fall, so
 * a target has to be met by CPU time too. */
static void
report_target(const struct race *race, const struct target *target,
              struct json *json, struct text_table *table)
{
    const struct runner *a = &race->runners[target->ours];
    const struct runner *b = &race->runners[target->against];
    struct summary wall = summarize_ratios(a->per_s, b->per_s, race->bursts);
    struct summary cpu =
        summarize_ratios(a->per_cpu_s, b->per_cpu_s, race->bursts);
    bool is_met = MIN(wall.median, cpu.median) >= target->ratio;

    json_object_put_string(json, "name", target->name);
    json_object_put(json, "ratio", summary_to_json(wall));
    json_object_put(json, "cpu_ratio", summary_to_json(cpu));
    json_put_real(json, "target", target->ratio);
    json_put_boolean(json, "met", is_met);

    text_table_add_cell(table, "%s", target->name);
    text_table_add_cell(table, "%.2f", wall.median);
    text_table_add_cell(table, "%.2f", cpu.median);
    text_table_add_cell(table, "%.2f", target->ratio);
    text_table_add_cell(table, "%s", report_verdict(is_met));
}

static void
report_targets(const struct race *race, struct json *array, struct ds *text)
{
    struct text_table *table = text_table_create_headed(
        HEADINGS("RATIO", "BY WALL TIME", "BY CPU TIME", "TARGET", "VERDICT"),
        1);

    for (size_t i = 0; i < ARRAY_SIZE(targets); i++) {
        report_target(race, &targets[i], json_add_object(array), table);
    }
    ds_put_char(text, '\n');
    text_table_format(table, text);
    text_table_destroy(table);
}

static void
report_memory(const struct race *race, struct json *json, struct ds *text)
{
    const struct runner *few = &race->runners[RUNNER_SMALL];
    const struct runner *many = &race->runners[RUNNER_MANY_FLOWS];
    long long int bytes = (many->resident_bytes - few->resident_bytes)
                          / (many->spec.n_live - few->spec.n_live);

    json_put_integer(json, "bytes_per_flow", bytes);
    json_put_integer(json, "target_bytes_per_flow", MAX_BYTES_PER_FLOW);
    ds_put_format(text,
                  "\nA live flow takes %lld bytes; the target, %d, is %s.\n",
                  bytes, MAX_BYTES_PER_FLOW,
                  report_verdict(bytes <= MAX_BYTES_PER_FLOW));
}

static char *
draw(const struct race *race, const struct report *report)
{
    struct bars bars = { .axis = "flow set-ups a second: mean, and range" };

    for (const struct runner *r = race->runners; r < race->runners + N_RUNNERS;
         r++) {
        bars_add_mean(
            &bars, summarize(r->per_s, race->bursts), !r->spec.n_live,
            r->spec.n_live ? "%s, %d switches, %d flows" : "%s, %d switches",
            r->program, r->spec.n_switches, r->spec.n_live);
    }

    return bars_plot(&bars, report);
}

char *
race_report(const struct race *race, const struct report *report)
{
    struct json *json = json_object_create();
    struct ds text = DS_EMPTY_INITIALIZER;

    json_put_integer(json, "bursts", race->bursts);
    json_put_integer(json, "window", race->window);
    report_runners(race, json_put_array(json, "cases"), &text);
    report_targets(race, json_put_array(json, "targets"), &text);
    report_memory(race, json, &text);

    char *error = report_finish(report, json, &text);
    return error ? error : draw(race, report);
}
