#include "tools/csrs-import/parts.h"
#include <stdlib.h>
#include "tools/csrs-import/atlas.h"
#include "util.h"

static int
compare_ints(const void *a, const void *b)
{
    return *(const int *) a - *(const int *) b;
}

/* The whole network in the form of a part, with no 'nodes'.  The order of the
 * edges has no bearing on it. */
static struct part
index_edges(const struct atlas *atlas)
{
    struct part all = {
        .n = atlas->n_nodes,
        .first = xcalloc(atlas->n_nodes + 1, sizeof(int)),
        .neighbours = xcalloc(atlas->n_edges, 2 * sizeof(int)),
    };

    for (int i = 0; i < 2 * atlas->n_edges; i++) {
        all.first[atlas->edges[i / 2].ends[i % 2]]++;
    }
    for (int i = 0; i < all.n; i++) {
        all.first[i + 1] += all.first[i];
    }
    for (int i = 0; i < 2 * atlas->n_edges; i++) {
        const int *ends = atlas->edges[i / 2].ends;

        all.neighbours[--all.first[ends[i % 2]]] = ends[1 - i % 2];
    }
    for (int i = 0; i < all.n; i++) {
        qsort(&all.neighbours[all.first[i]], all.first[i + 1] - all.first[i],
              sizeof(int), compare_ints);
    }
    return all;
}

/* The part that has 'start'.  'places' holds each node's number in its part
 * plus one, or 0 while it has none.  'queue' is room to work in. */
static struct part
extract(const struct part *all, int start, int *places, int *queue)
{
    int n = 1, n_ends = 0;

    queue[0] = start;
    places[start] = 1;
    for (int i = 0; i < n; i++) {
        for (int j = all->first[queue[i]]; j < all->first[queue[i] + 1]; j++) {
            n_ends++;
            if (!places[all->neighbours[j]]) {
                queue[n++] = all->neighbours[j];
                places[all->neighbours[j]] = n;
            }
        }
    }

    struct part part = {
        .n = n,
        .nodes = xmemdup(queue, n * sizeof *queue),
        .first = xcalloc(n + 1, sizeof(int)),
        .neighbours = xcalloc(n_ends, sizeof(int)),
    };
    n_ends = 0;
    for (int i = 0; i < n; i++) {
        for (int j = all->first[queue[i]]; j < all->first[queue[i] + 1]; j++) {
            part.neighbours[n_ends++] = places[all->neighbours[j]] - 1;
        }
        part.first[i + 1] = n_ends;
    }
    return part;
}

static void
part_destroy(struct part *part)
{
    free(part->nodes);
    free(part->first);
    free(part->neighbours);
}

static int
compare_parts(const void *a_, const void *b_)
{
    const struct part *a = a_, *b = b_;

    return a->n != b->n ? b->n - a->n : a->nodes[0] - b->nodes[0];
}

struct parts
parts_find(const struct atlas *atlas)
{
    struct part all = index_edges(atlas);
    struct parts parts = { xcalloc(all.n, sizeof *parts.parts), 0 };
    int *places = xcalloc(all.n, sizeof *places);
    int *queue = xcalloc(all.n, sizeof *queue);

    for (int i = 0; i < all.n; i++) {
        if (!places[i]) {
            parts.parts[parts.n++] = extract(&all, i, places, queue);
        }
    }
    qsort(parts.parts, parts.n, sizeof *parts.parts, compare_parts);
    free(places);
    free(queue);
    part_destroy(&all);
    return parts;
}

void
parts_destroy(struct parts *parts)
{
    for (int i = 0; i < parts->n; i++) {
        part_destroy(&parts->parts[i]);
    }
    free(parts->parts);
}
