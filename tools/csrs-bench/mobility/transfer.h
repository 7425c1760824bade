/* A bulk TCP transfer between two hosts of the benchmark's lab.
 *
 * A function that returns "char *" returns NULL, or else a sentence that the
 * caller frees. */

#ifndef CSRS_TRANSFER_H
#define CSRS_TRANSFER_H 1

#include <stddef.h>
#include "openvswitch/compiler.h"
#include "openvswitch/types.h"

struct transfer {
    int sender, receiver;
};

/* Connects host 'from' with host 'to', whose address is 'address'.  Call
 * transfer_close() even if this fails. */
char *transfer_open(struct transfer *, const char *from, const char *to,
                    ovs_be32 address) OVS_WARN_UNUSED_RESULT;
void transfer_close(struct transfer *);

/* Sends 'size' random bytes, and stores how long it was until the last had
 * arrived.  Fails if one differs, or once some seconds bring none. */
char *transfer_run(const struct transfer *, size_t size, double *seconds)
    OVS_WARN_UNUSED_RESULT;

#endif /* tools/csrs-bench/mobility/transfer.h */
