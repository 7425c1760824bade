/* IPv4 addresses and prefixes. */

#ifndef CSRS_PREFIX_H
#define CSRS_PREFIX_H 1

#include <stdbool.h>
#include <stdint.h>
#include "openvswitch/compiler.h"
#include "openvswitch/types.h"

struct prefix {
    ovs_be32 addr; /* Its host bits are zero. */
    int len;
};

/* One end of a TCP connection. */
struct endpoint {
    ovs_be32 addr;
    int port;
};

/* "255.255.255.255/32" and a null. */
#define PREFIX_STRLEN 19

/* These parse "10.1.1.0/24", "10.1.1.1" and "192.0.2.2:6654".  They return
 * NULL, or else the cause, which the caller frees.  'usual_port' serves only
 * to show in the cause how to write a port that is missing. */
char *prefix_parse(const char *, struct prefix *) OVS_WARN_UNUSED_RESULT;
char *address_parse(const char *, ovs_be32 *) OVS_WARN_UNUSED_RESULT;
char *endpoint_parse(const char *, int usual_port, struct endpoint *)
    OVS_WARN_UNUSED_RESULT;

/* Writes the prefix into 'buf', and returns 'buf'. */
const char *prefix_format(struct prefix, char buf[PREFIX_STRLEN]);

ovs_be32 prefix_mask(struct prefix);
bool prefix_contains(struct prefix, ovs_be32);
bool prefix_equal(struct prefix, struct prefix);
bool prefix_overlaps(struct prefix, struct prefix);

/* NULL if hosts may have all of the prefix.  Otherwise the kind of addresses
 * in it that they may not: "loopback", "multicast" or "reserved". */
const char *prefix_special_use(struct prefix);

/* The addresses that a machine may have: all but the first and the last,
 * except in a /31 or a /32, where all count. */
uint32_t prefix_n_usable(struct prefix);
ovs_be32 prefix_nth_usable(struct prefix, uint32_t n); /* From 0. */
bool prefix_is_usable(struct prefix, ovs_be32);

#endif /* prefix.h */
