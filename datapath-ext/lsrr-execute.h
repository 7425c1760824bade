/* The two actions as the userspace datapath runs them, on a batch in place.
 *
 * The packets' layer offsets must be set.  A packet that cannot be served is
 * counted, freed and taken out of the batch; the others keep their order. */

#ifndef DATAPATH_EXT_LSRR_EXECUTE_H
#define DATAPATH_EXT_LSRR_EXECUTE_H 1

struct dp_packet_batch;
struct nlattr;

/* 'action' is an OVS_ACTION_ATTR_LSRR_PUSH. */
void lsrr_execute_push(struct dp_packet_batch *, const struct nlattr *action);
void lsrr_execute_next(struct dp_packet_batch *);

#endif /* datapath-ext/lsrr-execute.h */
