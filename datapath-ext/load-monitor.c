#include <config.h>
#include "datapath-ext/load-monitor.h"

#include <stdlib.h>

#include "datapath-ext/load-window.h"
#include "flow.h"
#include "openvswitch/hmap.h"
#include "openvswitch/netdev.h"
#include "openvswitch/poll-loop.h"
#include "openvswitch/vlog.h"
#include "timeval.h"
#include "util.h"

VLOG_DEFINE_THIS_MODULE(load_monitor);

#define DEFAULT_WINDOW_MS 5000
#define MIN_WINDOW_MS 100
#define MAX_WINDOW_MS 3600000

/* Ticks in a window.  A reading can cost a system call, so a bridge with many
 * ports has fewer ticks, to stay within READINGS_PER_S. */
#define MAX_TICKS 10
#define MIN_TICKS 2
#define READINGS_PER_S 250

/* The ticks that are worth waking up for when nobody has subscribed.  With the
 * default window that is never: revalidation wakes the main loop sooner. */
#define UNWATCHED_TICKS 5

struct load_port {
    struct hmap_node node; /* In 'ports', by 'number'. */
    ofp_port_t number;
    const struct ofport *ofport;
    struct load_window *window;
};

struct load_monitor {
    char *bridge;
    load_stats_func *get_stats;
    char *setting; /* As last seen, to warn only once of a bad one. */
    int window_ms;
    struct hmap ports;
    long long int last_tick;
};

struct load_monitor *
load_monitor_create(const char *bridge, load_stats_func *get_stats)
{
    struct load_monitor *m = xzalloc(sizeof *m);

    m->bridge = xstrdup(bridge);
    m->get_stats = get_stats;
    m->window_ms = DEFAULT_WINDOW_MS;
    hmap_init(&m->ports);
    m->last_tick = time_msec();
    return m;
}

static void
port_destroy(struct load_port *port)
{
    load_window_destroy(port->window);
    free(port);
}

void
load_monitor_destroy(struct load_monitor *m)
{
    if (m) {
        struct load_port *port;

        HMAP_FOR_EACH_POP (port, node, &m->ports) {
            port_destroy(port);
        }
        hmap_destroy(&m->ports);
        free(m->setting);
        free(m->bridge);
        free(m);
    }
}

void
load_monitor_set_window(struct load_monitor *m, const char *setting)
{
    long long int ms = DEFAULT_WINDOW_MS;

    if (nullable_string_is_equal(setting, m->setting)) {
        return;
    }
    free(m->setting);
    m->setting = nullable_xstrdup(setting);

    if (setting
        && (!str_to_llong(setting, 10, &ms) || ms < MIN_WINDOW_MS
            || ms > MAX_WINDOW_MS)) {
        VLOG_WARN("bridge %s: other_config:load-window-ms is \"%s\", not a "
                  "whole number from %d to %d; using %d",
                  m->bridge, setting, MIN_WINDOW_MS, MAX_WINDOW_MS,
                  DEFAULT_WINDOW_MS);
        ms = DEFAULT_WINDOW_MS;
    }
    m->window_ms = ms;
}

static void
read_port(const struct load_monitor *m, struct load_port *port)
{
    struct netdev_stats stats;
    long long int before = time_msec();
    int error = m->get_stats(port->ofport, &stats);
    long long int now = time_msec();

    if (now - before > 1 + m->window_ms / 500) {
        /* We were held up, so there is no telling when the counters stood
         * thus. */
        error = m->get_stats(port->ofport, &stats);
        now = time_msec();
    }

    if (error) {
        /* The device is gone, and one that takes its name counts anew. */
        load_window_destroy(port->window);
        port->window = load_window_create();
        return;
    }

    struct load_counters counters = {
        .rx_bytes = stats.rx_bytes,
        .tx_bytes = stats.tx_bytes,
        .rx_packets = stats.rx_packets,
        .tx_packets = stats.tx_packets,
    };
    load_window_add(port->window, &counters, now, m->window_ms);
}

static struct load_port *
find_port(const struct load_monitor *m, ofp_port_t number)
{
    struct load_port *port;

    HMAP_FOR_EACH_WITH_HASH (port, node, hash_ofp_port(number), &m->ports) {
        if (port->number == number) {
            return port;
        }
    }
    return NULL;
}

