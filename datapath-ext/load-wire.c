#include <config.h>
#include "datapath-ext/load-wire.h"

#include <inttypes.h>
#include <stdio.h>

#include "byte-order.h"
#include "openvswitch/dynamic-string.h"
#include "openvswitch/ofp-msgs.h"
#include "openvswitch/ofp-port.h"
#include "openvswitch/ofpbuf.h"
#include "unaligned.h"
#include "util.h"

/* ofp-msgs.h knows these by their sizes, and checks each message's length.
 * Ports are numbered as in OpenFlow 1.1 and later, whatever the version. */

struct wire_port {
    ovs_be32 port;
    ovs_be32 zero;
};
BUILD_ASSERT_DECL(sizeof(struct wire_port) == 8);

struct wire_threshold {
    struct wire_port port;
    ovs_32aligned_be64 tx_bytes_per_s;
};
BUILD_ASSERT_DECL(sizeof(struct wire_threshold) == 16);

struct wire_sample {
    ovs_be32 port;
    ovs_be32 window_ms;
    ovs_32aligned_be64 rx_bytes, tx_bytes, rx_packets, tx_packets;
};
BUILD_ASSERT_DECL(sizeof(struct wire_sample) == 40);

uint64_t
load_bytes_per_s(uint64_t bytes, uint32_t window_ms)
{
    if (!window_ms) {
        return 0;
    }

    /* In two parts, since 'bytes' times 1000 may not fit. */
    uint64_t per_ms = bytes / window_ms;
    uint64_t rest = bytes % window_ms * 1000 / window_ms;
    return per_ms > (UINT64_MAX - rest) / 1000 ? UINT64_MAX
                                               : per_ms * 1000 + rest;
}

static struct ofpbuf
whole_message(const struct ofp_header *oh)
{
    return ofpbuf_const_initializer(oh, ntohs(oh->length));
}

/* Takes the headers off 'msg', which must be of one of the two types.  An
 * error leaves it as it was, so that a second try fails too. */
static enum ofperr
pull_headers(struct ofpbuf *msg, enum ofptype a, enum ofptype b)
{
    struct ofpbuf trial = ofpbuf_const_initializer(msg->data, msg->size);
    enum ofptype type;
    enum ofperr error = ofptype_pull(&type, &trial);

    if (error) {
        return error;
    }
    return type == a || type == b ? ofptype_pull(&type, msg)
                                  : OFPERR_OFPBRC_BAD_TYPE;
}

static enum ofperr
decode_port_number(ovs_be32 wire, ofp_port_t *port)
{
    return ofputil_port_from_ofp11(wire, port) ? OFPERR_OFPBRC_BAD_PORT : 0;
}

static enum ofperr
decode_port(const struct wire_port *wire, ofp_port_t *port)
{
    return wire->zero ? OFPERR_NXBRC_MUST_BE_ZERO
                      : decode_port_number(wire->port, port);
}

struct ofpbuf *
load_encode_subscribe(enum ofp_version version,
                      const struct load_threshold *thresholds, size_t n)
{
    struct ofpbuf *msg = ofpraw_alloc(OFPRAW_NXT_LOAD_SUBSCRIBE, version,
                                      n * sizeof(struct wire_threshold));

    ovs_assert(n <= LOAD_MAX_THRESHOLDS);
    for (size_t i = 0; i < n; i++) {
        struct wire_threshold *wire = ofpbuf_put_zeros(msg, sizeof *wire);

        wire->port.port = ofputil_port_to_ofp11(thresholds[i].port);
        put_32aligned_be64(&wire->tx_bytes_per_s,
                           htonll(thresholds[i].tx_bytes_per_s));
    }
    ofpmsg_update_length(msg);
    return msg;
}

static enum ofperr
decode_threshold(const struct wire_threshold *wire, struct load_threshold *t)
{
    enum ofperr error = decode_port(&wire->port, &t->port);

    t->tx_bytes_per_s = ntohll(get_32aligned_be64(&wire->tx_bytes_per_s));
    return !error && t->port == OFPP_ANY ? OFPERR_OFPBRC_BAD_PORT : error;
}

enum ofperr
load_decode_subscribe(const struct ofp_header *oh,
                      struct load_threshold **thresholdsp, size_t *np)
{
    struct ofpbuf msg = whole_message(oh);
    enum ofperr error =
        pull_headers(&msg, OFPTYPE_LOAD_SUBSCRIBE, OFPTYPE_LOAD_SUBSCRIBE);
    const struct wire_threshold *wire = msg.data;
    size_t n = msg.size / sizeof *wire;

    *thresholdsp = NULL;
    *np = 0;
    if (error || n > LOAD_MAX_THRESHOLDS) {
        return error ? error : OFPERR_OFPBRC_BAD_LEN;
    }

    struct load_threshold *thresholds = xcalloc(n, sizeof *thresholds);
    for (size_t i = 0; i < n; i++) {
        error = decode_threshold(&wire[i], &thresholds[i]);
        if (error) {
            free(thresholds);
            return error;
        }
    }
    *thresholdsp = thresholds;
    *np = n;
    return 0;
}

static void
encode_sample(const struct load_sample *sample, struct wire_sample *wire)
{
    wire->port = ofputil_port_to_ofp11(sample->port);
    wire->window_ms = htonl(sample->window_ms);
    put_32aligned_be64(&wire->rx_bytes, htonll(sample->rx_bytes));
    put_32aligned_be64(&wire->tx_bytes, htonll(sample->tx_bytes));
    put_32aligned_be64(&wire->rx_packets, htonll(sample->rx_packets));
    put_32aligned_be64(&wire->tx_packets, htonll(sample->tx_packets));
}

