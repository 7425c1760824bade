/* What a lab's controllers should have found, given the lab's file and what
 * the user has taken down. */

#ifndef CSRS_LAB_EXPECTED_H
#define CSRS_LAB_EXPECTED_H 1

#include <stdbool.h>
#include <stddef.h>

struct plan;

enum health_count {
    COUNT_SWITCHES,
    COUNT_LINKS,
    COUNT_BORDER_LINKS,
    COUNT_PEERS,
    COUNT_DOMAINS,
    N_HEALTH_COUNTS
};

/* For one domain.  A count has a range, since what a stopped controller last
 * said is believed for a hold time, and so is a silent link without BFD. */
struct expected {
    bool stopped; /* All its controllers are, and the rest means nothing. */
    long long int least[N_HEALTH_COUNTS];
    long long int most[N_HEALTH_COUNTS];
    size_t group; /* The first domain that should hold the same adverts. */
};

/* An array in the order of the lab's domains, which the caller frees. */
struct expected *expected_create(const struct plan *);

#endif /* tools/csrs-lab/expected.h */
