/* The decoders of the two actions.  The first byte of an input picks one.
 * Whatever it accepts must survive a trip through every other form.
 *
 * An input is steered towards our actions and those that nest them, so that
 * the time is not spent on the rest of OVS. */

#include <ctype.h>
#include "datapath-ext/lsrr-codec.h"
#include "netlink.h"
#include "odp-util.h"
#include "openvswitch/dynamic-string.h"
#include "openvswitch/vlog.h"
#include "tests/fuzz/fuzz.h"

static const enum ofp_version versions[] = { OFP10_VERSION, OFP11_VERSION,
                                             OFP13_VERSION, OFP15_VERSION };

static bool
parse_openflow(const char *text, struct ofpbuf *ofpacts)
{
    enum ofputil_protocol protocols;
    struct ofpact_parse_params params = { .ofpacts = ofpacts,
                                          .usable_protocols = &protocols };
    char *error = ofpacts_parse_actions(text, &params);
    bool ok = !error;

    free(error);
    return ok;
}

static char *
format_openflow(const struct ofpbuf *ofpacts)
{
    struct ds text = DS_EMPTY_INITIALIZER;

    ofpacts_format(ofpacts->data, ofpacts->size,
                   &(struct ofpact_format_params){ .s = &text });
    return ds_steal_cstr(&text);
}

static char *
format_datapath(const struct ofpbuf *actions)
{
    struct ds text = DS_EMPTY_INITIALIZER;

    format_odp_actions(&text, actions->data, actions->size, NULL);
    return ds_steal_cstr(&text);
}

static bool
decode_openflow(struct ofpbuf wire, enum ofp_version version,
                struct ofpbuf *ofpacts)
{
    return !ofpacts_pull_openflow_actions(&wire, wire.size, version, NULL,
                                          NULL, ofpacts);
}

/* Checks that the datapath reads 'text', and prints it the same. */
static void
round_trip_datapath(const char *text)
{
    struct ofpbuf *actions = ofpbuf_new(8);

    ovs_assert(!odp_actions_from_string(text, NULL, actions));

    char *again = format_datapath(actions);
    ovs_assert(!strcmp(text, again));
    free(again);
    ofpbuf_delete(actions);
}

static void
round_trip_openflow(const struct ofpbuf *ofpacts, enum ofp_version version)
{
    struct ofpbuf *wire = ofpbuf_new(8);
    struct ofpbuf *again = ofpbuf_new(8);
    char *text = format_openflow(ofpacts);

    ofpacts_put_openflow_actions(ofpacts->data, ofpacts->size, wire, version);
    ovs_assert(decode_openflow(*wire, version, again));
    ovs_assert(ofpbuf_equal(ofpacts, again));

    ofpbuf_clear(again);
    ovs_assert(parse_openflow(text, again));
    ovs_assert(ofpbuf_equal(ofpacts, again));

    /* The datapath has its own way to write an empty clone. */
    if (!strstr(text, "drop")) {
        round_trip_datapath(text);
    }
    free(text);
    ofpbuf_delete(again);
    ofpbuf_delete(wire);
}

/* Steering lets a few of OVS's own actions through, such as a bare number. */
static bool
is_all_ours(const struct ofpbuf *ofpacts)
{
    const struct ofpact *a;

    OFPACT_FOR_EACH_FLATTENED (a, ofpacts->data, ofpacts->size) {
        if (a->type != OFPACT_LSRR_PUSH && a->type != OFPACT_LSRR_NEXT
            && a->type != OFPACT_CLONE) {
            return false;
        }
    }
    return true;
}

/* Makes every action a push, a swap or a clone.  Lengths stay as they are. */
static void
steer_wire(uint8_t *wire, size_t size)
{
    static const uint16_t subtypes[] = { 1310, 1311, 1310, 42 };
    size_t clones = 0;

    for (size_t ofs = 0; ofs + 16 <= size;) {
        struct nx_action_lsrr_push *action = (void *) (wire + ofs);
        uint16_t subtype = subtypes[wire[ofs] % (clones < 20 ? 4 : 3)];

        action->type = OVS_BE16_MAX;
        action->vendor = htonl(NX_VENDOR_ID);
        action->subtype = htons(subtype);
        clones += subtype == 42;
        ofs += subtype == 42 ? 16 : MAX(16, ROUND_UP(ntohs(action->len), 8));
    }
}

