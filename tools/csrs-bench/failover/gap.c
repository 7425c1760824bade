#include "tools/csrs-bench/failover/gap.h"
#include <time.h>
#include "random.h"
#include "timeval.h"
#include "tools/common/child.h"
#include "tools/common/interrupt.h"
#include "tools/csrs-bench/lab.h"
#include "tools/csrs-bench/probes.h"
#include "util.h"

/* So many probes in a row make the stream steady. */
#define STEADY_PROBES 100

/* The limit on a stream, and so on a gap. */
#define MAX_PROBES 10000

/* Up to so many come before the fault, so as not to keep step with any timer.
 */
#define JITTER_PROBES 100

struct stream {
    struct probes *probes;
    int flow;
    long long int next_us;
    int n_sent;
    double arrivals_ms[MAX_PROBES]; /* 0 for a probe that has not arrived. */
};

/* Sends the next probe when it is due.  One that is late moves the rest. */
static void
stream_step(struct stream *stream)
{
    long long int wait_us = stream->next_us - time_usec();
    double arrival_ms;
    uint32_t number;

    if (wait_us > 0) {
        nanosleep(&(struct timespec){ .tv_nsec = wait_us * 1000 }, NULL);
    }
    stream->next_us += GAP_PROBE_INTERVAL_US + MAX(-wait_us, 0);

    while (probes_receive(stream->probes, &number, &arrival_ms)) {
        if (number < MAX_PROBES && !stream->arrivals_ms[number]) {
            stream->arrivals_ms[number] = arrival_ms;
        }
    }
    probes_send(stream->probes, stream->flow, stream->n_sent++);
}

/* The last probe of a run of 'length' from 'first' on that all arrived, or -1
 * if there is no such run. */
static int
find_run(const struct stream *stream, int first, int length)
{
    for (int i = first, run = 0; i < stream->n_sent; i++) {
        run = stream->arrivals_ms[i] ? run + 1 : 0;
        if (run == length) {
            return i;
        }
    }
    return -1;
}

/* Streams until there is such a run, and stores its last probe. */
static char *
stream_until_steady(struct stream *stream, int length, const char *when,
                    int *last)
{
    int first = stream->n_sent;
    char *error = NULL;

    while (!error && (*last = find_run(stream, first, length)) < 0) {
        if (stream->n_sent == MAX_PROBES) {
            return xasprintf("probes do not get through %s", when);
        }
        stream_step(stream);
        error = interrupt_sleep(0);
    }
    return error;
}

static char *
stream_during(struct stream *stream, const char *const words[])
{
    struct jobs jobs = JOBS_INITIALIZER;

    bench_lab_start(words, &jobs);
    while (!jobs_have_ended(&jobs) && stream->n_sent < MAX_PROBES
           && !interrupt_is_pending()) {
        stream_step(stream);
    }
    return jobs_finish(&jobs, NULL);
}

/* Probes 'first' and 'last' have arrived. */
static double
find_gap(const double arrivals_ms[], int first, int last)
{
    double loss_began = 0, gap = 0;

    for (int before = first, i = first + 1; i <= last; i++) {
        if (!arrivals_ms[i]) {
            continue;
        }

        bool follows_loss = i > before + 1;
        if (follows_loss && !loss_began) {
            loss_began = arrivals_ms[before];
        }
        gap =
            MAX(gap, arrivals_ms[i]
                         - (follows_loss ? loss_began : arrivals_ms[before]));
        before = i;
    }
    return gap;
}

char *
gap_measure(struct probes *probes, int flow, const char *const words[],
            double *gap_ms)
{
    struct stream *stream = xzalloc(sizeof *stream);
    int first = 0, last = 0;

    stream->probes = probes;
    stream->flow = flow;
    stream->next_us = time_usec();
    probes_begin(probes);

    char *error = stream_until_steady(stream, 1 + random_range(JITTER_PROBES),
                                      "before the fault", &first);
    if (!error) {
        error = stream_during(stream, words);
    }
    if (!error) {
        error = stream_until_steady(stream, STEADY_PROBES, "after the fault",
                                    &last);
    }
    if (!error) {
        *gap_ms = find_gap(stream->arrivals_ms, first, last);
    }
    free(stream);
    return error;
}
