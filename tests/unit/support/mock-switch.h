/* An OpenFlow switch in memory.  It takes the controller's real messages, and
 * runs real frames through the entries that they install.  trace/interpret.h
 * tells the limits of that.  A select group takes a packet's IP id for its
 * hash, so that a test can pick the bucket. */

#ifndef TESTS_MOCK_SWITCH_H
#define TESTS_MOCK_SWITCH_H 1

#include "controller-lite/openflow/channel.h"
#include "controller-lite/trace/tables.h"
#include "openvswitch/list.h"
#include "openvswitch/ofpbuf.h"

struct mock_switch {
    struct channel channel;
    struct ovs_list from_controller; /* Messages not yet acted on. */
    struct ovs_list to_controller;

    /* Takes a frame that leaves by a port. */
    void (*output)(struct mock_switch *, ofp_port_t, struct ofpbuf *);

    bool (*is_live)(const struct mock_switch *, ofp_port_t);

    bool is_hung_up; /* The controller has asked to close the connection. */
    struct tables tables;
    struct hmap meters;
};

void mock_switch_init(struct mock_switch *, enum ofp_version);
void mock_switch_destroy(struct mock_switch *);

/* Acts on the oldest message from the controller, of which there is one. */
void mock_switch_step(struct mock_switch *);

/* As on a new connection, drops the messages on their way, and appends what it
 * would answer to channel_request_tables(). */
void mock_switch_dump(struct mock_switch *, struct ovs_list *replies);

/* Takes a frame that arrives at a port. */
void mock_switch_receive(struct mock_switch *, ofp_port_t, struct ofpbuf *);

/* Lets every entry with an idle timeout run out. */
void mock_switch_expire(struct mock_switch *);

/* Removes every entry, group and meter, and tells nobody. */
void mock_switch_wipe(struct mock_switch *);

/* The same for any two switches with the same entries and groups. */
uint32_t mock_switch_digest(const struct mock_switch *);

#endif /* tests/unit/support/mock-switch.h */
