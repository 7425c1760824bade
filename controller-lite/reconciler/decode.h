/* OpenFlow replies as rules.  Private to the reconciler. */

#ifndef CSRS_RECONCILER_DECODE_H
#define CSRS_RECONCILER_DECODE_H 1

#include "controller-lite/reconciler/encode.h"

/* Returns false if no key stands for such an entry. */
bool decode_key(uint8_t table, uint16_t priority, const struct match *,
                struct rule_key *);

struct decode_visitor {
    /* 'is_odd' says that it has more to it than 'found_rule' can hold. */
    void (*rule)(const struct found_rule *, bool is_odd, void *aux);
    void (*foreign_entry)(const struct ofputil_flow_stats *, void *aux);
    void *aux;
};

/* Visits what one reply to channel_request_tables() lists, and stores which
 * kind that is.  Returns false if it had to stop short. */
bool decode_tables_reply(const struct ofp_header *,
                         const struct decode_visitor *, enum rule_kind *);

#endif /* controller-lite/reconciler/decode.h */
