/* The database's schema as this build knows it, and rows in its terms. Private
 * to the store.
 *
 * In a plain row, a column of at most one value is that value, a larger set is
 * an array, and a map, whose keys must be strings, is an object.  A column
 * that is empty is left out. */

#ifndef CSRS_STORE_SCHEMA_H
#define CSRS_STORE_SCHEMA_H 1

#include "controller-lite/cluster/store.h"

#define DATABASE_NAME "CSRS"

/* cluster.ovsschema, which the build turns into C. */
extern const char store_schema_text[];

struct store_schema *store_schema_create(void);
void store_schema_destroy(struct store_schema *);

const char *store_table_name(enum store_table);

/* Why we cannot use a database that has the schema 'theirs', which the caller
 * frees, or NULL. */
char *store_schema_check(const struct store_schema *,
                         const struct json *theirs);

/* A new array of the names of the table's columns, "key" among them. */
struct json *store_schema_columns(const struct store_schema *,
                                  enum store_table);

/* Makes OVSDB's <row> from a plain one.  It has every column: one that is
 * required but left out gets its default. */
struct json *store_schema_encode(const struct store_schema *, enum store_table,
                                 const char *key, const struct json *row);

/* The reverse.  Returns NULL, or else the cause, which the caller frees. */
char *store_schema_decode(const struct store_schema *, enum store_table,
                          const struct json *encoded, struct json **rowp)
    OVS_WARN_UNUSED_RESULT;

#endif /* controller-lite/cluster/store-schema.h */
