#include "controller-lite/core/loads.h"
#include "datapath-ext/load-window.h"
#include "datapath-ext/load-wire.h"
#include "openvswitch/vlog.h"

VLOG_DEFINE_THIS_MODULE(loads);

#define POLLS_PER_WINDOW 5

/* Below both of these a link counts as empty.  Otherwise our own LLDP would
 * decide between the routes of an idle network. */
#define IDLE_BITS_PER_S 20000
#define IDLE_SHARE (LOAD_UNIT / 500)

/* In a new port's short window, a few such frames look like a high rate. */
#define IDLE_YOUNG_BYTES 4096

/* Marks our subscriptions, so that a refusal can be told from other errors. */
#define SUBSCRIBE_XID 0xc5000001

struct loads {
    struct hmap sources;
    size_t n_polled;
    long long int next_poll;
};

/* A switch. */
struct source {
    struct hmap_node node;
    const struct sw *sw;
    struct ofpbuf *subscription; /* The last that was sent. */
    bool is_polled;
    struct hmap windows; /* "struct port_window"; the hash is the port. */
};

struct port_window {
    struct hmap_node node;
    struct load_window *window;
};

struct loads *
loads_create(void)
{
    struct loads *loads = xzalloc(sizeof *loads);

    hmap_init(&loads->sources);
    return loads;
}

static void
remove_window(struct source *source, struct port_window *pw)
{
    hmap_remove(&source->windows, &pw->node);
    load_window_destroy(pw->window);
    free(pw);
}

static void
remove_source(struct loads *loads, struct source *source)
{
    struct port_window *pw;

    HMAP_FOR_EACH_SAFE (pw, node, &source->windows) {
        remove_window(source, pw);
    }
    hmap_destroy(&source->windows);
    ofpbuf_delete(source->subscription);
    loads->n_polled -= source->is_polled;
    hmap_remove(&loads->sources, &source->node);
    free(source);
}

void
loads_destroy(struct loads *loads)
{
    struct source *source;

    HMAP_FOR_EACH_SAFE (source, node, &loads->sources) {
        remove_source(loads, source);
    }
    hmap_destroy(&loads->sources);
    free(loads);
}

static struct source *
find_source(const struct loads *loads, const struct sw *sw)
{
    struct source *source;

    HMAP_FOR_EACH_WITH_HASH (source, node, hash_pointer(sw, 0),
                             &loads->sources) {
        if (source->sw == sw) {
            return source;
        }
    }
    return NULL;
}

static struct ofpbuf *
make_subscription(const struct config *config, const struct sw *sw)
{
    size_t n_ports = hmap_count(&sw->ports), n = 0;
    struct load_threshold *thresholds = xmalloc(n_ports * sizeof *thresholds);
    struct port **ports = sw_sorted_ports(sw);

    for (size_t i = 0; i < n_ports && n < LOAD_MAX_THRESHOLDS; i++) {
        if (ports[i]->neighbour) {
            thresholds[n++] = (struct load_threshold){
                ports[i]->port_no,
                port_bandwidth(ports[i]) / 800 * config->congestion_percent,
            };
        }
    }

    struct ofpbuf *message =
        load_encode_subscribe(sw->channel->version, thresholds, n);
    struct ofp_header *header = message->data;
    header->xid = htonl(SUBSCRIBE_XID);
    free(ports);
    free(thresholds);
    return message;
}

void
loads_subscribe(struct controller *c, const struct sw *sw)
{
    if (!sw->channel || sw->is_remote) {
        return;
    }

    struct source *source = find_source(c->loads, sw);
    if (!source) {
        source = xzalloc(sizeof *source);
        source->sw = sw;
        hmap_init(&source->windows);
        hmap_insert(&c->loads->sources, &source->node, hash_pointer(sw, 0));
    }

    struct ofpbuf *message = make_subscription(c->config, sw);
    if (!source->is_polled
        && (!source->subscription
            || !ofpbuf_equal(message, source->subscription))) {
        sw->channel->send(sw->channel, ofpbuf_clone(message));
    }
    ofpbuf_delete(source->subscription);
    source->subscription = message;
}

void
loads_switch_down(struct controller *c, const struct sw *sw)
{
    remove_source(c->loads, find_source(c->loads, sw));
}

bool
loads_is_polled(const struct controller *c, const struct sw *sw)
{
    const struct source *source = find_source(c->loads, sw);

    return source && source->is_polled;
}

