/* What "ncm", "lcm" and "spcm" share: who sheds, how much, and who may take.
 * They differ in how loads compare, and in which switch goes first. */

#ifndef CSRS_RELIEF_H
#define CSRS_RELIEF_H 1

#include "controller-lite/balancing/balance.h"

struct relief;

/* Calls relief_move() on switches of controller 'from', for as long as
 * relief_wanted() holds and relief_accepts() allows. */
typedef void relief_shed_func(struct relief *, struct balance *, int from);

/* The heaviest switch first, to the lightest controller that accepts it. */
relief_shed_func relief_shed_heaviest;

/* A round of 'algorithm', whose 'share' tells how loads compare. */
void relief_run(struct balance *, const struct balance_algorithm *algorithm,
                relief_shed_func *);

/* For a relief_shed_func.  While it runs, no false answer turns true. */
bool relief_wanted(const struct relief *);
bool relief_accepts(const struct relief *, int to, double weight);

bool relief_is_lighter(const struct relief *, int a, int b);
void relief_move(struct relief *, int sw, int to);

#endif /* controller-lite/balancing/relief.h */
