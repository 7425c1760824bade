/* Builds frames byte by byte: those that go into the switch, and those that
 * should come out.  It shares no code with the actions that it checks. */

#ifndef CSRS_FRAME_H
#define CSRS_FRAME_H 1

#include <stdbool.h>
#include <stddef.h>
#include <stdint.h>
#include "openvswitch/types.h"

/* The addresses in use.  Waypoint 'i', from 0, is host 'i' + 1 of LOCATORS. */
#define LOCATORS "100.64.2.0/24"
#define WAYPOINT_FORMAT "100.64.2.%d"
#define MPLS_LABEL 100
#define TUNNEL_KEY 7
#define TUNNEL_LOCAL "192.0.2.1"
#define TUNNEL_REMOTE "192.0.2.2"
#define TUNNEL_LOCAL_MAC "02:00:00:00:00:0a"
#define TUNNEL_REMOTE_MAC "02:00:00:00:00:0b"

/* Sizes leave out the FCS. */
enum {
    FRAME_MAX_HOST_BYTES = 1522, /* With two VLAN tags. */
    FRAME_MAX_GROWTH = 50,       /* VXLAN's headers. */
};

/* Ethernet, with any VLAN tags, and then IPv4 at offset 'l3'. */
struct frame {
    size_t len;
    size_t l3;
    uint8_t bytes[FRAME_MAX_HOST_BYTES + FRAME_MAX_GROWTH];
};

ovs_be32 frame_waypoint(int i);

/* Makes a UDP frame of 'len' bytes, or of the least that can hold its headers.
 * Each 'flow' has its own source address. */
void frame_init_udp(struct frame *, size_t flow, int len);

void frame_set_ip_csum(struct frame *);

/* Makes a host's frame what it is on a route of 'n' waypoints, once 'visited'
 * of them are behind it. */
void frame_add_route(struct frame *, int n, int visited);

void frame_set_destination(struct frame *, ovs_be32);

/* After either of these, the frame can take no other change. */
void frame_add_mpls(struct frame *);
void frame_add_vxlan(struct frame *);

/* Sets the outer source port, which is the sender's to choose, to the 0 that
 * frame_add_vxlan() writes. */
void frame_clear_vxlan_port(struct frame *);

#endif /* frame.h */
