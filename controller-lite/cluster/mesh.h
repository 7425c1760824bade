/* Sessions between the members of a cluster, for what is too frequent or too
 * brief for the database.  A session keeps its messages in order.  Those for a
 * member that has none are lost. */

#ifndef CSRS_MESH_H
#define CSRS_MESH_H 1

#include "controller-lite/config/config.h"

struct mesh;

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

/* Takes 'object'.  'member' may be NULL for all the others. */
void mesh_send(struct mesh *, const char *member, const char *method,
               struct json *object);

/* Whether so much is queued that what can wait should. */
bool mesh_is_busy(const struct mesh *, const char *member);

#endif /* controller-lite/cluster/mesh.h */
