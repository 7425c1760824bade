/* Pings, on a raw ICMP socket that does not block.  Each carries a tag of the
 * caller's, which its reply brings back. */

#ifndef CSRS_ECHO_H
#define CSRS_ECHO_H 1

#include <stdbool.h>
#include "openvswitch/types.h"

struct echo_reply {
    ovs_be32 from;
    int ttl;
    long long int tag;
};

/* Returns 0 or an errno value. */
int echo_send(int fd, ovs_be32 to, long long int tag);

/* Reads up to the next reply.  Returns false if none is waiting. */
bool echo_receive(int fd, struct echo_reply *);

#endif /* tools/common/echo.h */
