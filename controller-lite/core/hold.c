#include "controller-lite/core/hold.h"
#include "controller-lite/packets/ipv4.h"

#define PAUSE_MS 5
#define MAX_HANDOVER_DELAY_MS 100

/* A held packet is one block: a "struct packet_in" and then its bytes.  The
 * frame's own list node links it. */

static size_t
block_size(const struct packet_in *pin)
{
    return sizeof *pin + pin->frame.size;
}

void
hold_init(struct hold *hold)
{
    ovs_list_init(&hold->packets);
    hold->n_packets = 0;
    hold->is_burst = false;
    hold->last_push = hold->first_pop = LLONG_MAX;
}

void
hold_clear(struct controller *c, struct hold *hold)
{
    while (hold->n_packets) {
        free(hold_pop(c, hold));
    }
}

void
hold_push(struct controller *c, struct hold *hold, const struct packet_in *pin)
{
    hold->is_burst = hold->last_push != LLONG_MAX;
    hold->last_push = c->now;
    if (hold->n_packets >= MAX_HELD_PACKETS
        || !quota_take(&c->held_bytes, pin->sender, block_size(pin),
                       MAX_HELD_BYTES, MAX_HELD_BYTES_PER_SENDER)) {
        c->stats.held_dropped++;
        return;
    }

    struct packet_in *copy = xmalloc(block_size(pin));
    *copy = *pin;
    memcpy(copy + 1, pin->frame.data, pin->frame.size);
    ofpbuf_use_const(&copy->frame, copy + 1, pin->frame.size);
    ovs_list_push_back(&hold->packets, &copy->frame.list_node);
    hold->n_packets++;
}

struct packet_in *
hold_pop(struct controller *c, struct hold *hold)
{
    if (!hold->n_packets) {
        return NULL;
    }

    struct packet_in *pin = CONTAINER_OF(ovs_list_pop_front(&hold->packets),
                                         struct packet_in, frame.list_node);
    hold->n_packets--;
    hold->first_pop = MIN(hold->first_pop, c->now);
    quota_return(&c->held_bytes, pin->sender, block_size(pin));
    return pin;
}

bool
hold_has_source(const struct hold *hold, ovs_be32 src)
{
    const struct ofpbuf *frame;

    LIST_FOR_EACH (frame, list_node, &hold->packets) {
        if (ipv4_src(frame) == src) {
            return true;
        }
    }
    return false;
}

long long int
hold_handover_time(const struct hold *hold)
{
    if (!hold->is_burst || hold->first_pop == LLONG_MAX) {
        return LLONG_MIN;
    }
    return MIN(MAX(hold->last_push, hold->first_pop) + PAUSE_MS,
               hold->first_pop + MAX_HANDOVER_DELAY_MS);
}
