#include "tools/sketch/mesh.h"
#include <stdlib.h>
#include "tools/sketch/dice.h"
#include "util.h"

#define SIDE 10000

/* Taking the nearest of a few favours short edges, in constant time and with
 * no floating point, whose last digits differ between machines. */
#define N_CANDIDATES 4

struct point {
    int x, y;
};

/* One of the nodes before 'node', but not 'taken', or else -1. */
static int
pick_near(const struct point *points, int node, int taken, struct dice *dice)
{
    int best = -1, least = INT_MAX;

    for (int i = 0; i < N_CANDIDATES; i++) {
        int other = dice_roll(dice, node);
        int dx = points[other].x - points[node].x;
        int dy = points[other].y - points[node].y;

        if (other != taken && dx * dx + dy * dy < least) {
            least = dx * dx + dy * dy;
            best = other;
        }
    }
    return best;
}

static void
add_edge(struct mesh *mesh, int a, int b)
{
    if (a >= 0) {
        mesh->edges[mesh->n_edges][0] = a;
        mesh->edges[mesh->n_edges++][1] = b;
    }
}

struct mesh
mesh_create(int n_nodes, struct dice *dice)
{
    struct mesh mesh = { xcalloc(n_nodes, 2 * sizeof *mesh.edges), 0 };
    struct point *points = xcalloc(n_nodes, sizeof *points);

    for (int i = 0; i < n_nodes; i++) {
        points[i].x = dice_roll(dice, SIDE);
        points[i].y = dice_roll(dice, SIDE);
    }
    for (int i = 1; i < n_nodes; i++) {
        int parent = pick_near(points, i, -1, dice);

        add_edge(&mesh, parent, i);
        if (dice_roll(dice, 5) < 3) {
            add_edge(&mesh, pick_near(points, i, parent, dice), i);
        }
    }
    free(points);
    return mesh;
}
