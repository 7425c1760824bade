#include "tests/unit/support/lsrr-trial.h"

#include <stdio.h>
#include "coverage.h"
#include "flow.h"
#include "odp-execute.h"
#include "odp-util.h"
#include "openvswitch/dynamic-string.h"

#define REASONS                                                               \
    REASON(not_ipv4)                                                          \
    REASON(truncated)                                                         \
    REASON(malformed)                                                         \
    REASON(second_route)                                                      \
    REASON(header_full)                                                       \
    REASON(too_long)                                                          \
    REASON(no_headroom)                                                       \
    REASON(no_option)                                                         \
    REASON(route_used_up)

#define REASON(NAME)                                                          \
    extern struct coverage_counter counter_datapath_drop_lsrr_##NAME;
REASONS
#undef REASON

static const struct {
    const char *name;
    struct coverage_counter *counter;
} reasons[] = {
#define REASON(NAME) { #NAME, &counter_datapath_drop_lsrr_##NAME },
    REASONS
#undef REASON
};

static void
expect(bool holds, const char *what, const struct trial_packet *p)
{
    if (!holds) {
        fprintf(stderr, "%s: not as in the model, which has (%s)\n", what,
                p->dropped ? p->dropped : "not dropped");
        ovs_hex_dump(stderr, p->frame.data, MIN(p->frame.size, 128), 0, false);
        abort();
    }
}

void
trial_init(struct trial *trial)
{
    odp_execute_init();
    dp_packet_batch_init(&trial->batch);
    trial->n = 0;
}

void
trial_destroy(struct trial *trial)
{
    dp_packet_delete_batch(&trial->batch, true);
    for (size_t i = 0; i < trial->n; i++) {
        ofpbuf_uninit(&trial->packets[i].frame);
        free(trial->packets[i].fixed_buffer);
    }
}

/* The buffer ends with the frame, so that a sanitizer sees any overrun. */
void
trial_add(struct trial *trial, const void *frame, size_t size, size_t headroom,
          enum trial_flags flags)
{
    struct trial_packet *p = &trial->packets[trial->n++];
    struct dp_packet *packet = dp_packet_new(0);
    void *buffer = xmalloc(headroom + size);
    struct flow flow;

    *p = (struct trial_packet){ .headroom = headroom };
    ofpbuf_init(&p->frame, size + 1);
    ofpbuf_put(&p->frame, frame, size);

    dp_packet_use(packet, buffer, headroom + size);
    if (flags & TRIAL_FIXED_BUFFER) {
        packet->source = DPBUF_STACK;
        p->fixed_buffer = buffer;
    }
    dp_packet_reserve(packet, headroom);
    dp_packet_put(packet, frame, size);
    pkt_metadata_init(&packet->md, 0);
    if (flags & TRIAL_SIMPLE_MATCH && size >= ETH_HEADER_LEN) {
        parse_tcp_flags(packet, NULL, NULL, NULL);
    } else {
        flow_extract(packet, &flow);
    }
    dp_packet_batch_add(&trial->batch, packet);
}

static void
run_datapath(struct trial *trial, const struct model_action *action)
{
    struct ds text = DS_EMPTY_INITIALIZER;
    struct ofpbuf actions;

    ds_put_cstr(&text, action->n ? "lsrr_push(" : "lsrr_next");
    for (size_t i = 0; i < action->n; i++) {
        const uint8_t *a = action->waypoints[i];

        ds_put_format(&text, "%d.%d.%d.%d%c", a[0], a[1], a[2], a[3],
                      i + 1 < action->n ? ',' : ')');
    }
    ofpbuf_init(&actions, 0);
    ovs_assert(!odp_actions_from_string(ds_cstr(&text), NULL, &actions));
    odp_execute_actions(NULL, &trial->batch, false, actions.data, actions.size,
                        NULL);
    ofpbuf_uninit(&actions);
    ds_destroy(&text);
}

static void
run_model(struct trial_packet *p, const struct model_action *action)
{
    size_t room = p->headroom + p->frame.size;

    p->dropped = lsrr_model_apply(action, &p->frame);
    if (p->fixed_buffer && p->frame.size > room) {
        p->dropped = "no_headroom";
    }
    p->headroom = room - p->frame.size;
}

/* Later actions rely on the offsets, so they must be what a parser finds. */
static void
compare_packet(const struct dp_packet *packet, const struct trial_packet *p)
{
    expect(
        dp_packet_size(packet) == p->frame.size
            && !memcmp(dp_packet_data(packet), p->frame.data, p->frame.size),
        "bytes", p);

    struct dp_packet *fresh =
        dp_packet_clone_data(p->frame.data, p->frame.size);
    struct flow flow;

    pkt_metadata_init(&fresh->md, 0);
    flow_extract(fresh, &flow);
    expect(packet->l3_ofs == fresh->l3_ofs && packet->l4_ofs == fresh->l4_ofs
               && packet->l2_pad_size == fresh->l2_pad_size,
           "offsets", p);
    dp_packet_delete(fresh);
}

/* Returns the address that translation would take for the next one. */
static ovs_be32
predict_next(const struct ofpbuf *frame)
{
    struct dp_packet packet;
    struct flow flow;

    dp_packet_use_const(&packet, frame->data, frame->size);
    pkt_metadata_init(&packet.md, 0);
    flow_extract(&packet, &flow);
    return flow.lsrr_next;
}

void
trial_run(struct trial *trial, const struct model_action *action)
{
    unsigned int drops[ARRAY_SIZE(reasons)] = { 0 };
    size_t kept = 0;

    /* Reading a counter clears it. */
    for (size_t r = 0; r < ARRAY_SIZE(reasons); r++) {
        reasons[r].counter->count();
    }
    run_datapath(trial, action);

    for (size_t i = 0; i < trial->n; i++) {
        struct trial_packet *p = &trial->packets[i];

        if (p->dropped) {
            continue;
        }

        ovs_be32 predicted = predict_next(&p->frame);
        run_model(p, action);
        if (p->dropped) {
            for (size_t r = 0; r < ARRAY_SIZE(reasons); r++) {
                drops[r] += !strcmp(p->dropped, reasons[r].name);
            }
            continue;
        }
        expect(kept < trial->batch.count, "a drop", p);

        const struct dp_packet *packet = trial->batch.packets[kept++];
        const struct ip_header *ip = dp_packet_l3(packet);
        compare_packet(packet, p);
        expect(action->n || get_16aligned_be32(&ip->ip_dst) == predicted,
               "the flow's next address", p);
    }

    expect(kept == trial->batch.count, "packets kept", trial->packets);
    for (size_t r = 0; r < ARRAY_SIZE(reasons); r++) {
        expect(reasons[r].counter->count() == drops[r], reasons[r].name,
               trial->packets);
    }
}
