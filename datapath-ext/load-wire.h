/* The OpenFlow messages that carry load windows; docs/load-windows.md has
 * their bytes.  All are Nicira extensions, in every version from OpenFlow 1.0
 * on.
 *
 *   OFPTYPE_LOAD_SUBSCRIBE  asks for reports, and is answered by a full one.
 *   OFPTYPE_LOAD_REPORT     samples that the switch sends by itself.
 *   OFPTYPE_LOAD_REQUEST    asks once, for one port or for all.
 *   OFPTYPE_LOAD_REPLY      the samples asked for, as a multipart reply.
 *
 * The caller owns every ofpbuf that a function here returns. */

#ifndef DATAPATH_EXT_LOAD_WIRE_H
#define DATAPATH_EXT_LOAD_WIRE_H 1

#include "openflow/openflow.h"
#include "openvswitch/ofp-errors.h"
#include "openvswitch/types.h"

struct ds;
struct ofpbuf;
struct ovs_list;

/* What one port received and sent in the last 'window_ms', which is 0 for a
 * port that has not been measured yet. */
struct load_sample {
    ofp_port_t port;
    uint32_t window_ms;
    uint64_t rx_bytes, tx_bytes, rx_packets, tx_packets;
};

/* Asks for a report at once when the transmit rate of 'port' crosses this. */
struct load_threshold {
    ofp_port_t port;
    uint64_t tx_bytes_per_s;
};

/* The most that one message holds. */
#define LOAD_MAX_THRESHOLDS 4000
#define LOAD_MAX_SAMPLES 1600

/* Rounded down.  0 if 'window_ms' is 0, and UINT64_MAX if it does not fit. */
uint64_t load_bytes_per_s(uint64_t bytes, uint32_t window_ms);

/* 'n' is 0 to LOAD_MAX_THRESHOLDS.  A port need not exist yet. */
struct ofpbuf *load_encode_subscribe(enum ofp_version,
                                     const struct load_threshold *, size_t n);

/* On success the caller frees '*thresholds'. */
enum ofperr load_decode_subscribe(const struct ofp_header *,
                                  struct load_threshold **thresholds,
                                  size_t *n);

/* 'n' is 0 to LOAD_MAX_SAMPLES.  The xid is 0. */
struct ofpbuf *load_encode_report(enum ofp_version, const struct load_sample *,
                                  size_t n);

/* 'port' is OFPP_ANY for all ports. */
struct ofpbuf *load_encode_request(enum ofp_version, ofp_port_t port);
enum ofperr load_decode_request(const struct ofp_header *, ofp_port_t *port);

/* Initializes 'replies' with as many messages as the samples need. */
void load_encode_replies(const struct ofp_header *request,
                         const struct load_sample *, size_t n,
                         struct ovs_list *replies);

/* Takes the next sample from 'msg', which at the first call is a whole report
 * or reply with a null 'header'.  Returns 0, EOF after the last, or an
 * OFPERR_*. */
int load_pull_sample(struct ofpbuf *msg, struct load_sample *);

/* Appends the line that "ovs-ofctl dump-load" prints, less its new-line. */
void load_format_sample(struct ds *, const struct load_sample *);

/* Appends the body of any of the four messages, for ofp-print. */
enum ofperr load_format_message(struct ds *, const struct ofp_header *);

#endif /* datapath-ext/load-wire.h */
