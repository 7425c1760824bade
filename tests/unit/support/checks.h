/* What tests on random networks have in common. */

#ifndef TESTS_CHECKS_H
#define TESTS_CHECKS_H 1

#include "tests/unit/support/net.h"

typedef void pair_func(struct net *, struct net_host *from,
                       struct net_host *to);
void for_all_pairs(struct net *, pair_func *);

/* Lets lingering rules go, and then checks that a full recompute changes
 * nothing, and that every switch holds just what it should. */
void expect_nothing_stale(struct net *);

const char *random_domain(struct net *);
struct net_switch *random_switch(struct net *);

#endif /* tests/unit/support/checks.h */
