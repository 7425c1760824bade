#include "tools/csrs-bench/datapath/station.h"
#include <math.h>
#include "timeval.h"
#include "tools/common/interrupt.h"
#include "tools/csrs-bench/datapath/frame.h"
#include "tools/csrs-bench/datapath/inspector.h"
#include "tools/csrs-bench/datapath/rig.h"
#include "tools/csrs-bench/datapath/scenario.h"
#include "tools/csrs-bench/datapath/testbed.h"
#include "util.h"

enum {
    /* Long enough for a rig to load its frames on a busy machine. */
    SILENCE_TIMEOUT_MS = 10000,
    SILENCE_FRAMES_PER_MS = 20,

    /* More than any queue holds from the case before. */
    QUEUED_PACKETS = 20000,

    /* OVS puts one miss in a hundred into its exact-match cache, which has
     * room for 8,192 flows.  The limit is also over twice the most flows. */
    WARM_UP_PACKETS_PER_FLOW = 300,
    MAX_WARM_UP_PACKETS = WARM_UP_PACKETS_PER_FLOW * 8192,
};

struct station {
    const struct scenario *scenario;
    struct testbed bed;
    void *rig;
    struct inspector *inspector;
    int traffic;          /* What is being sent, or -1. */
    unsigned int checked; /* A bit for each case whose bytes were right. */
};

static char *
enable_vector_paths(const struct testbed *bed, bool *available)
{
    static const char *const commands[] = {
        "dpif-netdev/dpif-impl-set dpif_avx512",
        "dpif-netdev/subtable-lookup-prio-set avx512_gather 3",
        "odp-execute/action-impl-set avx512",
    };
    char *parsers;
    char *error =
        testbed_call(bed, "dpif-netdev/miniflow-parser-get", &parsers);

    *available = !error && strstr(parsers, "avx512_ipv4_udp (available: True");
    free(parsers);
    for (size_t i = 0; *available && !error && i < ARRAY_SIZE(commands); i++) {
        error = testbed_call(bed, commands[i], NULL);
    }
    return error;
}

static char *
start_rig(struct station *s)
{
    const struct scenario *sc = s->scenario;
    char *error = inspector_create(&s->inspector);

    for (int i = 0; !error && i < N_TRAFFICS; i++) {
        char *file_name = xasprintf("%s/" RIG_PCAP_FORMAT, s->bed.dir, i);

        error = traffic_write_pcap(sc, i, scenario_n_frames(sc), file_name);
        free(file_name);
    }
    return error ? error : sc->rig->start(&s->bed, &s->rig);
}

char *
station_create(const struct scenario *sc, const char *program,
               struct station **stationp)
{
    struct station *s = xmalloc(sizeof *s);
    bool possible = true;

    *s = (struct station){ .scenario = sc, .traffic = -1 };
    *stationp = NULL;

    char *error = testbed_start(&s->bed, sc, program);
    if (!error && sc->vector) {
        error = enable_vector_paths(&s->bed, &possible);
    }
    if (!error && possible) {
        error = start_rig(s);
    }
    if (error || !possible) {
        station_destroy(s);
    } else {
        testbed_freeze(&s->bed, true);
        *stationp = s;
    }
    return error;
}

void
station_destroy(struct station *s)
{
    if (!s) {
        return;
    }
    inspector_destroy(s->inspector);

    testbed_stop(&s->bed);
    if (s->rig) {
        s->scenario->rig->destroy(s->rig);
    }
    free(s);
}

/* Lets the traffic run for 'ms', then reads the counters. */
static char *
read_after(const struct station *s, int ms, struct testbed_counters *c)
{
    char *error = interrupt_sleep(ms);

    return error ? error : testbed_read(&s->bed, c);
}

static char *
forwarded_nothing(const struct station *s, enum case_id id)
{
    return xasprintf("the switch forwarded nothing in case \"%s\" on rig "
                     "\"%s\"",
                     bench_cases[id].name, s->scenario->rig->name);
}

/* Waits until 'n' more packets have come out, and reads the counters. */
static char *
await_packets(const struct station *s, enum case_id id, uint64_t n,
              struct testbed_counters *now)
{
    long long int patience_ms =
        SILENCE_TIMEOUT_MS
        + scenario_n_frames(s->scenario) / SILENCE_FRAMES_PER_MS;
    long long int deadline = time_msec() + patience_ms;
    char *error = testbed_read(&s->bed, now);
    uint64_t goal = now->out_packets + n;