void
load_monitor_add_port(struct load_monitor *m, ofp_port_t number,
                      const struct ofport *ofport)
{
    struct load_port *port = xmalloc(sizeof *port);

    load_monitor_remove_port(m, number);
    port->number = number;
    port->ofport = ofport;
    port->window = load_window_create();
    hmap_insert(&m->ports, &port->node, hash_ofp_port(number));
    read_port(m, port);
}

void
load_monitor_remove_port(struct load_monitor *m, ofp_port_t number)
{
    struct load_port *port = find_port(m, number);

    if (port) {
        hmap_remove(&m->ports, &port->node);
        port_destroy(port);
    }
}

static int
tick_ms(const struct load_monitor *m)
{
    size_t readings = (size_t) m->window_ms * READINGS_PER_S / 1000;
    int ticks = readings / MAX(hmap_count(&m->ports), 1);

    return m->window_ms / MAX(MIN_TICKS, MIN(ticks, MAX_TICKS));
}

/* Ticks fall on multiples of their length, so that they do not drift and one
 * wake-up serves all bridges. */
static long long int
next_tick(const struct load_monitor *m)
{
    int ms = tick_ms(m);

    return (m->last_tick / ms + 1) * ms;
}

void
load_monitor_refresh(struct load_monitor *m)
{
    struct load_port *port;

    HMAP_FOR_EACH (port, node, &m->ports) {
        read_port(m, port);
    }
}

void
load_monitor_run(struct load_monitor *m)
{
    long long int now = time_msec();

    if (now >= next_tick(m)) {
        m->last_tick = now;
        load_monitor_refresh(m);
    }
}

void
load_monitor_wait(const struct load_monitor *m)
{
    long long int latest = m->last_tick + m->window_ms / UNWATCHED_TICKS;

    poll_timer_wait_until(MAX(next_tick(m), latest));
}

void
load_monitor_wait_for_tick(const struct load_monitor *m)
{
    poll_timer_wait_until(next_tick(m));
}

long long int
load_monitor_last_tick(const struct load_monitor *m)
{
    return m->last_tick;
}

bool
load_monitor_window_passed(const struct load_monitor *m, long long int time)
{
    return m->last_tick - time >= m->window_ms - tick_ms(m) / 2;
}

static void
get_sample(const struct load_port *port, struct load_sample *sample)
{
    sample->port = port->number;
    load_window_read(port->window, sample);
}

bool
load_monitor_get(const struct load_monitor *m, ofp_port_t number,
                 struct load_sample *sample)
{
    const struct load_port *port = find_port(m, number);

    if (port) {
        get_sample(port, sample);
    }
    return port != NULL;
}

static int
compare_samples(const void *a_, const void *b_)
{
    const struct load_sample *a = a_;
    const struct load_sample *b = b_;

    return ofp_to_u16(a->port) - ofp_to_u16(b->port);
}

struct load_sample *
load_monitor_get_all(const struct load_monitor *m, size_t *n)
{
    struct load_sample *samples =
        xcalloc(hmap_count(&m->ports), sizeof *samples);
    const struct load_port *port;

    *n = 0;
    HMAP_FOR_EACH (port, node, &m->ports) {
        get_sample(port, &samples[(*n)++]);
    }
    qsort(samples, *n, sizeof *samples, compare_samples);
    return samples;
}

enum ofperr
load_monitor_answer(struct load_monitor *m, const struct ofp_header *request,
                    struct ovs_list *replies)
{
    ofp_port_t number;
    enum ofperr error = load_decode_request(request, &number);

    if (error) {
        return error;
    }

    if (number == OFPP_ANY) {
        size_t n;

        load_monitor_refresh(m);
        struct load_sample *samples = load_monitor_get_all(m, &n);
        load_encode_replies(request, samples, n, replies);
        free(samples);
        return 0;
    }

    struct load_port *port = find_port(m, number);
    struct load_sample sample;
    if (!port) {
        return OFPERR_OFPBRC_BAD_PORT;
    }
    read_port(m, port);
    get_sample(port, &sample);
    load_encode_replies(request, &sample, 1, replies);
    return 0;
}
