/* The option code, against the model.  An input is a count of actions, those
 * actions, and then the frames of one batch:
 *
 *     action: n (0 for lsrr_next), n addresses
 *     frame:  flags and headroom, length, bytes
 */

#include "datapath-ext/lsrr.h"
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
