/* The conditions under which the cases are set side by side. */

#ifndef CSRS_SCENARIO_H
#define CSRS_SCENARIO_H 1

#include <stdbool.h>
#include <stddef.h>

#define SCENARIO_MAX_FLOWS 1000000

struct scenario {
    const struct rig_class *rig;
    int frame_bytes; /* As frames arrive, with any option or label. */
    int flows;
    const struct capture *capture; /* If set, it replaces the two above. */
    int waypoints;
    int threads; /* PMD threads. */
    bool vector; /* OVS's AVX-512 paths are on. */

    unsigned int cases; /* A bit for each enum case_id. */
};

/* The switch alone with 64-byte frames, one flow, three waypoints, one thread
 * and every case.  All else is described by how it differs from this. */
struct scenario scenario_base(void);

/* Compares all but the cases. */
bool scenario_equals(const struct scenario *, const struct scenario *);

/* Such as "alone, 64 B, 10,000 flows, AVX-512".  The caller frees it. */
char *scenario_describe(const struct scenario *);

/* The number of different frames that are sent. */
size_t scenario_n_frames(const struct scenario *);

/* The scenarios of a run, in order. */
struct plan {
    struct scenario *scenarios;
    size_t n, allocated;
};

/* Adds the scenario, less the cases that make no sense in it; or if it is
 * there already, adds its cases to that one. */
void plan_add(struct plan *, struct scenario);

/* A named share of the full run. */
struct plan_part {
    const char *name;
    void (*add)(struct plan *);
};
extern const struct plan_part plan_parts[];
extern const size_t n_plan_parts;

#endif /* scenario.h */