    while (!error && now->out_packets < goal) {
        uint64_t before = now->out_packets;

        error = read_after(s, 10, now);
        if (now->out_packets > before) {
            deadline = time_msec() + patience_ms;
        } else if (!error && time_msec() > deadline) {
            error = forwarded_nothing(s, id);
        }
    }
    return error;
}

static char *
set_flows(const struct station *s, enum case_id id, bool tapped)
{
    char *output =
        tapped ? xasprintf("output:%d,output:%d", TESTBED_OUT, TESTBED_TAP)
               : xasprintf("output:%d", TESTBED_OUT);
    char *flows = case_flows(id, s->scenario, output);
    char *error = testbed_set_flows(&s->bed, flows);

    free(flows);
    free(output);
    return error;
}

/* Returns once the traffic of the case before is gone. */
static char *
change_case(struct station *s, enum case_id id)
{
    enum traffic traffic = bench_cases[id].traffic;
    struct testbed_counters now = { 0 };
    char *error = NULL;

    if (s->traffic != (int) traffic) {
        s->traffic = traffic;
        error = s->scenario->rig->send(s->rig, traffic);
    }
    error = error ? error : set_flows(s, id, false);
    error = error ? error : await_packets(s, id, QUEUED_PACKETS, &now);
    if (!error && s->scenario->vector) {
        /* OVS chooses the parser that suits the next few packets best. */
        error = testbed_call(&s->bed, "dpif-netdev/miniflow-parser-set study",
                             NULL);
    }
    return error;
}

/* The tap is slow, so it gets its copies only while nothing is measured. */
static char *
check_bytes(struct station *s, enum case_id id)
{
    inspector_drain(s->inspector);

    char *error = set_flows(s, id, true);
    error = error ? error : inspector_check(s->inspector, id, s->scenario);
    return error ? error : set_flows(s, id, false);
}

/* Unlike the check of the bytes, this covers the very frames that counted. */
static char *
check_size(const struct station *s, enum case_id id, double frame_bytes)
{
    struct frame expected;

    /* A capture has many sizes, and a null port counts no bytes. */
    if (s->scenario->capture || !s->scenario->rig->has_sender) {
        return NULL;
    }

    /* The two counters may be a batch apart.  Options come in fours. */
    case_expect(id, s->scenario, 0, &expected);
    return fabs(frame_bytes - expected.len) < 2
               ? NULL
               : xasprintf("in case \"%s\" frames came out with %.0f bytes, "
                           "not %zu",
                           bench_cases[id].name, frame_bytes, expected.len);
}

static char *
measure(const struct station *s, enum case_id id, int ms,
        struct sample *sample)
{
    size_t warm_up = scenario_n_frames(s->scenario) * WARM_UP_PACKETS_PER_FLOW;
    struct testbed_counters a = { 0 }, b = { 0 };

    char *error = await_packets(s, id, MIN(warm_up, MAX_WARM_UP_PACKETS), &a);
    error = error ? error : read_after(s, ms, &b);
    if (error) {
        return error;
    }
    if (b.out_packets <= a.out_packets) {
        return forwarded_nothing(s, id);
    }

    double packets = b.out_packets - a.out_packets;
    double busy = b.busy_cycles - a.busy_cycles;
    double idle = b.idle_cycles - a.idle_cycles;
    *sample = (struct sample){
        .mpps = packets / (b.time_us - a.time_us),
        .busy = busy / MAX(busy + idle, 1),
        .datapath_flows = b.datapath_flows,
    };
    return check_size(s, id, (b.out_bytes - a.out_bytes) / packets);
}

char *
station_sample(struct station *s, enum case_id id, int ms,
               struct sample *sample)
{
    testbed_freeze(&s->bed, false);

    char *error = change_case(s, id);
    if (!error && !(s->checked & 1u << id)) {
        error = check_bytes(s, id);
        s->checked |= 1u << id;
    }
    error = error ? error : measure(s, id, ms, sample);

    testbed_freeze(&s->bed, true);
    return error;
}
