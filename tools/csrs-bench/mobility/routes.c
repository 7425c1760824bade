/* Compares the routes that a host gets after a move: by the composite policy
 * and its two baselines, and by the composite policy's weights. */

#include "controller-lite/model/json.h"
#include "tools/common/table.h"
#include "tools/csrs-bench/bars.h"
#include "tools/csrs-bench/lab.h"
#include "tools/csrs-bench/mobility/trips.h"
#include "tools/csrs-bench/report.h"
#include "util.h"

#define LIGHT 1
#define HEAVY 5

/* The share of a plot's width that its labels take. */
#define LABEL_SHARE 0.17

static const struct {
    const char *key, *heading, *axis;
    int decimals;
} figures[N_TRIP_FIGURES] = {
    [TRIP_TRANSFER_S] = { "transfer_s", "TRANSFER S", "transfer, s", 2 },
    [TRIP_ROUND_TRIP_MS] = { "round_trip_ms", "ROUND TRIP MS",
                             "round trip, ms", 2 },
    [TRIP_FASTEST_MS] = { "fastest_round_trip_ms", "FASTEST MS",
                          "fastest round trip, ms", 2 },
    [TRIP_DOMAINS] = { "domains", "DOMAINS", "path length, domains", 2 },
};

static const struct {
    const char *title, *handover;
    bool is_baseline;
} schemes[] = {
    { "composite", "composite", false },
    { "fewest domains", "shortest", true },
    { "through home", "through-home", true },
};

struct comparison {
    const struct mobility_options *options;
    const char *forwarding;
    struct findings *findings;
    struct text_table *table;
    struct bars bars[N_TRIP_FIGURES];
    struct trips trips;
};

static struct comparison *
comparison_create(const struct mobility_options *options,
                  const char *forwarding, const char *heading,
                  struct findings *findings)
{
    struct comparison *c = xzalloc(sizeof *c);

    c->options = options;
    c->forwarding = forwarding;
    c->findings = findings;
    c->table = text_table_create_headed(HEADINGS("GRID", heading), 2);
    for (int i = 0; i < N_TRIP_FIGURES; i++) {
        text_table_add_column(c->table, figures[i].heading, ALIGN_RIGHT);
        c->bars[i] = (struct bars){ .axis = figures[i].axis,
                                    .decimals = figures[i].decimals,
                                    .hides_labels = i > 0 };
    }
    return c;
}

static void
put_trips(struct json *row, const struct trips *trips)
{
    struct json *array = json_put_array(row, "trips");

    for (int i = 0; i < trips->options->trials; i++) {
        const struct trip *trip = &trips->trips[i];
        struct json *json = json_add_object(array);

        json_object_put_string(json, "correspondent",
                               grid_domain_name(trip->correspondent).s);
        json_object_put_string(json, "home", grid_domain_name(trip->home).s);
        json_object_put_string(json, "visited",
                               grid_domain_name(trip->visited).s);
        for (int j = 0; j < N_TRIP_FIGURES; j++) {
            json_put_real(json, figures[j].key, trips->samples[j][i]);
        }
    }
}

/* Takes 'settings', which become the start of the JSON row. */
static char *
compare(struct comparison *c, struct json *settings, const char *title,
        bool is_baseline)
{
    struct grid_name shape = grid_shape(c->trips.grid);
    char *error = trips_run(&c->trips, settings, title, !is_baseline);

    json_array_add(c->findings->rows, settings);
    if (error) {
        return error;
    }

    json_object_put_string(settings, "grid", shape.s);
    json_object_put_string(settings, "forwarding", c->forwarding);
    put_trips(settings, &c->trips);
    text_table_add_cell(c->table, "%s", shape.s);
    text_table_add_cell(c->table, "%s", title);
    for (int i = 0; i < N_TRIP_FIGURES; i++) {
        struct summary s = summarize(c->trips.samples[i], c->options->trials);

        json_object_put(settings, figures[i].key, summary_to_json(s));
        text_table_add_cell(c->table, "%.*f", figures[i].decimals, s.mean);
        bars_add_mean(&c->bars[i], s, is_baseline, "%s, %s", shape.s, title);
    }
    return NULL;
}

