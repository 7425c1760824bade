/* The tables, the JSON and the plot of the suite "scale". */

#include "controller-lite/model/json.h"
#include "openvswitch/dynamic-string.h"
#include "tools/common/table.h"
#include "tools/csrs-bench/bars.h"
#include "tools/csrs-bench/report.h"
#include "tools/csrs-bench/scale/scale.h"
#include "util.h"

/* The targets hold at the larger size.  Growth is from the smaller. */
#define SMALL_DOMAINS 100
#define LARGE_DOMAINS 1000
#define TARGET_MS 10
#define TARGET_MB 100
#define TARGET_GROWTH 15

static void
end_table(struct text_table *table, const char *title, struct ds *text)
{
    ds_put_format(text, "%s%s\n", text->length ? "\n" : "", title);
    text_table_format(table, text);
    text_table_destroy(table);
}

static void
put_sizes(const struct scale_result results[], int n, struct ds *text)
{
    struct text_table *table = text_table_create_headed(
        HEADINGS("FLOWS", "DOMAINS", "BORDERS", "PEERS", "RULES", "HEAP MB",
                 "RESIDENT MB", "START MS", "RENEWAL MS"),
        0);

    for (const struct scale_result *r = results; r < results + n; r++) {
        text_table_add_cell(table, "%d", r->n_flows);
        text_table_add_cell(table, "%d", r->n_domains);
        text_table_add_cell(table, "%d", r->n_borders);
        text_table_add_cell(table, "%d", r->n_peers);
        text_table_add_cell(table, "%d", r->n_rules);
        text_table_add_cell(table, "%.1f", r->heap_mb);
        text_table_add_cell(table, "%.1f", r->resident_mb);
        text_table_add_cell(table, "%.0f", r->start_ms);
        text_table_add_cell(table, "%.0f", r->renewal_ms);
    }
    end_table(table, "The controller of the domain with the most borders",
              text);
}

static void
put_changes(const struct scale_result results[], int n, struct ds *text)
{
    struct text_table *table = text_table_create_headed(
        HEADINGS("LINK", "FLOWS", "DOMAINS", "MEDIAN", "QUARTILES", "SLOWEST",
                 "PASSING ON", "MODS", "MOST MODS"),
        1);

    for (int place = 0; place < N_PLACES; place++) {
        for (int i = 0; i < n; i++) {
            const struct scale_changes *c = &results[i].changes[place];

            text_table_add_cell(table, "%s", place_names[place]);
            text_table_add_cell(table, "%d", results[i].n_flows);
            text_table_add_cell(table, "%d", results[i].n_domains);
            text_table_add_cell(table, "%.2f", c->ms.median);
            text_table_add_cell(table, "%.2f-%.2f", c->ms.q1, c->ms.q3);
            text_table_add_cell(table, "%.2f", c->ms.max);
            text_table_add_cell(table, "%.2f", c->passing_ms.median);
            text_table_add_cell(table, "%.0f", c->mods.median);
            text_table_add_cell(table, "%.0f", c->mods.max);
        }
    }
    end_table(table, "A link fails or comes back: ms of CPU", text);
}

static void
add_result(struct json *array, const struct scale_result *r)
{
    struct json *json = json_add_object(array);
    struct json *changes = json_put_array(json, "changes");

    json_put_integer(json, "domains", r->n_domains);
    json_put_integer(json, "borders", r->n_borders);
    json_put_integer(json, "peers", r->n_peers);
    json_put_integer(json, "flows", r->n_flows);
    json_put_integer(json, "groups", r->n_groups);
    json_put_integer(json, "rules", r->n_rules);
    json_put_real(json, "heap_mb", r->heap_mb);
    json_put_real(json, "resident_mb", r->resident_mb);
    json_put_real(json, "start_ms", r->start_ms);
    json_put_real(json, "renewal_ms", r->renewal_ms);
    for (int place = 0; place < N_PLACES; place++) {
        const struct scale_changes *c = &r->changes[place];
        struct json *change = json_add_object(changes);

        json_object_put_string(change, "link", place_names[place]);
        json_object_put(change, "ms", summary_to_json(c->ms));
        json_object_put(change, "passing_ms", summary_to_json(c->passing_ms));
        json_object_put(change, "mods", summary_to_json(c->mods));
    }
}

struct verdicts {
    struct text_table *table;
    struct json *array;
    int n_flows;
};

static void
judge(struct verdicts *v, const char *subject, const char *figure,
      double value, int target)
{
    struct json *json = json_add_object(v->array);
    char *name = xasprintf("%s, %s", subject, figure);

    text_table_add_cell(v->table, "%s", name);
    text_table_add_cell(v->table, "%d", v->n_flows);
    text_table_add_cell(v->table, "%.1f", value);
    text_table_add_cell(v->table, "%d", target);
    text_table_add_cell(v->table, "%s", report_verdict(value <= target));
    json_object_put_string(json, "figure", name);
    json_put_integer(json, "flows", v->n_flows);
    json_put_real(json, "value", value);
    json_put_integer(json, "target", target);
    json_put_boolean(json, "met", value <= target);
    free(name);
}

