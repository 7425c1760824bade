/* Random connected graphs whose edges are mostly short, after Waxman's model:
 * the nodes lie at random on a square. */

#ifndef CSRS_MESH_H
#define CSRS_MESH_H 1

struct dice;

struct mesh {
    int (*edges)[2]; /* No loop, and no two alike.  The caller frees it. */
    int n_edges;
};

/* A node has about three edges, on average, if there are enough nodes. */
struct mesh mesh_create(int n_nodes, struct dice *);

#endif /* tools/sketch/mesh.h */
