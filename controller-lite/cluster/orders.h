/* An operator's orders to a cluster.  Each is a change to the database, which
 * the masters then follow, so any member can take one and watch it happen. */

#ifndef CSRS_ORDERS_H
#define CSRS_ORDERS_H 1

#include "controller-lite/cluster/cluster.h"

struct order;

/* 'argv' is "move SWITCH MEMBER|auto", "drain MEMBER" or "undrain MEMBER".
 * Returns NULL, or else why not, which the caller frees. */
char *order_create(const struct cluster *, int argc, const char *argv[],
                   struct order **) OVS_WARN_UNUSED_RESULT;
void order_destroy(struct order *);

/* Call this each turn until it returns true.  It has then filled in 'reply',
 * or else stored what went wrong in '*error', for the caller to free. */
bool order_run(struct cluster *, struct order *, struct json *reply,
               char **error);

#endif /* controller-lite/cluster/orders.h */
