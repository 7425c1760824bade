#include "tools/csrs-bench/mobility/grid.h"
#include <arpa/inet.h>
#include <stdlib.h>
#include "tools/common/progress.h"
#include "tools/csrs-bench/lab.h"
#include "tools/sketch/sketch.h"
#include "util.h"

#define MAX_LOAD_PERMILLE 800

enum side {
    NORTH,
    EAST,
    SOUTH,
    WEST,
    N_SIDES
};

static const char *const side_suffixes[N_SIDES] = { "", "e", "s", "w" };

int
grid_size(struct grid grid)
{
    return grid.rows * grid.columns;
}

int
grid_distance(struct grid grid, int a, int b)
{
    return abs(a / grid.columns - b / grid.columns)
           + abs(a % grid.columns - b % grid.columns);
}

struct grid_name
grid_shape(struct grid grid)
{
    struct grid_name name;

    snprintf(name.s, sizeof name.s, "%dx%d", grid.rows, grid.columns);
    return name;
}

static struct grid_name
make_name(char letter, int number, const char *suffix)
{
    struct grid_name name;

    snprintf(name.s, sizeof name.s, "%c%d%s", letter, number + 1, suffix);
    return name;
}

struct grid_name
grid_domain_name(int domain)
{
    return make_name('d', domain, "");
}

struct grid_name
grid_switch_name(int domain)
{
    return make_name('s', domain, "");
}

struct grid_name
grid_host_name(int host)
{
    return make_name('h', host, "");
}

ovs_be32
grid_host_address(int domain, int host)
{
    return htonl(SKETCH_FIRST_PREFIX + (domain << 8) + host + 1);
}

/* The number of a switch in the sketch. */
static int
border(const struct grid_lab *lab, int domain, enum side side)
{
    return lab->has_rings ? domain * N_SIDES + (int) side : domain;
}

static void
add_domains(const struct grid_lab *lab, struct sketch *sketch)
{
    for (int i = 0; i < grid_size(lab->grid); i++) {
        sketch_add_domain(sketch);
        for (int side = 0; side < (lab->has_rings ? N_SIDES : 1); side++) {
            sketch_add_switch(sketch, i,
                              make_name('s', i, side_suffixes[side]).s);
        }
    }
    for (int i = 0; i < lab->n_hosts; i++) {
        sketch_add_host(sketch, border(lab, lab->homes[i], NORTH),
                        grid_host_name(i).s, i + 1);
    }
}

/* Returns each link's speed as a multiple of the slowest.  They are dealt, not
 * drawn one by one, so that a small grid has the right shares too. */
static int *
deal_speeds(struct grid grid, struct dice *dice)
{
    static const int by_tenth[] = { 1, 2, 2, 3, 3, 3, 4, 4, 4, 4 };
    int n = 2 * grid_size(grid) - grid.rows - grid.columns;
    int *speeds = xcalloc(n, sizeof *speeds);

    for (int i = 0; i < n; i++) {
        int j = dice_roll(dice, i + 1);

        speeds[i] = speeds[j];
        speeds[j] = by_tenth[(10 * i + 5) / n];
    }
    return speeds;
}

/* The link from 'domain' to the next one east or south. */
static void
add_link(const struct grid_lab *lab, int domain, enum side side, int speed,
         struct dice *dice, struct sketch *sketch)
{
    long long int bits_per_s = speed * GRID_SLOWEST_BITS_PER_S / lab->scale;
    int next = domain + (side == EAST ? 1 : lab->grid.columns);
    struct sketch_link *link =
        sketch_add_link(sketch, border(lab, domain, side),
                        border(lab, next, side == EAST ? WEST : NORTH));

    link->bits_per_s = bits_per_s;
    if (lab->has_loads) {
        link->load_bits_per_s =
            bits_per_s * (1 + dice_roll(dice, MAX_LOAD_PERMILLE)) / 1000;
    }
}

static void
add_links(const struct grid_lab *lab, struct sketch *sketch)
{
    struct grid grid = lab->grid;
    struct dice dice = dice_init(lab->seed);
    int *speeds = deal_speeds(grid, &dice);
    const int *speed = speeds;

    for (int i = 0; i < grid_size(grid); i++) {
        if (i % grid.columns < grid.columns - 1) {
            add_link(lab, i, EAST, *speed++, &dice, sketch);
        }
        if (i / grid.columns < grid.rows - 1) {
            add_link(lab, i, SOUTH, *speed++, &dice, sketch);
        }
        for (int side = 0; lab->has_rings && side < N_SIDES; side++) {
            sketch_add_link(sketch, border(lab, i, side),
                            border(lab, i, (side + 1) % N_SIDES));
        }
    }
    free(speeds);
}

char *
grid_lab_text(const struct grid_lab *lab)
{
    struct sketch *sketch = sketch_create();

    sketch->settings =
        xasprintf("bfd: false\ncontroller: {%s}\n", lab->settings);
    add_domains(lab, sketch);
    add_links(lab, sketch);

    char *text = sketch_to_text(sketch);
    sketch_destroy(sketch);
    return text;
}

char *
grid_lab_up(const struct grid_lab *lab)
{
    char *text = grid_lab_text(lab);

    progress_show("starting a lab of %d domains", grid_size(lab->grid));

    char *error = bench_lab_up(text);
    free(text);
    return error;
}
