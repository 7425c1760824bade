/* Times handovers, with the controllers' default settings.
 *
 * The mover goes round a few domains, so that it leaves home, goes from one
 * visited domain to another, and comes back. */

#include "controller-lite/model/json.h"
#include "random.h"
#include "tools/common/progress.h"
#include "tools/common/table.h"
#include "tools/csrs-bench/bars.h"
#include "tools/csrs-bench/lab.h"
#include "tools/csrs-bench/mobility/mobility.h"
#include "tools/csrs-bench/mobility/pings.h"
#include "tools/csrs-bench/report.h"
#include "util.h"

#define SQUARE_TARGET_MS 100
#define GRID_TARGET_MS 200

#define PING_INTERVAL_MS 1

/* The replies before a move: the first many, and up to the second more, so as
 * not to keep step with any timer. */
#define STEADY_REPLIES 100
#define JITTER_REPLIES 100

#define MAX_STOPS 4

enum role {
    MOVER,
    CORRESPONDENT,
    N_ROLES
};

static const char *const role_names[N_ROLES] = { "mover", "correspondent" };

/* The hosts are a grid's first two, in the order of the roles. */
struct tour {
    struct grid_name network;
    int target_ms;
    ovs_be32 addresses[N_ROLES];
    struct grid_name stops[MAX_STOPS]; /* Switches; the last is at home. */
    int n_stops;
    int n_moves; /* So far. */
};

struct handovers {
    const struct mobility_options *options;
    struct json *rows;
    struct text_table *table;
    struct bars bars;
};

/* The network of examples/square.yaml. */
static const char square[] =
    "domains:\n"
    "  d1: {prefixes: 10.1.1.0/24, switches: [s11, s12, s13],\n"
    "       hosts: {h2: {switch: s11, ip: 10.1.1.2}}}\n"
    "  d2: {prefixes: 10.1.2.0/24, switches: [s21, s22, s23]}\n"
    "  d3: {prefixes: 10.1.3.0/24, switches: [s31, s32, s33],\n"
    "       hosts: {h1: {switch: s33, ip: 10.1.3.1}}}\n"
    "  d4: {prefixes: 10.1.4.0/24, switches: [s41, s42, s43]}\n"
    "defaults: {bandwidth: 10M}\n"
    "links: [[s11, s12], [s11, s13], [s12, s13],\n"
    "  [s21, s22], [s21, s23], [s22, s23], [s31, s32], [s31, s33],\n"
    "  [s32, s33], [s41, s42], [s41, s43], [s42, s43],\n"
    "  [s13, s21], [s22, s32], [s13, s41], [s43, s31]]\n";

static void
add_row(struct handovers *h, const struct tour *tour, enum role sender,
        const double samples_ms[])
{
    struct summary ms = summarize(samples_ms, h->options->moves);
    struct json *row = json_add_object(h->rows);
    bool is_met = ms.median <= tour->target_ms;

    text_table_add_cell(h->table, "%s", tour->network.s);
    text_table_add_cell(h->table, "%s", role_names[sender]);
    text_table_add_cell(h->table, "%.0f", ms.median);
    text_table_add_cell(h->table, "%.0f-%.0f", ms.q1, ms.q3);
    text_table_add_cell(h->table, "%.0f", ms.max);
    text_table_add_cell(h->table, "%d", tour->target_ms);
    text_table_add_cell(h->table, "%s", report_verdict(is_met));

    json_object_put_string(row, "network", tour->network.s);
    json_object_put_string(row, "sender", role_names[sender]);
    json_object_put(row, "samples_handover_ms",
                    samples_to_json(samples_ms, h->options->moves));
    json_object_put(row, "handover_ms", summary_to_json(ms));
    json_put_integer(row, "target_ms", tour->target_ms);
    json_put_boolean(row, "met", is_met);

    bars_add_median(&h->bars, ms, tour->target_ms, "%s, the %s pings",
                    tour->network.s, role_names[sender]);
}

static char *
await_steady(struct pings *pings)
{
    return pings_await(pings, pings_now_ns(),
                       STEADY_REPLIES + random_range(JITTER_REPLIES));
}