bool
loads_receive_error(struct controller *c, const struct sw *sw,
                    const struct ofp_header *header)
{
    struct source *source = find_source(c->loads, sw);

    if (header->xid != htonl(SUBSCRIBE_XID)) {
        return false;
    }
    if (!source->is_polled) {
        VLOG_INFO("switch %s has no load windows; polling its ports",
                  sw->name);
        source->is_polled = true;
        c->loads->n_polled++;
    }
    return true;
}

static uint64_t
to_bits_per_s(uint64_t bytes, uint32_t window_ms)
{
    return MIN(load_bytes_per_s(bytes, window_ms), UINT64_C(1) << 48) * 8;
}

static void
set_load(struct controller *c, struct port *port, const struct load_sample *s)
{
    struct port_load load = {
        .rx_bits_per_s = to_bits_per_s(s->rx_bytes, s->window_ms),
        .tx_bits_per_s = to_bits_per_s(s->tx_bytes, s->window_ms),
        .window_ms = s->window_ms,
    };
    bool is_young = s->window_ms < c->config->load_window_ms / 2U;

    load.is_idle =
        (is_young && s->tx_bytes < IDLE_YOUNG_BYTES)
        || (load.tx_bits_per_s < IDLE_BITS_PER_S
            && port_load_share(port, load.tx_bits_per_s) < IDLE_SHARE);
    model_set_load(c->model, port, load, c->now);
}

enum ofperr
loads_receive_report(struct controller *c, struct sw *sw,
                     const struct ofp_header *header)
{
    struct ofpbuf message =
        ofpbuf_const_initializer(header, ntohs(header->length));
    struct load_sample sample;
    int error;

    while (!(error = load_pull_sample(&message, &sample))) {
        struct port *port = sw_find_port(sw, sample.port);

        if (port) {
            set_load(c, port, &sample);
        }
    }
    return error == EOF ? 0 : error;
}

static void
add_reading(struct controller *c, struct source *source, struct port *port,
            const struct netdev_stats *stats)
{
    struct hmap_node *node =
        hmap_first_with_hash(&source->windows, port->port_no);
    struct port_window *pw;

    if (node) {
        pw = CONTAINER_OF(node, struct port_window, node);
    } else {
        pw = xmalloc(sizeof *pw);
        pw->window = load_window_create();
        hmap_insert(&source->windows, &pw->node, port->port_no);
    }

    const struct load_counters counters = { stats->rx_bytes, stats->tx_bytes,
                                            stats->rx_packets,
                                            stats->tx_packets };
    struct load_sample sample;
    load_window_add(pw->window, &counters, c->now, c->config->load_window_ms);
    load_window_read(pw->window, &sample);
    set_load(c, port, &sample);
}

enum ofperr
loads_receive_port_stats(struct controller *c, struct sw *sw,
                         const struct ofp_header *header)
{
    struct ofpbuf message =
        ofpbuf_const_initializer(header, ntohs(header->length));
    struct source *source = find_source(c->loads, sw);
    struct ofputil_port_stats stats;
    int error;

    while (!(error = ofputil_decode_port_stats(&stats, &message))) {
        struct port *port = sw_find_port(sw, stats.port_no);

        if (port) {
            add_reading(c, source, port, &stats.stats);
        }
        netdev_free_custom_stats_counters(&stats.custom_stats);
    }
    return error == EOF ? 0 : error;
}

static void
poll_source(struct source *source)
{
    struct channel *channel = source->sw->channel;
    struct port_window *pw;

    HMAP_FOR_EACH_SAFE (pw, node, &source->windows) {
        if (!sw_find_port(source->sw, pw->node.hash)) {
            remove_window(source, pw);
        }
    }
    channel->send(channel, ofputil_encode_dump_ports_request(channel->version,
                                                             OFPP_ANY));
}

long long int
loads_run(struct controller *c)
{
    struct loads *loads = c->loads;
    struct source *source;

    if (!loads->n_polled) {
        return LLONG_MAX;
    }
    if (c->now >= loads->next_poll) {
        loads->next_poll =
            c->now + c->config->load_window_ms / POLLS_PER_WINDOW;
        HMAP_FOR_EACH (source, node, &loads->sources) {
            if (source->is_polled) {
                poll_source(source);
            }
        }
    }
    return loads->next_poll;
}
