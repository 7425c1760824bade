#include "tools/csrs-bench/datapath/scenario.h"
#include "openvswitch/dynamic-string.h"
#include "tools/csrs-bench/cpus.h"
#include "tools/csrs-bench/datapath/capture.h"
#include "tools/csrs-bench/datapath/cases.h"
#include "tools/csrs-bench/datapath/rig.h"
#include "util.h"

#define OUR_CASES                                                             \
    (1u << CASE_PLAIN | 1u << CASE_PUSH | 1u << CASE_SWAP | 1u << CASE_LAST)

struct scenario
scenario_base(void)
{
    return (struct scenario){
        .rig = &alone_rig,
        .frame_bytes = 64,
        .flows = 1,
        .waypoints = 3,
        .threads = 1,
        .cases = (1u << N_CASES) - 1,
    };
}

bool
scenario_equals(const struct scenario *a, const struct scenario *b)
{
    return a->rig == b->rig && a->frame_bytes == b->frame_bytes
           && a->flows == b->flows && a->capture == b->capture
           && a->waypoints == b->waypoints && a->threads == b->threads
           && a->vector == b->vector;
}

static void
put_count(struct ds *s, size_t n, const char *noun)
{
    size_t unit = 1;

    while (n / unit >= 1000) {
        unit *= 1000;
    }
    ds_put_format(s, ", %zu", n / unit);
    while (unit /= 1000) {
        ds_put_format(s, ",%03zu", n / unit % 1000);
    }
    ds_put_format(s, " %s%s", noun, n == 1 ? "" : "s");
}

char *
scenario_describe(const struct scenario *sc)
{
    struct scenario base = scenario_base();
    struct ds s = DS_EMPTY_INITIALIZER;

    ds_put_cstr(&s, sc->rig->name);
    if (sc->capture) {
        put_count(&s, capture_count(sc->capture), "captured frame");
    } else {
        ds_put_format(&s, ", %d B", sc->frame_bytes);
        put_count(&s, sc->flows, "flow");
    }
    if (sc->waypoints != base.waypoints) {
        put_count(&s, sc->waypoints, "waypoint");
    }
    if (sc->threads != base.threads) {
        put_count(&s, sc->threads, "thread");
    }
    if (sc->vector) {
        ds_put_cstr(&s, ", AVX-512");
    }
    return ds_steal_cstr(&s);
}

size_t
scenario_n_frames(const struct scenario *sc)
{
    return sc->capture ? capture_count(sc->capture) : (size_t) sc->flows;
}

void
plan_add(struct plan *plan, struct scenario sc)
{
    if (sc.waypoints == 1) {
        /* The only lsrr_next is the last. */
        sc.cases &= ~(1u << CASE_SWAP);
    }
    for (size_t i = 0; i < plan->n; i++) {
        if (scenario_equals(&plan->scenarios[i], &sc)) {
            plan->scenarios[i].cases |= sc.cases;
            return;
        }
    }
    if (plan->n == plan->allocated) {
        plan->scenarios =
            x2nrealloc(plan->scenarios, &plan->allocated, sizeof sc);
    }
    plan->scenarios[plan->n++] = sc;
}

/* Sets 'field' of '*sc' to each of the 'values', up to a 0, and adds it. */
static void
vary(struct plan *plan, const struct scenario *sc, int *field,
     const int values[])
{
    for (; *values; values++) {
        *field = *values;
        plan_add(plan, *sc);
    }
}

static void
add_targets(struct plan *plan)
{
    struct scenario sc = scenario_base();

    vary(plan, &sc, &sc.flows, (int[]){ 1, 10000, 0 });
}

static void
add_vector(struct plan *plan)
{
    struct scenario sc = scenario_base();

    sc.vector = true;
    vary(plan, &sc, &sc.flows, (int[]){ 1, 10000, 0 });
}

/* A second switch would double the gigabytes that a million frames take. */
static void
add_flows(struct plan *plan)
{
    struct scenario sc = scenario_base();

    sc.cases &= ~(1u << CASE_UNPATCHED);
    vary(plan, &sc, &sc.flows, (int[]){ 1, 10000, SCENARIO_MAX_FLOWS, 0 });
}

static void
add_sizes(struct plan *plan)
{
    struct scenario sc = scenario_base();

    vary(plan, &sc, &sc.frame_bytes, (int[]){ 64, 512, 1500, 0 });
}

static void
add_waypoints(struct plan *plan)
{
    struct scenario sc = scenario_base();

    sc.cases = OUR_CASES;
    vary(plan, &sc, &sc.waypoints, (int[]){ 1, 3, 9, 0 });
}

static void
add_threads(struct plan *plan)
{
    struct scenario sc = scenario_base();

    sc.cases = OUR_CASES;
    for (; sc.threads <= MIN(cpus_count(), RIG_MAX_THREADS); sc.threads *= 2) {
        plan_add(plan, sc);
    }
}

static void
add_rigs(struct plan *plan)
{
    struct scenario sc = scenario_base();

    for (size_t i = 0; i < n_rigs; i++) {
        sc.rig = rigs[i];
        plan_add(plan, sc);
    }
}

const struct plan_part plan_parts[] = {
    { "targets", add_targets },     { "vector", add_vector },
    { "flows", add_flows },         { "sizes", add_sizes },
    { "waypoints", add_waypoints }, { "threads", add_threads },
    { "rigs", add_rigs },
};
const size_t n_plan_parts = ARRAY_SIZE(plan_parts);