static void
draw(struct comparison *c, const char *title)
{
    struct findings *findings = c->findings;
    double share = (1 - LABEL_SHARE) / N_TRIP_FIGURES;

    ds_put_format(
        &findings->plot,
        "set multiplot title '%s: means, and the range of the "
        "trials'\n"
        "set tmargin 2; set bmargin 3; set xtics scale 0.5 font ',8'\n",
        title);
    for (int i = 0; i < N_TRIP_FIGURES; i++) {
        double left = LABEL_SHARE + i * share;

        ds_put_format(&findings->plot,
                      "set lmargin at screen %f; set rmargin at screen %f\n",
                      left, left + share * 0.88);
        findings->height = bars_finish(&c->bars[i], &findings->plot);
    }
    ds_put_cstr(&findings->plot, "unset multiplot\n");
    findings->width = BARS_WIDTH * 3 / 2;
}

static void
comparison_finish(struct comparison *c, const char *title)
{
    const struct mobility_options *options = c->options;
    double slowest = GRID_SLOWEST_BITS_PER_S / 1e6 / options->scale;

    ds_put_format(&c->findings->text,
                  "%s: means of %d trial%s, each of %d kB and %d pings\n"
                  "Links have %.3g to %.3g Mb/s (1/%d of the published "
                  "speeds) and no added delay.\n",
                  title, options->trials, options->trials == 1 ? "" : "s",
                  options->transfer_bytes / 1000, TRIP_PINGS, slowest,
                  4 * slowest, options->scale);
    text_table_format(c->table, &c->findings->text);
    text_table_destroy(c->table);
    draw(c, title);
    free(c);
}

static char *
compare_schemes(struct comparison *c, struct grid grid)
{
    char *error = trips_start(&c->trips, c->options, grid, c->forwarding,
                              ARRAY_SIZE(schemes));

    for (size_t i = 0; !error && i < ARRAY_SIZE(schemes); i++) {
        struct json *settings = json_object_create();

        json_object_put_string(settings, "handover", schemes[i].handover);
        error = compare(c, settings, schemes[i].title, schemes[i].is_baseline);
    }
    bench_lab_down();
    return error;
}

char *
mobility_routes(const struct mobility_options *options,
                struct findings *findings)
{
    struct comparison *c =
        comparison_create(options, "source-route", "ROUTE", findings);
    char *error = NULL;

    for (int i = 0; !error && i < options->n_grids; i++) {
        error = compare_schemes(c, options->grids[i]);
    }
    comparison_finish(c, "Routes");
    return error;
}

/* Hop by hop, since beta has no say in a source route. */
char *
mobility_weights(const struct mobility_options *options,
                 struct findings *findings)
{
    struct comparison *c =
        comparison_create(options, "hop-by-hop", "ALPHA:BETA:GAMMA", findings);
    char *error =
        trips_start(&c->trips, options, options->grids[options->n_grids - 1],
                    c->forwarding, MOBILITY_N_MIXES);

    for (int mix = 0; !error && mix < MOBILITY_N_MIXES; mix++) {
        struct json *settings = json_object_create();
        int alpha = mix & 4 ? HEAVY : LIGHT;
        int beta = mix & 2 ? HEAVY : LIGHT;
        int gamma = mix & 1 ? HEAVY : LIGHT;
        char *title = xasprintf("%d:%d:%d", alpha, beta, gamma);

        json_put_integer(settings, "alpha", alpha);
        json_put_integer(settings, "beta", beta);
        json_put_integer(settings, "gamma", gamma);
        error = compare(c, settings, title, false);
        free(title);
    }
    bench_lab_down();
    comparison_finish(c, "Weights alpha:beta:gamma, hop by hop");
    return error;
}