static void
fuzz_openflow_wire(struct ofpbuf *input, enum ofp_version version)
{
    uint8_t *wire = xmemdup(input->data, input->size);
    struct ofpbuf *ofpacts = ofpbuf_new(8);

    steer_wire(wire, input->size);
    if (decode_openflow(ofpbuf_const_initializer(wire, input->size), version,
                        ofpacts)
        && is_all_ours(ofpacts)) {
        round_trip_openflow(ofpacts, version);
    }
    ofpbuf_delete(ofpacts);
    free(wire);
}

/* A letter stands for a word, so that no other action can be spelt. */
static char *
steer_text(const struct ofpbuf *input)
{
    static const char *const words[] = {
        "lsrr_push(", "lsrr_push", "lsrr_next", "clone(", "192.0.2.1", "q",
    };
    struct ds text = DS_EMPTY_INITIALIZER;

    /* OVS's parsers stop at 32 levels. */
    for (size_t i = 0, clones = 0; i < MIN(input->size, 500); i++) {
        uint8_t c = ((const uint8_t *) input->data)[i];
        const char *word = words[c % ARRAY_SIZE(words)];

        if (!isalpha(c)) {
            ds_put_char(&text, c);
        } else if (word[0] != 'c' || clones++ < 20) {
            ds_put_cstr(&text, word);
        }
    }

    /* With no spare room after it, for the sanitizer's sake. */
    char *exact = xstrdup(ds_cstr(&text));
    ds_destroy(&text);
    return exact;
}

static void
fuzz_openflow_text(struct ofpbuf *input, enum ofp_version version)
{
    struct ofpbuf *ofpacts = ofpbuf_new(8);
    char *text = steer_text(input);

    if (parse_openflow(text, ofpacts) && is_all_ours(ofpacts)) {
        round_trip_openflow(ofpacts, version);
    }
    free(text);
    ofpbuf_delete(ofpacts);
}

static void
fuzz_datapath_text(struct ofpbuf *input, enum ofp_version version OVS_UNUSED)
{
    struct ofpbuf *actions = ofpbuf_new(8);
    char *text = steer_text(input);

    if (!odp_actions_from_string(text, NULL, actions)) {
        char *printed = format_datapath(actions);

        if (!strstr(printed, "drop")) {
            round_trip_datapath(printed);
        }
        free(printed);
    }
    free(text);
    ofpbuf_delete(actions);
}

/* Attributes of any length, which only the printer ever takes from outside. */
static void
fuzz_netlink(struct ofpbuf *input, enum ofp_version version OVS_UNUSED)
{
    struct ofpbuf *actions = ofpbuf_new(8);

    while (input->size) {
        uint8_t header = take_byte(input);
        size_t len = MIN(header / 2, input->size);

        nl_msg_put_unspec(actions,
                          header % 2 ? OVS_ACTION_ATTR_LSRR_NEXT
                                     : OVS_ACTION_ATTR_LSRR_PUSH,
                          ofpbuf_pull(input, len), len);
    }

    struct ofpbuf *exact = ofpbuf_clone(actions);
    char *text = format_datapath(exact);

    ofpbuf_clear(actions);
    if (exact->size && !odp_actions_from_string(text, NULL, actions)) {
        round_trip_datapath(text);
    }
    free(text);
    ofpbuf_delete(exact);
    ofpbuf_delete(actions);
}

/* Any text at all, straight into our own parsers. */
static void
fuzz_raw_text(struct ofpbuf *input, enum ofp_version version)
{
    char *text = xmemdup0(input->data, input->size);
    struct ofpbuf *out = ofpbuf_new(8);
    char *error = lsrr_parse_push(text, out);

    if (!error) {
        round_trip_openflow(out, version);
    }
    free(error);
    free(lsrr_parse_next(text, out));
    ovs_assert(lsrr_parse_odp_action(text, out) <= (int) strlen(text));
    ofpbuf_delete(out);
    free(text);
}

int
LLVMFuzzerTestOneInput(const uint8_t *data, size_t size)
{
    static void (*const decoders[])(struct ofpbuf *, enum ofp_version) = {
        fuzz_openflow_wire, fuzz_openflow_text, fuzz_datapath_text,
        fuzz_netlink,       fuzz_raw_text,
    };
    static bool quiet;
    struct ofpbuf input = ofpbuf_const_initializer(data, size);
    uint8_t choice = take_byte(&input);

    if (!quiet) {
        vlog_set_levels(NULL, VLF_ANY_DESTINATION, VLL_EMER);
        quiet = true;
    }
    decoders[choice % 16 % ARRAY_SIZE(decoders)](
        &input, versions[choice / 16 % ARRAY_SIZE(versions)]);
    return 0;
}
