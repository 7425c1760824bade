/* Turns the balancing experiment into tables and JSON, and judges it. */

#include "controller-lite/model/json.h"
#include "openvswitch/dynamic-string.h"
#include "tools/common/table.h"
#include "tools/csrs-bench/balance/experiment.h"
#include "tools/csrs-bench/report.h"
#include "tools/csrs-bench/summary.h"
#include "util.h"

#define TARGET_MS 50
#define TARGET_RATIO 15

static void
end_table(struct text_table *table, struct ds *text)
{
    text_table_format(table, text);
    text_table_destroy(table);
}

static double
mean(const double samples[], int n)
{
    double sum = 0;

    for (int i = 0; i < n; i++) {
        sum += samples[i];
    }
    return sum / n;
}

/* Round after round. */

static struct json *
report_series(const struct experiment *e, int w, int a,
              struct text_table *table)
{
    struct field_weather weather = experiment_weathers[w];
    const char *total = weather.fixed ? "fixed" : "changing";
    const struct series *s = &e->series[w][a];
    struct json *json = json_object_create();

    text_table_add_cell(table, "%s", weather.hot ? "yes" : "no");
    text_table_add_cell(table, "%s", total);
    text_table_add_cell(table, "%s", balance_algorithms[a]->name);
    text_table_add_cell(table, "%.2f", mean(s->sigma, e->rounds));
    text_table_add_cell(table, "%.0f", s->moves[0]);
    text_table_add_cell(table, "%.1f", mean(s->moves, e->rounds));
    text_table_add_cell(table, "%.0f", s->value[e->rounds - 1]);

    json_put_boolean(json, "hot_spot", weather.hot);
    json_object_put_string(json, "total_weight", total);
    json_object_put_string(json, "algorithm", balance_algorithms[a]->name);
    json_object_put(json, "sigma", samples_to_json(s->sigma, e->rounds));
    json_object_put(json, "moves", samples_to_json(s->moves, e->rounds));
    json_object_put(json, "value", samples_to_json(s->value, e->rounds));
    json_object_put(json, "cpu_ms", samples_to_json(s->cpu_ms, e->rounds));
    return json;
}

static struct json *
report_all_series(const struct experiment *e, struct ds *text)
{
    struct json *json = json_array_create_empty();
    struct text_table *table = text_table_create_headed(
        HEADINGS("HOT SPOT", "TOTAL", "ALGORITHM", "MEAN SIGMA", "FIRST MOVES",
                 "MEAN MOVES", "LAST VALUE"),
        3);

    for (int w = 0; w < N_WEATHERS; w++) {
        for (int a = 0; a < BALANCE_N_ALGORITHMS; a++) {
            json_array_add(json, report_series(e, w, a, table));
        }
    }
    ds_put_format(text,
                  "10,000 switches on 100 controllers, over %d round%s\n",
                  e->rounds, e->rounds == 1 ? "" : "s");
    end_table(table, text);
    return json;
}

/* Speed. */

/* Of all the algorithm's rounds with 10,000 switches. */
static double
longest_ms(const struct experiment *e, int a)
{
    double longest = summarize(e->cpu_ms[a][SCALE_BASE], e->draws).max;

    for (int w = 0; w < N_WEATHERS; w++) {
        double ms = summarize(e->series[w][a].cpu_ms, e->rounds).max;

        longest = MAX(longest, ms);
    }
    return longest;
}

static struct json *
report_speed(const struct experiment *e, int a, struct text_table *table)
{
    const double *base = e->cpu_ms[a][SCALE_BASE];
    struct summary ms = summarize(base, e->draws);
    struct summary denser =
        summarize_ratios(e->cpu_ms[a][SCALE_DENSER], base, e->draws);
    struct summary wider =
        summarize_ratios(e->cpu_ms[a][SCALE_WIDER], base, e->draws);
    double longest = longest_ms(e, a);
    bool met = longest <= TARGET_MS && denser.median <= TARGET_RATIO
               && wider.median <= TARGET_RATIO;
    struct json *json = json_object_create();

    text_table_add_cell(table, "%s", balance_algorithms[a]->name);
    text_table_add_cell(table, "%.2f", ms.median);
    text_table_add_cell(table, "%.2f", longest);
    text_table_add_cell(table, "%.1f", denser.median);
    text_table_add_cell(table, "%.1f", wider.median);
    text_table_add_cell(table, "%s", report_verdict(met));

    json_object_put_string(json, "algorithm", balance_algorithms[a]->name);
    json_object_put(json, "cpu_ms", summary_to_json(ms));
    json_put_real(json, "longest_ms", longest);
    json_object_put(json, "denser_ratio", summary_to_json(denser));
    json_object_put(json, "wider_ratio", summary_to_json(wider));
    json_put_integer(json, "target_ms", TARGET_MS);
    json_put_integer(json, "target_ratio", TARGET_RATIO);
    json_put_boolean(json, "met", met);
    return json;
}