static char *
measure(struct handovers *h, struct tour *tour, enum role sender)
{
    double samples_ms[MOBILITY_MAX_MOVES];
    struct pings pings;
    char *error = pings_open(&pings, grid_host_name(sender).s,
                             tour->addresses[!sender], PING_INTERVAL_MS);

    error = error ? error : await_steady(&pings);
    for (int i = 0; !error && i < h->options->moves; i++) {
        const char *stop = tour->stops[tour->n_moves++ % tour->n_stops].s;

        progress_show("%s, the %s pings: move %d of %d", tour->network.s,
                      role_names[sender], i + 1, h->options->moves);
        error =
            pings_move(&pings, grid_host_name(MOVER).s, stop, &samples_ms[i]);
        error = error ? error : await_steady(&pings);
    }
    pings_close(&pings);
    if (!error) {
        add_row(h, tour, sender, samples_ms);
    }
    return report_error_in(error, "%s, the %s pings", tour->network.s,
                           role_names[sender]);
}

/* 'error' is that of bringing the lab up. */
static char *
use_lab(struct handovers *h, struct tour *tour, char *error)
{
    /* The lab rewires a host on its first move, which takes it a while. */
    if (!error) {
        error = bench_lab_run(WORDS("move", grid_host_name(MOVER).s,
                                    tour->stops[tour->n_stops - 1].s),
                              NULL);
    }
    for (int sender = 0; !error && sender < N_ROLES; sender++) {
        error = measure(h, tour, sender);
    }
    bench_lab_down();
    return error;
}

static char *
tour_square(struct handovers *h)
{
    struct tour tour = {
        .network = { "square" },
        .target_ms = SQUARE_TARGET_MS,
        .addresses = { htonl(0x0a010301), htonl(0x0a010102) },
        .stops = { { "s23" }, { "s42" }, { "s33" } },
        .n_stops = 3,
    };

    progress_show("starting the square");
    return use_lab(h, &tour, bench_lab_up(square));
}

/* The hosts start in opposite corners, and the mover circles in its own. */
static char *
tour_grid(struct handovers *h, struct grid grid)
{
    int home = grid_size(grid) - 1;
    struct grid_lab lab = {
        .grid = grid,
        .seed = h->options->seed,
        .scale = h->options->scale,
        .settings = "",
        .homes = (const int[N_ROLES]){ [MOVER] = home, [CORRESPONDENT] = 0 },
        .n_hosts = N_ROLES,
    };
    struct tour tour = {
        .network = grid_shape(grid),
        .target_ms = GRID_TARGET_MS,
        .addresses = { grid_host_address(home, MOVER),
                       grid_host_address(0, CORRESPONDENT) },
        .stops = { grid_switch_name(home - 1),
                   grid_switch_name(home - 1 - grid.columns),
                   grid_switch_name(home - grid.columns),
                   grid_switch_name(home) },
        .n_stops = 4,
    };

    return use_lab(h, &tour, grid_lab_up(&lab));
}

char *
mobility_handover(const struct mobility_options *options,
                  struct findings *findings)
{
    struct handovers h = {
        .options = options,
        .rows = findings->rows,
        .table = text_table_create_headed(HEADINGS("NETWORK", "PINGS FROM",
                                                   "MEDIAN", "QUARTILES",
                                                   "LONGEST", "TARGET"),
                                          2),
        .bars.axis = "from replugging to the first reply, ms",
    };

    text_table_add_column(h.table, "VERDICT", ALIGN_LEFT);

    char *error = tour_square(&h);
    error =
        error ? error : tour_grid(&h, options->grids[options->n_grids - 1]);

    ds_put_format(&findings->text,
                  "Handover: ms from replugging to the first reply, over %d "
                  "move%s\n",
                  options->moves, options->moves == 1 ? "" : "s");
    text_table_format(h.table, &findings->text);
    text_table_destroy(h.table);
    findings->width = BARS_WIDTH;
    findings->height = bars_finish(&h.bars, &findings->plot);
    return error;
}
