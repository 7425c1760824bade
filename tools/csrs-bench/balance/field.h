/* The network of the balancing experiment: switches on a grid of one metre,
 * and controllers on one of ten.  The same seed gives the same numbers. */

#ifndef CSRS_BALANCE_FIELD_H
#define CSRS_BALANCE_FIELD_H 1

#include "controller-lite/balancing/balance.h"

/* A tile is 100 by 100 m, with 100 controllers and a hot spot of its own. */
struct field_shape {
    int columns, rows; /* Of tiles. */
    int density;       /* Switches on each square metre. */
    bool equal;        /* Capacities are, and are not drawn. */
    bool anywhere;     /* A hot spot is, and is not in the middle. */
};

struct field_weather {
    bool hot;   /* Weights are tripled within 15 m of a hot spot. */
    bool fixed; /* They are then scaled to the total that they started with. */
};

struct balance_field *field_create(struct field_shape, uint32_t seed);
void field_destroy(struct balance_field *);

/* A new problem, as "ci" left it with no spot hot, before any round. */
struct balance *field_start(const struct balance_field *);

/* Gives a problem from field_start() the weights of a 'round', from 1 on. */
void field_draw(const struct balance_field *, struct field_weather, int round,
                struct balance *);

#endif /* tools/csrs-bench/balance/field.h */