static struct json *
report_speeds(const struct experiment *e, struct ds *text)
{
    struct json *json = json_array_create_empty();
    struct text_table *table =
        text_table_create_headed(HEADINGS("ALGORITHM", "MEDIAN", "LONGEST",
                                          "DENSER", "WIDER", "VERDICT"),
                                 1);

    for (int a = 0; a < BALANCE_N_ALGORITHMS; a++) {
        json_array_add(json, report_speed(e, a, table));
    }
    ds_put_format(text,
                  "\nA round in ms of CPU time (target %d), and how many "
                  "times as long\n100,000 switches take (target %d)\n",
                  TARGET_MS, TARGET_RATIO);
    end_table(table, text);
    return json;
}

/* "gain" against "ncm". */

/* Returns the sums over the draws, but for the highest 'worst'. */
static struct relief_trial
report_trials(const struct relief_trial trials[], int n, const char *where,
              const char *name, struct text_table *table, struct json *parent)
{
    struct json *array = json_array_create_empty();
    struct relief_trial all = { 0, 0, 0 };

    for (const struct relief_trial *t = trials; t < trials + n; t++) {
        struct json *json = json_object_create();

        json_put_integer(json, "moves", t->moves);
        json_put_real(json, "worst", t->worst);
        json_put_integer(json, "left", t->n_left);
        json_array_add(array, json);

        all.moves += t->moves;
        all.worst = MAX(all.worst, t->worst);
        all.n_left += t->n_left;
    }
    json_object_put(parent, name, array);

    text_table_add_cell(table, "%s", where);
    text_table_add_cell(table, "%s", name);
    text_table_add_cell(table, "%d", all.moves);
    text_table_add_cell(table, "%.2f", all.worst);
    text_table_add_cell(table, "%d", all.n_left);
    return all;
}

static void
report_comparison(const struct comparison *c, int draws, const char *where,
                  struct text_table *table, struct json *parent)
{
    struct json *json = json_object_create();
    struct relief_trial ncm, gain;

    ncm = report_trials(c->ncm, draws, where, "ncm", table, json);
    text_table_add_cell(table, "-");
    gain = report_trials(c->gain, draws, where, "gain", table, json);

    bool met = !gain.n_left && gain.moves < ncm.moves;
    text_table_add_cell(table, "%s", report_verdict(met));
    json_put_boolean(json, "met", met);
    json_object_put(parent, where, json);
}

static struct json *
report_relief(const struct experiment *e, struct ds *text)
{
    struct json *json = json_object_create();
    struct text_table *table = text_table_create_headed(
        HEADINGS("HOT SPOT", "ALGORITHM", "MOVES", "WORST", "LEFT", "VERDICT"),
        2);

    report_comparison(&e->middle, e->draws, "middle", table, json);
    report_comparison(&e->anywhere, e->draws, "anywhere", table, json);
    ds_put_format(text,
                  "\nOne round with equal capacities, over %d draw%s (target: "
                  "gain leaves\nnone above %.2f times its share, in fewer "
                  "moves than ncm)\n",
                  e->draws, e->draws == 1 ? "" : "s", EXPERIMENT_GOAL);
    end_table(table, text);
    return json;
}

struct json *
experiment_report(const struct experiment *e, struct ds *text)
{
    struct json *json = json_object_create();

    json_put_integer(json, "rounds", e->rounds);
    json_put_integer(json, "draws", e->draws);
    json_put_integer(json, "seed", e->seed);
    json_object_put(json, "series", report_all_series(e, text));
    json_object_put(json, "speed", report_speeds(e, text));
    json_object_put(json, "hot_spot", report_relief(e, text));
    return json;
}
