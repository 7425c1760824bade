/* An OpenFlow switch in memory.  It takes the controller's real messages, and
 * runs real frames through the entries that they install.  It has no ARP
 * fields and no meters.  A select group takes a packet's IP id for its hash,
 * so that a test can pick the bucket. */

#ifndef TESTS_MOCK_SWITCH_H
#define TESTS_MOCK_SWITCH_H 1

#include "controller-lite/openflow/channel.h"
#include "openvswitch/hmap.h"
#include "openvswitch/list.h"
#include "openvswitch/ofpbuf.h"

struct mock_switch {
    struct channel channel;
    struct ovs_list from_controller; /* Messages not yet acted on. */
    struct ovs_list to_controller;

    /* Takes a frame that leaves by a port. */
    void (*output)(struct mock_switch *, ofp_port_t, struct ofpbuf *);

    struct hmap entries;
    struct hmap groups;
};

void mock_switch_init(struct mock_switch *, enum ofp_version);
void mock_switch_destroy(struct mock_switch *);

/* Acts on the oldest message from the controller, of which there is one. */
void mock_switch_step(struct mock_switch *);

/* Takes a frame that arrives at a port. */
void mock_switch_receive(struct mock_switch *, ofp_port_t, struct ofpbuf *);

/* Lets every entry with an idle timeout run out. */
void mock_switch_expire(struct mock_switch *);

/* The same for any two switches with the same entries and groups. */
uint32_t mock_switch_digest(const struct mock_switch *);

#endif /* tests/unit/support/mock-switch.h */
