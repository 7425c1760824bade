/* What the datapath suite measures: the traffic that goes in, the flows that
 * the switch applies to it, and what must come out. */

#ifndef CSRS_CASES_H
#define CSRS_CASES_H 1

#include <stdbool.h>
#include <stddef.h>
#include "tools/csrs-bench/datapath/traffic.h"

/* Cases with the same traffic are neighbours, since a change takes time. */
enum case_id {
    CASE_UNPATCHED,
    CASE_PLAIN,
    CASE_PUSH,
    CASE_PUSH_MPLS,
    CASE_VXLAN,
    CASE_MOD_NW_DST,
    CASE_SWAP,
    CASE_LAST,
    CASE_POP_MPLS,
};
#define N_CASES (CASE_POP_MPLS + 1)

struct bench_case {
    const char *name;
    enum traffic traffic;
};
extern const struct bench_case bench_cases[N_CASES];

/* Returns flows in ovs-ofctl's syntax, which the caller frees.  They end in
 * the actions 'output', and forward no other kind of traffic, so that what
 * comes out is known to be theirs. */
char *case_flows(enum case_id, const struct scenario *, const char *output);

/* Makes what must come out for frame 'i' of the case's traffic. */
void case_expect(enum case_id, const struct scenario *, size_t i,
                 struct frame *);

#endif /* tools/csrs-bench/datapath/cases.h */
