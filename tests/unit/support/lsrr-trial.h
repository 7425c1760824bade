/* A batch that goes through the datapath's code and through the model side by
 * side.  At the first difference in a byte, an offset, a counter or the order
 * of the packets, it says what differs and aborts. */

#ifndef TESTS_LSRR_TRIAL_H
#define TESTS_LSRR_TRIAL_H 1

#include "dp-packet.h"
#include "openvswitch/ofpbuf.h"
#include "tests/unit/support/lsrr-model.h"

struct trial_packet {
    struct ofpbuf frame; /* As the model has it. */
    const char *dropped; /* Why, or NULL. */
    void *fixed_buffer;  /* Its memory, if that cannot grow. */
    size_t headroom;     /* What is left in 'fixed_buffer'. */
};

struct trial {
    struct dp_packet_batch batch; /* Those not dropped. */
    struct trial_packet packets[NETDEV_MAX_BURST];
    size_t n;
};

/* How a packet reaches the actions. */
enum trial_flags {
    TRIAL_FIXED_BUFFER = 1 << 0, /* In a buffer that cannot grow. */
    TRIAL_SIMPLE_MATCH = 1 << 1, /* Through OVS's lighter parser. */
};

void trial_init(struct trial *);
void trial_destroy(struct trial *);

/* 'headroom' must be even, as it is in any port's buffers. */
void trial_add(struct trial *, const void *frame, size_t size, size_t headroom,
               enum trial_flags);
void trial_run(struct trial *, const struct model_action *);

#endif /* tests/unit/support/lsrr-trial.h */
