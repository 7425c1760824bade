/* A member's writes, from the call until the database's answer.  Private to
 * the store.
 *
 * A clustered server may reorder a client's transactions, so only one is under
 * way at a time.  It holds all that was waiting. */

#ifndef CSRS_STORE_WRITES_H
#define CSRS_STORE_WRITES_H 1

#include "controller-lite/cluster/store-schema.h"

/* It keeps both pointers.  'rows' is the copy, a shash for each table. */
struct store_writes *store_writes_create(const struct store_schema *,
                                         const struct shash *rows);
void store_writes_destroy(struct store_writes *);
void store_writes_clear(struct store_writes *);

/* As store_put(), store_swap() and store_is_pending(), but 'row' stays the
 * caller's. */
void store_writes_add(struct store_writes *, enum store_table, const char *key,
                      const struct json *row, bool is_swap);
bool store_writes_has(const struct store_writes *, enum store_table,
                      const char *key);

/* Whether there is something for store_writes_start() to do. */
bool store_writes_are_ready(const struct store_writes *);

/* Returns the parameters of the next "transact", or NULL. */
struct json *store_writes_start(struct store_writes *);

/* Handles its 'result', which is NULL if it has none.  Returns NULL, or why
 * the server is of no use, which the caller frees. */
char *store_writes_finish(struct store_writes *, const struct json *result)
    OVS_WARN_UNUSED_RESULT;

#endif /* controller-lite/cluster/store-writes.h */
