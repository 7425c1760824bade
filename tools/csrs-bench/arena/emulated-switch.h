/* The control channel of a switch that is not there: OpenFlow 1.3 over TCP to
 * one controller.
 *
 * It answers the handshake, roles, barriers and echoes, and hands every other
 * message to its owner.  It has no tables.
 *
 * A function that returns "char *" returns NULL, or else a sentence that the
 * caller frees. */

#ifndef CSRS_EMULATED_SWITCH_H
#define CSRS_EMULATED_SWITCH_H 1

#include "openvswitch/ofp-msgs.h"
#include "openvswitch/ofp-protocol.h"
#include "openvswitch/ofpbuf.h"

#define EMULATED_PROTOCOL OFPUTIL_P_OF13_OXM

struct emulated_switch {
    uint16_t dpid;
    int n_ports; /* Numbered from 1. */
    int fd;

    /* Private. */
    struct ofpbuf in, out;
    enum ofp12_controller_role role;
    uint64_t generation;
};

typedef char *emulated_handler(struct emulated_switch *, enum ofptype,
                               const struct ofp_header *);

/* 'controller' is "ADDRESS:PORT".  Close the switch even if this fails. */
char *emulated_switch_open(struct emulated_switch *, uint16_t dpid,
                           int n_ports, const char *controller)
    OVS_WARN_UNUSED_RESULT;
void emulated_switch_close(struct emulated_switch *);

/* Takes what has come, without waiting. */
char *emulated_switch_read(struct emulated_switch *, emulated_handler *)
    OVS_WARN_UNUSED_RESULT;

/* Returns a packet-in, which the caller frees. */
struct ofpbuf *emulated_packet_in(int port, const void *frame, size_t size);

/* Queues a packet-in, unless the controller is a slave. */
void emulated_switch_packet_in(struct emulated_switch *, int port,
                               const void *frame, size_t size);

/* Queues word that the entry for a pair of IPv4 addresses has timed out. */
struct emulated_entry {
    uint8_t table;
    uint16_t priority;
};
void emulated_switch_expire(struct emulated_switch *,
                            const struct emulated_entry *, ovs_be32 src,
                            ovs_be32 dst);

/* Sends as much of what is queued as the socket takes. */
char *emulated_switch_flush(struct emulated_switch *) OVS_WARN_UNUSED_RESULT;

#endif /* tools/csrs-bench/arena/emulated-switch.h */
