/* The decoders of the load messages.  The first byte of an input picks a kind
 * and a version, and the rest is the body.  Whatever a decoder accepts must
 * encode to the same bytes. */

#include <stdio.h>
#include "datapath-ext/load-wire.h"
#include "openvswitch/ofp-msgs.h"
#include "openvswitch/ofp-print.h"
#include "openvswitch/vlog.h"
#include "tests/fuzz/fuzz.h"
#include "util.h"

/* So that a report's samples fit one message again. */
#define MAX_BODY (LOAD_MAX_SAMPLES * (size_t) 40)

/* Frees 'again'. */
static void
assert_body(struct ofpbuf *again, const struct ofpbuf *body)
{
    ofpraw_pull_assert(again);
    ovs_assert(ofpbuf_equal(again, body));
    ofpbuf_delete(again);
}

static void
try_subscribe(const struct ofp_header *oh, const struct ofpbuf *body)
{
    struct load_threshold *thresholds;
    size_t n;

    if (!load_decode_subscribe(oh, &thresholds, &n)) {
        assert_body(load_encode_subscribe(oh->version, thresholds, n), body);
        free(thresholds);
    }
}

static void
try_request(const struct ofp_header *oh, const struct ofpbuf *body)
{
    ofp_port_t port;

    if (!load_decode_request(oh, &port)) {
        assert_body(load_encode_request(oh->version, port), body);
    }
}

static void
try_samples(const struct ofp_header *oh, const struct ofpbuf *body)
{
    static struct load_sample samples[LOAD_MAX_SAMPLES + 1];
    struct ofpbuf msg = ofpbuf_const_initializer(oh, ntohs(oh->length));
    size_t n = 0;
    int error;

    while (!(error = load_pull_sample(&msg, &samples[n]))) {
        n++;
    }
    if (error == EOF) {
        assert_body(load_encode_report(oh->version, samples, n), body);
    }
}

int
LLVMFuzzerTestOneInput(const uint8_t *data, size_t size)
{
    static const enum ofpraw kinds[] = {
        OFPRAW_NXT_LOAD_SUBSCRIBE,
        OFPRAW_NXT_LOAD_REPORT,
        OFPRAW_NXST_LOAD_REQUEST,
        OFPRAW_NXST_LOAD_REPLY,
    };
    static bool quiet;
    struct ofpbuf body = ofpbuf_const_initializer(data, MIN(size, MAX_BODY));
    uint8_t choice = take_byte(&body);

    if (!quiet) {
        vlog_set_levels(NULL, VLF_ANY_DESTINATION, VLL_EMER);
        quiet = true;
    }

    struct ofpbuf *msg =
        ofpraw_alloc(kinds[choice % 4], OFP10_VERSION + choice / 4 % 6, 0);
    ofpbuf_put(msg, body.data, body.size);
    ofpmsg_update_length(msg);

    /* With no spare room after it, for the sanitizer's sake. */
    struct ofp_header *oh = xmemdup(msg->data, msg->size);
    try_subscribe(oh, &body);
    try_request(oh, &body);
    try_samples(oh, &body);
    free(ofp_to_string(oh, msg->size, NULL, NULL, 1));
    free(oh);
    ofpbuf_delete(msg);
    return 0;
}
