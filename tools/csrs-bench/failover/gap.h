/* Times how long a steady stream of probes, one a millisecond, is interrupted
 * by something that is done to the benchmark's lab. */

#ifndef CSRS_GAP_H
#define CSRS_GAP_H 1

#include "openvswitch/compiler.h"

#define GAP_PROBE_INTERVAL_US 1000

struct probes;

/* Streams on 'flow', runs the csrs-lab command 'words', and goes on until the
 * stream is steady again.  The gap lasts from the last arrival before the
 * first lost probe to the first arrival after the last lost one.  If two
 * arrivals were further apart than that, it is the time between those.
 *
 * Returns NULL, or else a sentence that the caller frees.  It is a failure if
 * nothing arrives beforehand, or the stream does not come back. */
char *gap_measure(struct probes *, int flow, const char *const words[],
                  double *gap_ms) OVS_WARN_UNUSED_RESULT;

#endif /* tools/csrs-bench/failover/gap.h */
