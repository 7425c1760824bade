/* A member's copy of the cluster's database, and its way of writing there.
 *
 * Each row has a key, and is a plain JSON object with a member for each other
 * column that has a value.  The schema lists those.  A set of several values
 * is an array, and a map is an object. */

#ifndef CSRS_STORE_H
#define CSRS_STORE_H 1

#include "controller-lite/config/config.h"

enum store_table {
    STORE_DOMAIN,  /* By name. */
    STORE_MEMBER,  /* By name. */
    STORE_MASTER,  /* By datapath id, as 16 hexadecimal digits. */
    STORE_SWITCH,  /* Likewise. */
    STORE_PORT,    /* By that, ":" and the port's number. */
    STORE_HOST,    /* By address. */
    STORE_BINDING, /* By address. */
    N_STORE_TABLES
};

struct store *store_create(const struct config *);
void store_destroy(struct store *);

/* It keeps the pointer to the configuration, until it is given another. */
void store_reconfigure(struct store *, const struct config *,
                       long long int now);

/* Receiving and sending are apart, so that a turn's writes go together. */
void store_receive(struct store *, long long int now);
void store_send(struct store *);
void store_wait(struct store *);

/* Whether the copy is that of the leader of a majority.  Without quorum it
 * stays as it last was. */
bool store_has_quorum(const struct store *);

/* Why there is no quorum, or NULL.  Good until the next store_receive(). */
const char *store_problem(const struct store *);

/* What has been committed.  The shash goes from keys to "struct json". */
const struct shash *store_rows(const struct store *, enum store_table);
const struct json *store_get(const struct store *, enum store_table,
                             const char *key);

/* Returns the key of a row that has been added, changed or deleted since it
 * was last returned, which the caller frees, or NULL.  A table has one reader.
 */
char *store_next_change(struct store *, enum store_table);

/* Takes 'row', and makes it the whole row, or for NULL deletes that.  Does
 * nothing if that is what it would be anyway.  Writes are committed in order,
 * but a later one replaces an unsent one with the same key.  Without quorum
 * they are dropped, so a writer says everything again when it returns. */
void store_put(struct store *, enum store_table, const char *key,
               struct json *row);

/* The same, but only if the row is then still as it is in our copy now, or
 * still absent.  The outcome shows in the copy. */
void store_swap(struct store *, enum store_table, const char *key,
                struct json *row);

/* Whether a write of ours has yet to show in the copy, or to fail. */
bool store_is_pending(const struct store *, enum store_table, const char *key);

/* Whether the database's leader has a connection from the member, which has a
 * row in STORE_MEMBER.  One counts as alive until it is known not to be,
 * which for one that we have never seen takes a row of our own there too. */
bool store_member_is_alive(const struct store *, const char *name);

#endif /* controller-lite/cluster/store.h */
