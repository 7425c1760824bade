#include "tools/csrs-bench/grid.h"
#include <stdlib.h>
#include "openvswitch/dynamic-string.h"
#include "packets.h"
#include "tools/csrs-bench/lab.h"
#include "tools/csrs-bench/report.h"
#include "util.h"

#define FIRST_PREFIX 0x0a010000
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

struct dice
dice_init(int seed)
{
    return (struct dice){ { 0x330e, seed & 0xffff, seed >> 16 } };
}

int
dice_roll(struct dice *dice, int n)
{
    return (int) (erand48(dice->state) * n);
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

static ovs_be32
prefix_of(int domain)
{
    return htonl(FIRST_PREFIX + ((domain + 1) << 8));
}

ovs_be32
grid_host_address(int domain, int host)
{
    return prefix_of(domain) | htonl(host + 1);
}

static struct grid_name
border_name(const struct grid_lab *lab, int domain, enum side side)
{
    return make_name('s', domain, lab->has_rings ? side_suffixes[side] : "");
}

static void
put_domain(const struct grid_lab *lab, int domain, struct ds *text)
{
    ds_put_format(text, "  %s: {prefixes: " IP_FMT "/24, switches: [",
                  grid_domain_name(domain).s, IP_ARGS(prefix_of(domain)));
    for (int side = 0; side < (lab->has_rings ? N_SIDES : 1); side++) {
        ds_put_format(text, "%s, ", border_name(lab, domain, side).s);
    }
    ds_put_cstr(text, "], hosts: {");
    for (int i = 0; i < lab->n_hosts; i++) {
        if (lab->homes[i] == domain) {
            ds_put_format(text, "%s: {switch: %s, ip: " IP_FMT "}, ",
                          grid_host_name(i).s, grid_switch_name(domain).s,
                          IP_ARGS(grid_host_address(domain, i)));
        }
    }
    ds_put_cstr(text, "}}\n");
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
put_link(const struct grid_lab *lab, int domain, enum side side, int speed,
         struct dice *dice, struct ds *text)
{
    long long int bits_per_s = speed * GRID_SLOWEST_BITS_PER_S / lab->scale;
    int next = domain + (side == EAST ? 1 : lab->grid.columns);

    ds_put_format(text, "  - {ends: [%s, %s], bandwidth: %lld",
                  border_name(lab, domain, side).s,
                  border_name(lab, next, side == EAST ? WEST : NORTH).s,
                  bits_per_s);
    if (lab->has_loads) {
        ds_put_format(text, ", load: %lld",
                      bits_per_s * (1 + dice_roll(dice, MAX_LOAD_PERMILLE))
                          / 1000);
    }
    ds_put_cstr(text, "}\n");
}

static void
put_links(const struct grid_lab *lab, struct ds *text)
{
    struct grid grid = lab->grid;
    struct dice dice = dice_init(lab->seed);
    int *speeds = deal_speeds(grid, &dice);
    const int *speed = speeds;

    for (int i = 0; i < grid_size(grid); i++) {
        if (i % grid.columns < grid.columns - 1) {
            put_link(lab, i, EAST, *speed++, &dice, text);
        }
        if (i / grid.columns < grid.rows - 1) {
            put_link(lab, i, SOUTH, *speed++, &dice, text);
        }
        for (int side = 0; lab->has_rings && side < N_SIDES; side++) {
            ds_put_format(text, "  - [%s, %s]\n", border_name(lab, i, side).s,
                          border_name(lab, i, (side + 1) % N_SIDES).s);
        }
    }
    free(speeds);
}

char *
grid_lab_text(const struct grid_lab *lab)
{
    struct ds text = DS_EMPTY_INITIALIZER;

    ds_put_format(&text, "bfd: false\ncontroller: {%s}\ndomains:\n",
                  lab->settings);
    for (int i = 0; i < grid_size(lab->grid); i++) {
        put_domain(lab, i, &text);
    }
    ds_put_cstr(&text, "links:\n");
    put_links(lab, &text);
    return ds_steal_cstr(&text);
}

char *
grid_lab_up(const struct grid_lab *lab)
{
    char *text = grid_lab_text(lab);

    report_progress("starting a lab of %d domains", grid_size(lab->grid));

    char *error = bench_lab_up(text);
    free(text);
    return error;
}
