/* Turns the flow set-ups into a table and JSON. */

#include "controller-lite/model/json.h"
#include "openvswitch/dynamic-string.h"
#include "tools/common/table.h"
#include "tools/csrs-bench/balance/setups.h"
#include "tools/csrs-bench/summary.h"
#include "util.h"

/* Returns the median. */
static double
put_summary(struct json *json, const char *key, const double samples[], int n)
{
    struct summary summary = summarize(samples, n);

    json_object_put(json, key, summary_to_json(summary));
    return summary.median;
}

/* Each of the three cells has a figure for every member. */
static void
report_members(const struct setups_case *c, int n, struct json *array,
               struct text_table *table)
{
    struct ds cells[3] = { DS_EMPTY_INITIALIZER, DS_EMPTY_INITIALIZER,
                           DS_EMPTY_INITIALIZER };

    for (int i = 0; i < c->n_members; i++) {
        const struct setups_member *m = &c->members[i];
        struct json *json = json_add_object(array);
        const char *comma = i ? ", " : "";

        ds_put_format(&cells[0], "%s%.0f%%", comma,
                      100 * put_summary(json, "share", m->share, n));
        ds_put_format(&cells[1], "%s%.0f", comma,
                      put_summary(json, "per_cpu_s", m->per_cpu_s, n));
        ds_put_format(&cells[2], "%s%.0f%%", comma,
                      100 * put_summary(json, "busy", m->busy, n));
    }
    for (size_t i = 0; i < ARRAY_SIZE(cells); i++) {
        text_table_add_cell(table, "%s", ds_cstr(&cells[i]));
        ds_destroy(&cells[i]);
    }
}

static void
report_case(const struct setups *s, const struct setups_case *c,
            struct json *json, struct text_table *table)
{
    int n = s->bursts;
    struct summary ratio =
        summarize_ratios(c->per_s, s->cases[SETUPS_ONE_MEMBER].per_s, n);

    json_object_put_string(json, "name", c->name);
    json_object_put(json, "samples_per_s", samples_to_json(c->per_s, n));
    json_object_put(json, "ratio", summary_to_json(ratio));

    text_table_add_cell(table, "%s", c->name);
    text_table_add_cell(table, "%.0f",
                        put_summary(json, "per_s", c->per_s, n));
    text_table_add_cell(table, "%.2f", ratio.median);
    report_members(c, n, json_put_array(json, "members"), table);
    text_table_add_cell(
        table, "%.0f%%",
        100 * put_summary(json, "emulator_busy", c->emulator_busy, n));
}

struct json *
setups_report(const struct setups *s, struct ds *text)
{
    struct text_table *table =
        text_table_create_headed(HEADINGS("CASE", "A SECOND", "RATIO", "SHARE",
                                          "A CPU SECOND", "BUSY", "EMULATOR"),
                                 1);
    struct json *json = json_object_create();
    struct json *cases = json_put_array(json, "cases");

    for (int i = 0; i < N_SETUPS_CASES; i++) {
        report_case(s, &s->cases[i], json_add_object(cases), table);
    }
    json_put_integer(json, "bursts", s->bursts);
    json_put_integer(json, "flows", s->flows);
    json_put_integer(json, "switches", SETUPS_SWITCHES);

    ds_put_format(text,
                  "%sFlow set-ups for %d emulated switches, the median of %d "
                  "burst%s of %d\n",
                  text->length ? "\n" : "", SETUPS_SWITCHES, s->bursts,
                  s->bursts == 1 ? "" : "s", s->flows);
    text_table_format(table, text);
    text_table_destroy(table);
    return json;
}
