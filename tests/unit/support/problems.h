/* Balancing problems, written by hand or drawn at random. */

#ifndef TESTS_PROBLEMS_H
#define TESTS_PROBLEMS_H 1

#include "controller-lite/balancing/balance.h"

/* Up to ten controllers, all of them neighbours, and the switches of 'text'.
 * Each word there is
 *
 *     [COUNTx]WEIGHT@MASTER[:REACH[=VALUES]]
 *
 * where MASTER is a digit or "-", and REACH (by default, all) and VALUES have
 * a digit for each controller.  A switch's id is 100 plus its index. */
struct balance *problem(size_t n_controllers, const char *text);

/* Replaces the switches, as for another round. */
void problem_restate(struct balance *, const char *text);

/* 'digits' names a controller's neighbours. */
void problem_neighbours(struct balance *, int controller, const char *digits);

/* Compares each switch's master, as a digit or "-", with 'expected'. */
void assert_masters(const struct balance *, const char *expected);

/* Up to eight controllers and 60 switches, with some of everything: unequal
 * capacities, absent controllers, one-way neighbours, ties, giants, and
 * switches that are pinned, weightless or without a master. */
struct balance *random_problem(uint64_t seed);

bool problem_reaches(const struct balance_switch *, int controller);

#endif /* tests/unit/support/problems.h */
