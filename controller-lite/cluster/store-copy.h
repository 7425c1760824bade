/* The rows that the database's leader has told of, and which of them have
 * changed.  Private to the store. */

#ifndef CSRS_STORE_COPY_H
#define CSRS_STORE_COPY_H 1

#include "controller-lite/cluster/store-schema.h"
#include "sset.h"
#include "svec.h"

/* The keys of changed rows, oldest first. */
struct store_changes {
    struct sset keys;
    struct svec order;
    size_t next;
};

struct store_copy {
    const struct store_schema *schema;
    struct shash rows[N_STORE_TABLES]; /* "struct json", by key. */
    struct store_changes changes[N_STORE_TABLES];
};

/* It keeps the pointer to the schema. */
void store_copy_init(struct store_copy *, const struct store_schema *);
void store_copy_destroy(struct store_copy *);

/* Takes in a monitor's update.  If that 'is_whole', rows that it lacks go. */
void store_copy_update(struct store_copy *, const struct json *update,
                       bool is_whole);

/* As store_next_change(). */
char *store_copy_next_change(struct store_copy *, enum store_table);

/* Whether two rows, either of which may be NULL, are the same. */
bool store_rows_equal(const struct json *, const struct json *);

#endif /* controller-lite/cluster/store-copy.h */
