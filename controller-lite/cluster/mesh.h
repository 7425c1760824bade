/* Sessions between the members of a cluster, for what is too frequent or too
 * brief for the database.  A session keeps its messages in order.  Those for a
 * member that has none are lost. */

#ifndef CSRS_MESH_H
#define CSRS_MESH_H 1

#include "controller-lite/config/config.h"

struct mesh;

/* Both keep the pointer to the configuration, and return NULL, or else why we
 * cannot listen, which the caller frees.  The second can fail only as TLS is
 * turned on or off, and takes the configuration even then. */
char *mesh_open(const struct config *, struct mesh **) OVS_WARN_UNUSED_RESULT;
char *mesh_reconfigure(struct mesh *, const struct config *, long long int now)
    OVS_WARN_UNUSED_RESULT;

/* Calls no client. */
void mesh_close(struct mesh *);

/* Accepts, dials, sends what is queued, and calls the clients. */
void mesh_receive(struct mesh *, long long int now);
void mesh_wait(struct mesh *);

/* 'member' is the one at the far end.  Any of these may be NULL, and may send.
 */
struct mesh_client {
    void (*up)(void *aux, const char *member);
    void (*down)(void *aux, const char *member);

    /* Returns whether the method is one of this client's. */
    bool (*receive)(void *aux, const char *member, const char *method,
                    const struct json *object);
    void *aux;
};
void mesh_add_client(struct mesh *, struct mesh_client);

bool mesh_is_up(const struct mesh *, const char *member);

/* Takes 'object', and sends it at once.  Here and below, 'member'
 * may be NULL for all the others. */
void mesh_send(struct mesh *, const char *member, const char *method,
               struct json *object);

/* Whether so much is queued that what can wait should. */
bool mesh_is_busy(const struct mesh *, const char *member);

#endif /* controller-lite/cluster/mesh.h */
