/* Takes the datapath suite's samples. */

#include "tools/csrs-bench/datapath.h"
#include <math.h>
#include "timeval.h"
#include "tools/common/interrupt.h"
#include "tools/csrs-bench/report.h"
#include "tools/csrs-bench/rig.h"
#include "tools/csrs-bench/testbed.h"
#include "util.h"

/* Long enough for a rig to start on a busy machine. */
#define FIRST_PACKET_TIMEOUT_MS 10000

/* A case is warm once this many packets have come out, which fills the
 * switch's caches and is more than any queue held from the case before. */
#define WARM_UP_PACKETS 20000

static const struct rig_class *const rigs[] = { &memif_rig };

/* A rig at work. */
struct session {
    const struct rig_class *class;
    void *rig;
    struct testbed bed;
};

/* Lets the traffic run for 'ms', then reads the counters. */
static char *
read_after(const struct session *session, int ms, struct testbed_counters *c)
{
    char *error = interrupt_sleep(ms);

    error = error ? error : testbed_read(&session->bed, c);
    return error ? error : session->class->check(session->rig);
}

static char *
forwarded_nothing(const struct session *session, const struct bench_case *c)
{
    return xasprintf("the switch forwarded nothing in case \"%s\" on rig "
                     "\"%s\"",
                     c->name, session->class->name);
}

/* Changes to case 'c', and reads the counters once it runs steadily. */
static char *
warm_up(const struct session *session, const struct bench_case *c,
        struct testbed_counters *now)
{
    struct testbed_counters start = { 0 };
    char *error = session->class->send(session->rig, c->traffic);
    error = error ? error : testbed_set_flows(&session->bed, c->flows);
    error = error ? error : testbed_read(&session->bed, &start);

    long long int deadline = time_msec() + FIRST_PACKET_TIMEOUT_MS;
    *now = start;
    while (!error && now->out_packets - start.out_packets < WARM_UP_PACKETS) {
        error = time_msec() > deadline ? forwarded_nothing(session, c)
                                       : read_after(session, 50, now);
    }
    return error;
}

static char *
take_sample(const struct session *session, int sample_ms,
            struct series *series, int round)
{
    const struct bench_case *c = series->bench_case;
    struct testbed_counters a, b;

    char *error = warm_up(session, c, &a);
    error = error ? error : read_after(session, sample_ms, &b);
    if (error) {
        return error;
    }

    double packets = b.out_packets - a.out_packets;
    if (b.out_packets <= a.out_packets) {
        return forwarded_nothing(session, c);
    }

    /* The two counters may be a batch apart.  Options come in fours. */
    double frame_bytes = (b.out_bytes - a.out_bytes) / packets;
    if (fabs(frame_bytes - (FRAME_BYTES + c->growth_bytes)) >= 2) {
        return xasprintf("in case \"%s\" frames came out with %.0f bytes, "
                         "not %d",
                         c->name, frame_bytes, FRAME_BYTES + c->growth_bytes);
    }

    double busy = b.busy_cycles - a.busy_cycles;
    double idle = b.idle_cycles - a.idle_cycles;
    series->mpps[round] = packets / (b.time_us - a.time_us);
    series->busy[round] = busy / MAX(busy + idle, 1);
    return NULL;
}

/* Each round starts one case later than the last, so that a disturbance that
 * comes at regular times does not always hit the same case. */
static char *
run_rounds(const struct session *session,
           const struct datapath_options *options, struct series series[])
{
    char *error = NULL;

    for (int round = 0; !error && round < options->rounds; round++) {
        for (size_t i = 0; !error && i < n_bench_cases; i++) {
            struct series *s = &series[(round + i) % n_bench_cases];

            report_progress("%s: round %d of %d, %s", s->rig, round + 1,
                            options->rounds, s->bench_case->name);
            error = take_sample(session, options->sample_ms, s, round);
        }
    }
    return error;
}

/* Fills 'series', which has an element for each case. */
static char *
measure(const struct rig_class *class, const struct datapath_options *options,
        struct series series[])
{
    struct session session = { .class = class };

    report_progress("%s: starting", class->name);
    char *error = testbed_start(&session.bed);
    if (!error) {
        error = class->start(&session.bed, &session.rig);
        error = error ? error : run_rounds(&session, options, series);
        class->stop(session.rig);
    }

    char *leftover = testbed_stop(&session.bed);
    report_progress_end();
    if (leftover) {
        ovs_error(0, "%s", leftover);
        free(leftover);
    }
    return error;
}

char *
datapath_run(const struct datapath_options *options,
             const struct report *report)
{
    size_t n = ARRAY_SIZE(rigs) * n_bench_cases;
    struct series *series = xcalloc(n, sizeof *series);

    for (size_t i = 0; i < n; i++) {
        series[i] = (struct series){
            .rig = rigs[i / n_bench_cases]->name,
            .bench_case = &bench_cases[i % n_bench_cases],
            .plain = &series[i - i % n_bench_cases],
            .mpps = xcalloc(options->rounds, sizeof(double)),
            .busy = xcalloc(options->rounds, sizeof(double)),
        };
    }

    char *error = testbed_probe();
    error = error ? error : report_prepare(report);
    for (size_t i = 0; !error && i < ARRAY_SIZE(rigs); i++) {
        error = measure(rigs[i], options, &series[i * n_bench_cases]);
    }
    error = error ? error : datapath_report(options, series, n, report);

    for (size_t i = 0; i < n; i++) {
        free(series[i].mpps);
        free(series[i].busy);
    }
    free(series);
    return error;
}
