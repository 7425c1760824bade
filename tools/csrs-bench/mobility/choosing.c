/* Times the controller's choice of a composite route, in memory. */

#include "controller-lite/model/json.h"
#include "controller-lite/routing/choice.h"
#include "openvswitch/vlog.h"
#include "tools/common/clocks.h"
#include "tools/common/interrupt.h"
#include "tools/common/progress.h"
#include "tools/common/table.h"
#include "tools/csrs-bench/bars.h"
#include "tools/csrs-bench/mobility/mobility.h"
#include "tools/csrs-bench/report.h"
#include "tools/csrs-sim/network.h"
#include "util.h"

#define N_CHOICES 100

/* The first grid has the target. */
#define TARGET_MS 1
static const struct grid grids[] = {
    { 5, 6 },
    { 10, 10 },
    { 15, 20 },
    { 25, 40 },
};

struct choosing {
    struct findings *findings;
    struct text_table *table;
};

static char *
time_choice(struct sim_domain *domain, const struct sw *from, int to,
            double *ms)
{
    struct grid_name name = grid_domain_name(to);
    struct choice_request request = { .from = from,
                                      .to.domain = name.s,
                                      .policy = POLICY_COMPOSITE };
    struct choice choice;

    /* Forgets all that earlier choices have left behind. */
    domain->model->changes |= CHANGED_LINKS;
    routing_update_outside(&domain->routing, NULL);

    double start_ms = clocks_cpu_ms();
    choice_make(&domain->routing, &request, &choice);
    *ms = clocks_cpu_ms() - start_ms;

    bool is_found = choice.routes.n;
    choice_destroy(&choice);
    return is_found ? interrupt_sleep(0) : xasprintf("no route to %s", name.s);
}

/* From a corner, where the routes are longest, to domains drawn at random. */
static char *
time_choices(const struct lab *lab, int seed, double samples_ms[])
{
    const struct lab_domain *corner = &lab->domains[0];
    struct dice dice = dice_init(seed);
    struct network network;
    char *error = network_init(&network, lab);

    for (int i = 0; !error && i < N_CHOICES; i++) {
        struct sim_domain *domain = network_domain(&network, corner->name);

        error = time_choice(
            domain, model_find_switch(domain->model, corner->switches[0].dpid),
            1 + dice_roll(&dice, (int) lab->n_domains - 1), &samples_ms[i]);
    }
    network_destroy(&network);
    return error;
}

static void
add_row(struct choosing *c, const struct grid_lab *lab, bool has_target,
        const double samples_ms[])
{
    struct summary ms = summarize(samples_ms, N_CHOICES);
    struct json *row = json_add_object(c->findings->rows);
    int n_domains = grid_size(lab->grid), n_switches = lab->has_rings ? 4 : 1;
    bool is_met = ms.median < TARGET_MS;

    text_table_add_cell(c->table, "%d", n_switches);
    text_table_add_cell(c->table, "%d", n_domains);
    text_table_add_cell(c->table, "%.3f", ms.median);
    text_table_add_cell(c->table, "%.3f-%.3f", ms.q1, ms.q3);
    text_table_add_cell(c->table, "%.3f", ms.max);
    if (has_target) {
        text_table_add_cell(c->table, "%d", TARGET_MS);
        text_table_add_cell(c->table, "%s", report_verdict(is_met));
        json_put_integer(row, "target_ms", TARGET_MS);
        json_put_boolean(row, "met", is_met);
    } else {
        text_table_add_cell(c->table, "-");
        text_table_add_cell(c->table, "-");
    }

    json_put_integer(row, "switches_per_domain", n_switches);
    json_put_integer(row, "domains", n_domains);
    json_object_put(row, "samples_choice_ms",
                    samples_to_json(samples_ms, N_CHOICES));
    json_object_put(row, "choice_ms", summary_to_json(ms));

    ds_put_format(&c->findings->plot, "%d %f %f %f\n", n_domains, ms.median,
                  ms.q1, ms.q3);
}

static char *
measure(struct choosing *c, const struct grid_lab *grid_lab, bool has_target)
{
    double samples_ms[N_CHOICES];
    char *text = grid_lab_text(grid_lab);
    struct lab *lab;

    progress_show("choosing among %d domains", grid_size(grid_lab->grid));

    char *error = lab_parse("grid", text, strlen(text), &lab);
    error = error ? error : time_choices(lab, grid_lab->seed, samples_ms);
    if (!error) {
        add_row(c, grid_lab, has_target, samples_ms);
    }
    lab_destroy(lab);
    free(text);
    return error;
}

/* The rows become the gnuplot data block 'name'. */
static char *
measure_series(struct choosing *c, const struct mobility_options *options,
               bool has_rings, const char *name)
{
    struct grid_lab lab = {
        .seed = options->seed,
        .scale = 1,
        .settings = "",
        .has_loads = true,
        .has_rings = has_rings,
    };
    char *error = NULL;

    ds_put_format(&c->findings->plot, "%s << END\n", name);
    for (size_t i = 0; !error && i < ARRAY_SIZE(grids)
                       && grid_size(grids[i]) <= options->max_domains;
         i++) {
        lab.grid = grids[i];
        error = measure(c, &lab, i == 0);
    }
    ds_put_cstr(&c->findings->plot, "END\n");
    return error;
}

static void
draw(struct findings *findings)
{
    ds_put_format(
        &findings->plot,
        "set border 3; set tics nomirror; set key top left Left reverse\n"
        "set logscale xy; set xrange [24:1250]\n"
        "set xtics (30, 100, 300, 1000); set xlabel 'domains'\n"
        "set ylabel 'ms to choose: median and quartiles'\n"
        "plot $rings with yerrorlines pt 7 lc rgb '#1b3f66' "
        "title 'four switches a domain', "
        "$single with yerrorlines pt 7 lc rgb '#3b7dbf' "
        "title 'one switch a domain', "
        "[26:35] '+' using 1:(%d) with lines lw 2 lc rgb '#c0392b' "
        "title 'target'\n",
        TARGET_MS);
    findings->width = BARS_WIDTH;
    findings->height = BARS_WIDTH / 2;
}

char *
mobility_choosing(const struct mobility_options *options,
                  struct findings *findings)
{
    struct choosing c = {
        .findings = findings,
        .table = text_table_create_headed(
            HEADINGS("SWITCHES A DOMAIN", "DOMAINS", "MEDIAN", "QUARTILES",
                     "LONGEST", "TARGET"),
            0),
    };

    /* It would warn of each route that is too long for the option. */
    vlog_set_levels_from_string_assert("choice:off");

    text_table_add_column(c.table, "VERDICT", ALIGN_LEFT);

    char *error = measure_series(&c, options, false, "$single");
    error = error ? error : measure_series(&c, options, true, "$rings");

    ds_put_format(&findings->text,
                  "Choosing: ms of CPU for a composite route, over %d "
                  "destinations\n",
                  N_CHOICES);
    text_table_format(c.table, &findings->text);
    text_table_destroy(c.table);
    draw(findings);
    return error;
}