/* 'small' may be NULL. */
static void
judge_size(struct verdicts *v, const struct scale_result *large,
           const struct scale_result *small)
{
    v->n_flows = large->n_flows;
    for (int place = 0; place < N_PLACES; place++) {
        double ms = large->changes[place].ms.median;

        judge(v, place_names[place], "median ms", ms, TARGET_MS);
        if (small) {
            judge(v, place_names[place], "growth",
                  ms / small->changes[place].ms.median, TARGET_GROWTH);
        }
    }
    judge(v, "resident", "MB", large->resident_mb, TARGET_MB);
    if (small && small->heap_mb > 0) {
        judge(v, "heap", "growth", large->heap_mb / small->heap_mb,
              TARGET_GROWTH);
    }
}

static void
put_targets(const struct scale_result results[], int n, struct json *array,
            struct ds *text)
{
    const struct scale_result *small = NULL;
    struct verdicts v = {
        .table = text_table_create_headed(
            HEADINGS("FIGURE", "FLOWS", "MEASURED", "AT MOST", "VERDICT"), 1),
        .array = array,
    };

    for (const struct scale_result *r = results; r < results + n; r++) {
        if (r->n_domains == SMALL_DOMAINS) {
            small = r;
        } else if (r->n_domains == LARGE_DOMAINS) {
            judge_size(&v, r, small);
        }
    }
    if (json_array(array)->n) {
        end_table(v.table, "Targets at 1,000 domains, with growth from 100",
                  text);
    } else {
        text_table_destroy(v.table);
    }
}

static void
put_block(const struct scale_result results[], int n, const char *name,
          int n_flows, struct ds *plot)
{
    ds_put_format(plot, "%s << END\n", name);
    for (const struct scale_result *r = results; r < results + n; r++) {
        if (r->n_flows == n_flows) {
            ds_put_format(plot, "%d %f %f", r->n_domains, r->resident_mb,
                          r->heap_mb);
            for (int place = 0; place < N_PLACES; place++) {
                ds_put_format(plot, " %f", r->changes[place].ms.median);
            }
            ds_put_char(plot, '\n');
        }
    }
    ds_put_cstr(plot, "END\n");
}

static void
put_curves(struct ds *plot, int column, const char *colour, const char *title)
{
    ds_put_format(plot,
                  "$most using 1:%d with linespoints pt 7 lc rgb '%s' "
                  "title '%s', "
                  "$fewest using 1:%d with linespoints pt 6 dt 2 lc rgb '%s' "
                  "notitle, ",
                  column, colour, title, column, colour);
}

/* Ends a panel. */
static void
put_target(struct ds *plot, int target)
{
    ds_put_format(plot,
                  "$most using (%d):(%d) with points pt 2 ps 1.5 lw 2 "
                  "lc rgb '#c0392b' title 'target'\n",
                  LARGE_DOMAINS, target);
}

static char *
draw(const struct scale_result results[], int n, const struct report *report)
{
    static const char *const colours[N_PLACES] = { "#3b7dbf", "#e08e0b",
                                                   "#1b3f66" };
    const struct scale_result *first = results, *last = &results[n - 1];
    struct ds plot = DS_EMPTY_INITIALIZER;

    put_block(results, n, "$fewest", first->n_flows, &plot);
    put_block(results, n, "$most", last->n_flows, &plot);
    ds_put_format(
        &plot,
        "set multiplot layout 1,2 title 'solid: %d flows; dashed: %d'\n"
        "set border 3; set tics nomirror; set key top left Left reverse\n"
        "set logscale xy; set xrange [%d * 0.8:%d * 1.25]\n"
        "set xlabel 'domains of %d switches'\n"
        "set ylabel 'median ms for a link change'\nplot ",
        last->n_flows, first->n_flows, MIN(first->n_domains, LARGE_DOMAINS),
        MAX(last->n_domains, LARGE_DOMAINS), SCALE_SWITCHES);
    for (int place = 0; place < N_PLACES; place++) {
        put_curves(&plot, 4 + place, colours[place], place_names[place]);
    }
    put_target(&plot, TARGET_MS);
    ds_put_cstr(&plot, "set ylabel 'MB'\nplot ");
    put_curves(&plot, 2, colours[2], "resident");
    put_curves(&plot, 3, colours[0], "heap");
    put_target(&plot, TARGET_MB);
    ds_put_cstr(&plot, "unset multiplot\n");

    char *error =
        report_plot(report, "", BARS_WIDTH, BARS_WIDTH / 2, ds_cstr(&plot));
    ds_destroy(&plot);
    return error;
}

char *
scale_report(const struct scale_options *options,
             const struct scale_result results[], int n,
             const struct report *report)
{
    struct json *json = json_object_create();
    struct json *sizes = json_put_array(json, "sizes");
    struct ds text = DS_EMPTY_INITIALIZER;

    json_put_integer(json, "seed", options->seed);
    json_put_integer(json, "links", options->n_links);
    json_put_integer(json, "switches_per_domain", SCALE_SWITCHES);
    for (int i = 0; i < n; i++) {
        add_result(sizes, &results[i]);
    }
    put_sizes(results, n, &text);
    put_changes(results, n, &text);
    put_targets(results, n, json_put_array(json, "targets"), &text);

    char *error = report_finish(report, json, &text);
    return error ? error : draw(results, n, report);
}
