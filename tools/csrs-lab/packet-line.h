/* Sums up a captured Ethernet frame in one line, such as
 *
 *     10.1.1.1 > 100.64.2.2 icmp, ttl 62, route (100.64.2.1) 10.1.3.3
 *
 * The route is the loose source route option, with its used slots in
 * parentheses. */

#ifndef CSRS_LAB_PACKET_LINE_H
#define CSRS_LAB_PACKET_LINE_H 1

#include <stddef.h>

struct ds;

/* The frame may be cut short, or nonsense. */
void packet_line_format(const void *frame, size_t size, struct ds *);

#endif /* tools/csrs-lab/packet-line.h */
