#include <config.h>
#include "datapath-ext/load-subscriber.h"

#include <stdlib.h>

#include "datapath-ext/load-monitor.h"
#include "flow.h"
#include "openvswitch/list.h"
#include "openvswitch/ofpbuf.h"
#include "openvswitch/rconn.h"
#include "timeval.h"
#include "util.h"

/* A rate that is above a threshold must fall this part below it to cross. */
#define HYSTERESIS 20

struct load_subscriber {
    const struct load_monitor *monitor;
    enum ofp_version version;
    struct rconn_packet_counter *unsent;

    struct load_threshold *thresholds; /* In the order of their ports. */
    bool *above;                       /* For each, as last reported. */
    size_t n_thresholds;

    long long int last_tick; /* The last that was dealt with. */
    long long int last_full_report;
};

/* Returns true if 'sample' has crossed threshold 'i', and notes its side. */
static bool
cross(struct load_subscriber *s, size_t i, const struct load_sample *sample)
{
    uint64_t rate = load_bytes_per_s(sample->tx_bytes, sample->window_ms);
    uint64_t limit = s->thresholds[i].tx_bytes_per_s;
    bool above = rate > (s->above[i] ? limit - limit / HYSTERESIS : limit);

    if (!sample->window_ms || above == s->above[i]) {
        return false;
    }
    s->above[i] = above;
    return true;
}

/* Returns a sample of each port that has crossed a threshold since the last
 * call, for the caller to free. */
static struct load_sample *
take_crossings(struct load_subscriber *s, size_t *n)
{
    struct load_sample *samples = NULL;
    size_t allocated = 0;

    *n = 0;
    for (size_t i = 0; i < s->n_thresholds; i++) {
        struct load_sample sample;

        if (load_monitor_get(s->monitor, s->thresholds[i].port, &sample)
            && cross(s, i, &sample)
            && (!*n || samples[*n - 1].port != sample.port)) {
            if (*n == allocated) {
                samples = x2nrealloc(samples, &allocated, sizeof *samples);
            }
            samples[(*n)++] = sample;
        }
    }
    return samples;
}

/* Initializes 'msgs' with a report on all ports if 'full', or else on those
 * that have crossed a threshold, if any. */
static void
make_report(struct load_subscriber *s, bool full, ovs_be32 xid,
            struct ovs_list *msgs)
{
    size_t n;
    struct load_sample *samples = take_crossings(s, &n);

    if (full) {
        free(samples);
        samples = load_monitor_get_all(s->monitor, &n);
        s->last_full_report = time_msec();
    }
    s->last_tick = load_monitor_last_tick(s->monitor);

    ovs_list_init(msgs);
    for (size_t i = 0; i < n || (full && !i); i += LOAD_MAX_SAMPLES) {
        struct ofpbuf *msg = load_encode_report(s->version, &samples[i],
                                                MIN(n - i, LOAD_MAX_SAMPLES));
        struct ofp_header *oh = msg->data;

        oh->xid = xid;
        ovs_list_push_back(msgs, &msg->list_node);
    }
    free(samples);
}

static int
compare_thresholds(const void *a_, const void *b_)
{
    const struct load_threshold *a = a_;
    const struct load_threshold *b = b_;

    return ofp_to_u16(a->port) - ofp_to_u16(b->port);
}

enum ofperr
load_subscribe(struct load_subscriber **subscriber,
               struct load_monitor *monitor, const struct ofp_header *request,
               struct ovs_list *replies)
{
    struct load_threshold *thresholds;
    size_t n;
    enum ofperr error = load_decode_subscribe(request, &thresholds, &n);

    if (error) {
        return error;
    }
    qsort(thresholds, n, sizeof *thresholds, compare_thresholds);

    struct load_subscriber *s = *subscriber;
    if (!s) {
        s = *subscriber = xzalloc(sizeof *s);
        s->monitor = monitor;
        s->version = request->version;
        s->unsent = rconn_packet_counter_create();
    }
    free(s->thresholds);
    free(s->above);
    s->thresholds = thresholds;
    s->above = xcalloc(n, sizeof *s->above);
    s->n_thresholds = n;

    load_monitor_refresh(monitor);
    make_report(s, true, request->xid, replies);
    return 0;
}

void
load_subscriber_destroy(struct load_subscriber *s)
{
    if (s) {
        rconn_packet_counter_destroy(s->unsent);
        free(s->thresholds);
        free(s->above);
        free(s);
    }
}

void
load_subscriber_run(struct load_subscriber *s, struct rconn *rconn)
{
    if (!s || s->last_tick == load_monitor_last_tick(s->monitor)
        || rconn_packet_counter_n_packets(s->unsent)) {
        return;
    }

    bool full = load_monitor_window_passed(s->monitor, s->last_full_report);
    struct ovs_list msgs;
    struct ofpbuf *msg;

    make_report(s, full, 0, &msgs);
    LIST_FOR_EACH_POP (msg, list_node, &msgs) {
        rconn_send(rconn, msg, s->unsent);
    }
}

void
load_subscriber_wait(const struct load_subscriber *s)
{
    if (s) {
        load_monitor_wait_for_tick(s->monitor);
    }
}
