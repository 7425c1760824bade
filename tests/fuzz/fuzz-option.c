/* The option code, against the model.  An input is a count of actions, those
 * actions, and then the frames of one batch:
 *
 *     action: n (0 for lsrr_next), n addresses
 *     frame:  flags and headroom, length, bytes
 */

#include "datapath-ext/lsrr-extract-avx512.h"
#include "datapath-ext/lsrr.h"
#include "dpif-netdev-private-dpcls.h"
#include "tests/fuzz/fuzz.h"
#include "tests/unit/support/lsrr-trial.h"

enum {
    MAX_ACTIONS = 11,
    FILL_UP = 1 << 2 /* Beside the trial's flags. */
};

static void
take_action(struct ofpbuf *input, struct model_action *action)
{
    action->n = take_byte(input) % (LSRR_MAX_WAYPOINTS + 1);
    for (size_t i = 0; i < 4 * action->n; i++) {
        action->waypoints[i / 4][i % 4] = take_byte(input);
    }
}

/* Lets a short input stand for as long a frame as its header claims, within
 * the 16 bits that a buffer has for its size. */
static void
fill_up(struct ofpbuf *frame)
{
    size_t ofs = lsrr_model_ip_offset(frame);
    const struct ip_header *ip = ofpbuf_at(frame, ofs, sizeof *ip);

    if (ofs && ip) {
        ofpbuf_padto(frame, MIN(ofs + ntohs(ip->ip_tot_len), 65400));
    }
}

/* The entry point for a header with no payload, such as ICMP quotes. */
static void
try_bare_header(const struct ofpbuf *frame)
{
    size_t ofs = lsrr_model_ip_offset(frame);
    size_t size = MIN(frame->size - ofs, LSRR_MAX_HEADER_LEN);
    const char *original = (char *) frame->data + ofs;
    char *header = xmemdup(original, size);
    struct ofpbuf *expected = ofpbuf_clone(frame);
    size_t removed;

    enum lsrr_error error = lsrr_next((void *) header, size, &removed);
    const char *reason =
        lsrr_model_apply(&(struct model_action){ .n = 0 }, expected);

    ovs_assert(!error || !memcmp(header, original, size));
    if (!reason) {
        ovs_assert(!error && removed == frame->size - expected->size);
        ovs_assert(!memcmp(header + removed, (char *) expected->data + ofs,
                           size - removed));
    } else if (ofs && strcmp(reason, "truncated")) {
        ovs_assert(error);
    }
    ofpbuf_delete(expected);
    free(header);
}

/* Whatever the vector parser takes on, it must read as the scalar one does. */
static void
try_vector_parser(const struct ofpbuf *frame OVS_UNUSED)
{
#ifdef __x86_64__
    if (!frame->size || !__builtin_cpu_supports("avx512bw")
        || !__builtin_cpu_supports("avx512vl")) {
        return;
    }

    struct dp_packet *packet = dp_packet_clone_data(frame->data, frame->size);
    struct dp_packet_batch batch;
    struct netdev_flow_key key;

    pkt_metadata_init(&packet->md, u32_to_odp(7));
    dp_packet_batch_init_packet(&batch, packet);
    if (lsrr_extract_avx512(&batch, &key, 1, u32_to_odp(7), NULL)) {
        const struct dp_packet parsed = *packet;
        struct flow vector, scalar;

        miniflow_expand(&key.mf, &vector);
        flow_extract(packet, &scalar);
        ovs_assert(flow_equal(&vector, &scalar));
        ovs_assert(parsed.l3_ofs == packet->l3_ofs
                   && parsed.l4_ofs == packet->l4_ofs
                   && parsed.l2_pad_size == packet->l2_pad_size);
    }
    dp_packet_delete(packet);
#endif
}

static void
take_frame(struct ofpbuf *input, struct trial *trial)
{
    uint8_t flags = take_byte(input);
    size_t wanted = take_byte(input);
    size_t size = MIN(wanted, input->size);
    struct ofpbuf frame;

    ofpbuf_init(&frame, size + 1);
    ofpbuf_put(&frame, ofpbuf_pull(input, size), size);
    if (flags & FILL_UP) {
        fill_up(&frame);
    }
    try_bare_header(&frame);
    try_vector_parser(&frame);
    trial_add(trial, frame.data, frame.size, (size_t) (flags >> 3) * 2,
              flags & (TRIAL_FIXED_BUFFER | TRIAL_SIMPLE_MATCH));
    ofpbuf_uninit(&frame);
}

int
LLVMFuzzerTestOneInput(const uint8_t *data, size_t size)
{
    struct ofpbuf input = ofpbuf_const_initializer(data, size);
    struct model_action actions[MAX_ACTIONS];
    size_t n_actions = 1 + take_byte(&input) % MAX_ACTIONS;
    struct trial trial;

    for (size_t i = 0; i < n_actions; i++) {
        take_action(&input, &actions[i]);
    }
    trial_init(&trial);
    do {
        take_frame(&input, &trial);
    } while (input.size && trial.n < NETDEV_MAX_BURST);

    for (size_t i = 0; i < n_actions; i++) {
        trial_run(&trial, &actions[i]);
    }
    trial_destroy(&trial);
    return 0;
}
