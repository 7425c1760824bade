#include "tools/csrs-bench/datapath/targets.h"
#include "controller-lite/model/json.h"
#include "openvswitch/dynamic-string.h"
#include "tools/common/table.h"
#include "tools/csrs-bench/report.h"
#include "util.h"

#define MANY_FLOWS 10000

struct target {
    enum case_id ours, against;
    double one_flow, many_flows;
};

static const struct target targets[] = {
    { CASE_PUSH, CASE_PLAIN, 0.90, 0.90 },
    { CASE_PUSH, CASE_PUSH_MPLS, 1.05, 1.00 },
    { CASE_PUSH, CASE_VXLAN, 1.05, 1.00 },
    { CASE_SWAP, CASE_PLAIN, 0.90, 0.85 },
    { CASE_SWAP, CASE_MOD_NW_DST, 1.05, 0.95 },
    { CASE_SWAP, CASE_POP_MPLS, 1.35, 1.15 },
    { CASE_LAST, CASE_POP_MPLS, 1.25, 1.05 },
    { CASE_PLAIN, CASE_UNPATCHED, 0.98, 0.98 },
};

bool
targets_apply_to(const struct scenario *sc)
{
    struct scenario base = scenario_base();

    base.vector = sc->vector;
    base.flows = sc->flows == MANY_FLOWS ? MANY_FLOWS : 1;
    return scenario_equals(sc, &base);
}

static void
judge(const struct target *t, const struct outcome *o,
      struct text_table *table, struct json *array)
{
    const struct scenario *sc = o->scenario;
    double target = sc->flows == 1 ? t->one_flow : t->many_flows;
    struct summary ratio = outcome_ratio(o, t->ours, t->against);
    bool met = ratio.median >= target;

    text_table_add_cell(table, "%s", sc->vector ? "AVX-512" : "default");
    text_table_add_cell(table, "%d", sc->flows);
    text_table_add_cell(table, "%s", bench_cases[t->ours].name);
    text_table_add_cell(table, "%s", bench_cases[t->against].name);
    text_table_add_cell(table, "%.2f", target);
    text_table_add_cell(table, "%.3f", ratio.median);
    text_table_add_cell(table, "%.2f-%.2f", ratio.q1, ratio.q3);
    text_table_add_cell(table, "%s", report_verdict(met));

    struct json *json = json_object_create();
    json_object_put_string(json, "case", bench_cases[t->ours].name);
    json_object_put_string(json, "against", bench_cases[t->against].name);
    json_put_integer(json, "flows", sc->flows);
    json_put_boolean(json, "vector", sc->vector);
    json_put_real(json, "target", target);
    json_object_put(json, "ratio", summary_to_json(ratio));
    json_put_boolean(json, "met", met);
    json_array_add(array, json);
}

struct json *
targets_report(const struct outcome outcomes[], size_t n, struct ds *text)
{
    struct text_table *table = text_table_create();
    struct json *array = json_array_create_empty();

    text_table_add_column(table, "PATHS", ALIGN_LEFT);
    text_table_add_column(table, "FLOWS", ALIGN_RIGHT);
    text_table_add_column(table, "OURS", ALIGN_LEFT);
    text_table_add_column(table, "AGAINST", ALIGN_LEFT);
    text_table_add_column(table, "TARGET", ALIGN_RIGHT);
    text_table_add_column(table, "RATIO", ALIGN_RIGHT);
    text_table_add_column(table, "QUARTILES", ALIGN_RIGHT);
    text_table_add_column(table, "VERDICT", ALIGN_LEFT);

    for (const struct outcome *o = outcomes; o < &outcomes[n]; o++) {
        for (size_t i = 0; i < ARRAY_SIZE(targets); i++) {
            const struct target *t = &targets[i];

            if (targets_apply_to(o->scenario) && o->series[t->ours].mpps
                && o->series[t->against].mpps) {
                judge(t, o, table, array);
            }
        }
    }
    if (json_array(array)->n) {
        ds_put_cstr(text, "\nTargets: the switch alone, 64 B, 3 waypoints\n");
        text_table_format(table, text);
    }
    text_table_destroy(table);
    return array;
}
