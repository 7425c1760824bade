/* An accepted connection, over TCP or TLS, that reads and writes in bulk.
 *
 * Open vSwitch's own connections take two system calls to read a message and
 * one to write it, and hide their descriptors, so that all have to be polled
 * for any to be heard.  That would be most of the cost of a set-up. */

#ifndef CSRS_WIRE_H
#define CSRS_WIRE_H 1

#include "controller-lite/transport/tls.h"
#include "openvswitch/list.h"
#include "openvswitch/ofpbuf.h"

struct wire {
    int fd;
    SSL *ssl;   /* NULL for plain TCP. */
    char *name; /* "tcp:ADDRESS:PORT" or "ssl:ADDRESS:PORT". */

    struct ofpbuf in; /* What has been read; its user pulls from it. */
    size_t queued_bytes;
    bool is_blocked; /* Until the descriptor is writable. */
    bool has_ended;  /* Nothing more can be read or written. */

    struct ovs_list queue; /* Private. */
};

/* Takes the connected, non-blocking 'fd'. */
void wire_open(struct wire *, int fd, const struct config *, enum party);

/* Writes what it can of the queue first. */
void wire_close(struct wire *);

/* Appends some kilobytes to 'in', if they have come.  Returns whether more
 * may be waiting.  Whatever is left makes the descriptor readable. */
bool wire_read(struct wire *);

/* Gives back the memory of 'in', if that is empty. */
void wire_rest(struct wire *);

void wire_queue(struct wire *, const void *, size_t);

/* Writes as much of the queue as the socket takes.  Call it after reading too,
 * since a TLS handshake may have been holding it up. */
void wire_flush(struct wire *);

#endif /* controller-lite/transport/wire.h */
