/* What policies remember of the flows that they have placed. */

#ifndef CSRS_HISTORY_H
#define CSRS_HISTORY_H 1

#include "controller-lite/routing/route.h"

struct history *history_create(void);
void history_destroy(struct history *);

/* Notes a new flow.  It fades from 'history_recent()' as the load windows come
 * to show it. */
void history_add(struct history *, const struct destination *,
                 const struct route *, int window_ms, long long int now);

/* How many flows have gone to the destination. */
uint64_t history_turn(const struct history *, const struct destination *);

/* How many flows too new to have been measured use the leg's link. */
double history_recent(const struct history *, const struct leg *,
                      int window_ms, long long int now);

#endif /* controller-lite/routing/history.h */
