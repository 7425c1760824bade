#include "tools/csrs-bench/balance/field.h"
#include <math.h>
#include "hash.h"
#include "random.h"
#include "util.h"

enum {
    TILE_M = 100,
    CELL_M = 10, /* Between controllers. */
    REACH_M = 30,
    NEIGHBOUR_M = 40,
    HOT_M = 15,
    HOT_FACTOR = 3,
    BASE_CAPACITY = 300,

    /* The controllers in the square around the larger of those circles. */
    MAX_NEAR = (2 * NEIGHBOUR_M / CELL_M + 1) * (2 * NEIGHBOUR_M / CELL_M + 1),
};

struct point {
    double x, y;
};

struct balance_field {
    uint32_t seed;
    int cell_columns, cell_rows;
    struct balance *start;
    double total; /* Of the weights at the start. */
    bool *hot;    /* For each switch. */
};

static void
seed_round(const struct balance_field *field, int round)
{
    random_set_seed(hash_2words(field->seed, round) | 1);
}

/* Above 0 and below 1. */
static double
uniform(void)
{
    return (random_uint32() + 0.5) / (UINT32_MAX + 1.0);
}

/* With shape 3, from 1 up. */
static double
pareto(void)
{
    return 1 / cbrt(uniform());
}

static double
distance(struct point a, struct point b)
{
    return sqrt((a.x - b.x) * (a.x - b.x) + (a.y - b.y) * (a.y - b.y));
}

static struct point
controller_at(const struct balance_field *field, int controller)
{
    div_t cell = div(controller, field->cell_columns);

    return (struct point){ (cell.rem + 0.5) * CELL_M,
                           (cell.quot + 0.5) * CELL_M };
}

/* Lists the controllers within 'metres' in a random order, which "di" takes
 * for that of their asking.  Returns how many there are. */
static size_t
find_near(const struct balance_field *field, struct point p, int metres,
          int near[MAX_NEAR])
{
    int column = p.x / CELL_M, row = p.y / CELL_M, span = metres / CELL_M;
    size_t n = 0;

    for (int y = MAX(row - span, 0);
         y <= MIN(row + span, field->cell_rows - 1); y++) {
        for (int x = MAX(column - span, 0);
             x <= MIN(column + span, field->cell_columns - 1); x++) {
            int controller = y * field->cell_columns + x;

            if (distance(p, controller_at(field, controller)) <= metres) {
                size_t i = random_range(n + 1);

                near[n] = controller;
                near[n++] = near[i];
                near[i] = controller;
            }
        }
    }
    return n;
}

static void
add_controllers(struct balance_field *field, bool equal_capacities)
{
    for (size_t i = 0; i < field->start->n_controllers; i++) {
        int near[MAX_NEAR];
        size_t n =
            find_near(field, controller_at(field, i), NEIGHBOUR_M, near);

        balance_set_neighbours(field->start, i, near, n);
        field->start->controllers[i].capacity =
            BASE_CAPACITY * (equal_capacities ? 1 : pareto());
    }
}

static void
add_switch(struct balance_field *field, struct point p, struct point hot_spot)
{
    size_t index = field->start->n_switches;
    double values[MAX_NEAR], weight = pareto();
    int reach[MAX_NEAR];
    size_t n = find_near(field, p, REACH_M, reach);

    for (size_t i = 0; i < n; i++) {
        double metres = distance(p, controller_at(field, reach[i]));

        values[i] = metres <= 10 ? 3 : metres <= 20 ? 2 : 1;
    }
    balance_add_switch(field->start, index, weight, BALANCE_NOBODY, reach,
                       values, n);
    field->hot[index] = distance(p, hot_spot) <= HOT_M;
    field->total += weight;
}

static void
add_tile(struct balance_field *field, int column, int row,
         struct field_shape shape)
{
    struct point hot_spot;

    hot_spot.x = (column + (shape.anywhere ? uniform() : 0.5)) * TILE_M;
    hot_spot.y = (row + (shape.anywhere ? uniform() : 0.5)) * TILE_M;
    for (int y = row * TILE_M; y < (row + 1) * TILE_M; y++) {
        for (int x = column * TILE_M; x < (column + 1) * TILE_M; x++) {
            for (int i = 0; i < shape.density; i++) {
                add_switch(field, (struct point){ x + 0.5, y + 0.5 },
                           hot_spot);
            }
        }
    }
}

struct balance_field *
field_create(struct field_shape shape, uint32_t seed)
{
    struct balance_field *field = xzalloc(sizeof *field);
    size_t n_tiles = (size_t) shape.columns * shape.rows;

    field->seed = seed;
    field->cell_columns = shape.columns * TILE_M / CELL_M;
    field->cell_rows = shape.rows * TILE_M / CELL_M;
    field->start =
        balance_create((size_t) field->cell_columns * field->cell_rows);
    field->hot =
        xcalloc(n_tiles * TILE_M * TILE_M * shape.density, sizeof *field->hot);

    seed_round(field, 0);
    for (int row = 0; row < shape.rows; row++) {
        for (int column = 0; column < shape.columns; column++) {
            add_tile(field, column, row, shape);
        }
    }
    add_controllers(field, shape.equal);
    balance_place(field->start);
    return field;
}

void
field_destroy(struct balance_field *field)
{
    balance_destroy(field->start);
    free(field->hot);
    free(field);
}

struct balance *
field_start(const struct balance_field *field)
{
    const struct balance *start = field->start;
    struct balance *b = balance_create(start->n_controllers);

    for (size_t i = 0; i < start->n_controllers; i++) {
        const struct balance_controller *c = &start->controllers[i];

        b->controllers[i].capacity = c->capacity;
        balance_set_neighbours(b, i, c->neighbours, c->n_neighbours);
    }
    for (size_t i = 0; i < start->n_switches; i++) {
        const struct balance_switch *s = &start->switches[i];

        balance_add_switch(b, s->id, s->weight, s->master, s->reach, s->values,
                           s->n_reach);
    }
    return b;
}

void
field_draw(const struct balance_field *field, struct field_weather weather,
           int round, struct balance *b)
{
    double total = 0;

    seed_round(field, round);
    for (size_t i = 0; i < b->n_switches; i++) {
        b->switches[i].weight =
            pareto() * (weather.hot && field->hot[i] ? HOT_FACTOR : 1);
        total += b->switches[i].weight;
    }
    for (size_t i = 0; weather.fixed && i < b->n_switches; i++) {
        b->switches[i].weight *= field->total / total;
    }
}