struct ofpbuf *
load_encode_report(enum ofp_version version, const struct load_sample *samples,
                   size_t n)
{
    size_t size = sizeof(struct wire_sample);
    struct ofpbuf *msg =
        ofpraw_alloc_xid(OFPRAW_NXT_LOAD_REPORT, version, 0, n * size);

    ovs_assert(n <= LOAD_MAX_SAMPLES);
    for (size_t i = 0; i < n; i++) {
        encode_sample(&samples[i], ofpbuf_put_uninit(msg, size));
    }
    ofpmsg_update_length(msg);
    return msg;
}

struct ofpbuf *
load_encode_request(enum ofp_version version, ofp_port_t port)
{
    struct ofpbuf *msg = ofpraw_alloc(OFPRAW_NXST_LOAD_REQUEST, version, 0);
    struct wire_port *wire = ofpbuf_put_zeros(msg, sizeof *wire);

    wire->port = ofputil_port_to_ofp11(port);
    ofpmsg_update_length(msg);
    return msg;
}

enum ofperr
load_decode_request(const struct ofp_header *oh, ofp_port_t *port)
{
    struct ofpbuf msg = whole_message(oh);
    enum ofperr error =
        pull_headers(&msg, OFPTYPE_LOAD_REQUEST, OFPTYPE_LOAD_REQUEST);

    return error ? error : decode_port(msg.data, port);
}

void
load_encode_replies(const struct ofp_header *request,
                    const struct load_sample *samples, size_t n,
                    struct ovs_list *replies)
{
    struct ofpbuf *reply;

    ofpmp_init(replies, request);
    for (size_t i = 0; i < n; i++) {
        encode_sample(&samples[i],
                      ofpmp_append(replies, sizeof(struct wire_sample)));
    }
    LIST_FOR_EACH (reply, list_node, replies) {
        ofpmsg_update_length(reply);
    }
}

int
load_pull_sample(struct ofpbuf *msg, struct load_sample *sample)
{
    if (!msg->header) {
        enum ofperr error =
            pull_headers(msg, OFPTYPE_LOAD_REPORT, OFPTYPE_LOAD_REPLY);
        if (error) {
            return error;
        }
    }
    if (!msg->size) {
        return EOF;
    }

    const struct wire_sample *wire = ofpbuf_try_pull(msg, sizeof *wire);
    if (!wire) {
        return OFPERR_OFPBRC_BAD_LEN;
    }
    sample->window_ms = ntohl(wire->window_ms);
    sample->rx_bytes = ntohll(get_32aligned_be64(&wire->rx_bytes));
    sample->tx_bytes = ntohll(get_32aligned_be64(&wire->tx_bytes));
    sample->rx_packets = ntohll(get_32aligned_be64(&wire->rx_packets));
    sample->tx_packets = ntohll(get_32aligned_be64(&wire->tx_packets));
    return decode_port_number(wire->port, &sample->port);
}

static void
format_port(struct ds *s, ofp_port_t port)
{
    ds_put_cstr(s, "port=");
    ofputil_format_port(port, NULL, s);
}

void
load_format_sample(struct ds *s, const struct load_sample *sample)
{
    format_port(s, sample->port);
    ds_put_format(s, " window_ms=%" PRIu32, sample->window_ms);
    ds_put_format(s, " rx_bytes=%" PRIu64 " tx_bytes=%" PRIu64,
                  sample->rx_bytes, sample->tx_bytes);
    ds_put_format(s, " rx_bytes_per_s=%" PRIu64 " tx_bytes_per_s=%" PRIu64,
                  load_bytes_per_s(sample->rx_bytes, sample->window_ms),
                  load_bytes_per_s(sample->tx_bytes, sample->window_ms));
    ds_put_format(s, " rx_packets=%" PRIu64 " tx_packets=%" PRIu64,
                  sample->rx_packets, sample->tx_packets);
}

static enum ofperr
format_subscribe(struct ds *s, const struct ofp_header *oh)
{
    struct load_threshold *thresholds;
    size_t n;
    enum ofperr error = load_decode_subscribe(oh, &thresholds, &n);

    for (size_t i = 0; i < n; i++) {
        ds_put_cstr(s, "\n ");
        format_port(s, thresholds[i].port);
        ds_put_format(s, " tx_bytes_per_s=%" PRIu64,
                      thresholds[i].tx_bytes_per_s);
    }
    free(thresholds);
    return error;
}

static enum ofperr
format_request(struct ds *s, const struct ofp_header *oh)
{
    ofp_port_t port;
    enum ofperr error = load_decode_request(oh, &port);

    if (!error) {
        ds_put_char(s, ' ');
        format_port(s, port);
    }
    return error;
}

static enum ofperr
format_samples(struct ds *s, const struct ofp_header *oh)
{
    struct ofpbuf msg = whole_message(oh);
    struct load_sample sample;
    int error;

    while (!(error = load_pull_sample(&msg, &sample))) {
        ds_put_cstr(s, "\n ");
        load_format_sample(s, &sample);
    }
    return error == EOF ? 0 : error;
}

enum ofperr
load_format_message(struct ds *s, const struct ofp_header *oh)
{
    enum ofptype type;
    enum ofperr error = ofptype_decode(&type, oh);

    return error                            ? error
           : type == OFPTYPE_LOAD_SUBSCRIBE ? format_subscribe(s, oh)
           : type == OFPTYPE_LOAD_REQUEST   ? format_request(s, oh)
                                            : format_samples(s, oh);
}
