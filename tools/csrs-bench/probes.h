/* Numbered datagrams from one host of the benchmark's lab to another, on any
 * of many flows.
 *
 * Each host has probes_n_addresses() consecutive addresses, and each flow is
 * one pair of them.  A function that returns "char *" returns NULL, or else a
 * sentence that the caller frees. */

#ifndef CSRS_PROBES_H
#define CSRS_PROBES_H 1

#include <stdbool.h>
#include <stdint.h>
#include "openvswitch/compiler.h"

struct probes_end {
    const char *host;
    uint32_t first_address; /* In host byte order. */
};

struct probes {
    struct probes_end from, to;
    int n_flows;

    int sender, receiver;
    uint32_t series;
};

int probes_n_addresses(int n_flows);

/* Needs the first three members.  Call probes_close() even if this fails. */
char *probes_open(struct probes *) OVS_WARN_UNUSED_RESULT;
void probes_close(struct probes *);

/* Begins a new series.  Stragglers of earlier ones are never received. */
void probes_begin(struct probes *);

/* A probe that the host cannot send is lost, like any other. */
void probes_send(const struct probes *, int flow, uint32_t number);

/* Takes a probe that has arrived, if there is one.  '*arrival_ms' is when the
 * receiving host's kernel had it, by a clock that only suits differences. */
bool probes_receive(const struct probes *, uint32_t *number,
                    double *arrival_ms);

/* Sends on every flow until each has delivered a probe, which sets up those
 * that are new.  Fails once some seconds bring no progress. */
char *probes_sweep(struct probes *) OVS_WARN_UNUSED_RESULT;

#endif /* tools/csrs-bench/probes.h */
