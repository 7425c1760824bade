/* The connection to one of the database's servers.  Private to the store.
 *
 * A member stays connected to all of them, and so hears of a new leader from
 * that leader itself.  Open vSwitch's ovsdb-cs would try one server at a time,
 * with pauses of a second or more, and has room for one lock only.
 *
 * Locks tell who else is connected.  There is one for each ordered pair of
 * members: the first steals it, and the second waits for it.  A lock belongs
 * to one server, not to the database, so they are taken on every server, and a
 * new leader already knows who is missing. */

#ifndef CSRS_STORE_SERVER_H
#define CSRS_STORE_SERVER_H 1

#include "controller-lite/cluster/conn.h"

struct sset;

/* What a server says of its part in the database. */
struct server_status {
    bool has_database, is_clustered;
    bool leads;
    long long int index; /* Of the last change that it has applied. */
    struct json *cluster_id;
};

/* What a server's locks tell of another member. */
struct presence {
    enum {
        PRESENCE_UNKNOWN,
        PRESENCE_THERE,
        PRESENCE_LEFT,       /* It was there. */
        PRESENCE_NEVER_CAME, /* Not since we connected. */
    } state;
    long long int since;
};

struct store_server {
    char *address;
    struct conn conn;
    bool has_answered;
    struct server_status status; /* All zeros until it has. */
    char *refusal; /* Why we will not use it; goes with the connection. */
    struct shash watches;
};

struct store_server *store_server_create(const char *address);
void store_server_destroy(struct store_server *);

/* Starts a turn.  'others' names the members to watch. */
void store_server_run(struct store_server *, const struct config *,
                      const struct sset *others, long long int now);

/* Returns the next message that is not about status or locks, which the caller
 * frees, or NULL. */
struct jsonrpc_msg *store_server_receive(struct store_server *,
                                         long long int now);

/* Takes 'params'.  The answer will have the string 'id'. */
void store_server_ask(struct store_server *, const char *id,
                      const char *method, struct json *params);

/* Whether 'msg' is an answer with that id, or an update from that monitor. */
bool store_is_answer(const struct jsonrpc_msg *, const char *id);
const struct json *store_update_of(const struct jsonrpc_msg *,
                                   const char *monitor);

/* Asks for a monitor, whose id is also that of the answer. */
void store_server_monitor(struct store_server *, const char *id,
                          const char *database, struct json *requests);

/* Closes the connection.  The next turn may dial again. */
void store_server_hang_up(struct store_server *, long long int now);

struct presence store_server_presence(const struct store_server *,
                                      const char *member);

#endif /* controller-lite/cluster/store-server.h */
