/* Taking edges out of a spanning tree leaves connected pieces.  A first cut
 * comes from one random tree of the whole graph.  Then pairs of neighbouring
 * pieces are joined and cut again, each time along a new tree. */

#include "tools/common/progress.h"
#include "tools/csrs-import/cut.h"
#include <stdlib.h>
#include "tools/csrs-import/parts.h"
#include "tools/sketch/dice.h"
#include "util.h"

/* Work is counted in visits to an edge's end. */
#define WORK_PER_END 150     /* In each of a trial's two rounds. */
#define ENDS_IN_TRIALS 30000 /* A small graph gets more trials. */
#define MAX_TRIALS 60

struct branch {
    int node, parent;
};

struct cutter {
    const struct part *part;
    struct dice dice;
    long long int work;

    int *pieces; /* By node. */
    int *sizes;  /* By piece. */
    int n_pieces;

    /* The latest tree.  Parents come before their children. */
    struct branch *tree;
    int n_tree;
    int *weights; /* By node: of its subtree.  0 outside the tree. */

    struct branch *frontier; /* Room for every edge's end. */
    int *saved;              /* By place in the tree. */
};

/* Makes a random tree of the piece of 'root' and the piece 'other'. */
static void
grow_tree(struct cutter *c, int root, int other)
{
    const struct part *part = c->part;
    int n = 0;

    /* Deep trees cut evenly, and bushy ones into compact pieces. */
    int reach = dice_roll(&c->dice, 2) ? INT_MAX : 3;

    while (c->n_tree) {
        c->weights[c->tree[--c->n_tree].node] = 0;
    }
    c->frontier[n++] = (struct branch){ root, -1 };
    while (n) {
        int pick = n - 1 - dice_roll(&c->dice, MIN(n, reach));
        struct branch b = c->frontier[pick];

        c->frontier[pick] = c->frontier[--n];
        if (c->weights[b.node]) {
            continue;
        }
        c->weights[b.node] = 1;
        c->tree[c->n_tree++] = b;
        for (int i = part->first[b.node]; i < part->first[b.node + 1]; i++) {
            int next = part->neighbours[i], piece = c->pieces[next];

            c->work++;
            if (!c->weights[next]
                && (piece == c->pieces[root] || piece == other)) {
                c->frontier[n++] = (struct branch){ next, b.node };
            }
        }
    }
}

/* The node whose subtree is nearest to half of the tree, but not the root. */
static int
find_middle(struct cutter *c)
{
    int best = -1, least = INT_MAX;

    for (int i = c->n_tree - 1; i > 0; i--) {
        struct branch b = c->tree[i];
        int gap = abs(c->n_tree - 2 * c->weights[b.node]);

        c->weights[b.parent] += c->weights[b.node];
        if (gap < least) {
            least = gap;
            best = b.node;
        }
    }
    return best;
}

static void
move_node(struct cutter *c, int node, int piece)
{
    c->sizes[c->pieces[node]]--;
    c->sizes[piece]++;
    c->pieces[node] = piece;
}

/* Gives the subtree of 'middle' to 'piece', and the rest to the root's. */
static void
cut_tree(struct cutter *c, int middle, int piece)
{
    for (int i = 1; i < c->n_tree; i++) {
        struct branch b = c->tree[i];

        move_node(c, b.node, b.node == middle ? piece : c->pieces[b.parent]);
    }
}

/* The first cut. */

struct child {
    int weight, node;
};

static int
compare_children(const void *a_, const void *b_)
{
    const struct child *a = a_, *b = b_;

    return a->weight != b->weight ? a->weight - b->weight : a->node - b->node;
}

/* Kundu and Misra's way to the fewest pieces of at most 'limit' nodes: from
 * the leaves up, a node keeps its lightest children.  Returns how many pieces
 * that makes, and leaves a weight of 0 at the top of each but the root's.
 * 'parents' is by node. */
static int
prune_tree(struct cutter *c, const int *parents, int limit,
           struct child *children)
{
    const struct part *part = c->part;
    int n_pieces = 1;

    for (int i = c->n_tree - 1; i >= 0; i--) {
        int node = c->tree[i].node, n = 0;

        for (int j = part->first[node]; j < part->first[node + 1]; j++) {
            int next = part->neighbours[j];

            if (parents[next] == node) {
                children[n++] = (struct child){ c->weights[next], next };
            }
        }
        qsort(children, n, sizeof *children, compare_children);

        c->weights[node] = 1;
        for (int j = 0; j < n; j++) {
            if (j && children[j].node == children[j - 1].node) {
                continue; /* A parallel edge. */
            }
            if (c->weights[node] + children[j].weight <= limit) {
                c->weights[node] += children[j].weight;
            } else {
                c->weights[children[j].node] = 0;
                n_pieces++;
            }
        }
    }
    return n_pieces;
}

/* Cuts a tree of the whole into at most 'n_pieces', with the largest as small
 * as that tree allows. */
static void
cut_whole(struct cutter *c, int n_pieces)
{
    int n = c->part->n;
    int *parents = xcalloc(n, sizeof *parents);
    struct child *children = xcalloc(c->part->first[n], sizeof *children);

    memset(c->pieces, 0, n * sizeof *c->pieces);
    memset(c->sizes, 0, n * sizeof *c->sizes);
    c->sizes[0] = n;
    c->n_pieces = 1;
    grow_tree(c, dice_roll(&c->dice, n), 0);
    for (int i = 0; i < n; i++) {
        parents[c->tree[i].node] = c->tree[i].parent;
    }

    int low = DIV_ROUND_UP(n, n_pieces), high = n;
    while (low < high) {
        int limit = low + (high - low) / 2;

        if (prune_tree(c, parents, limit, children) <= n_pieces) {
            high = limit;
        } else {
            low = limit + 1;
        }
    }
    prune_tree(c, parents, high, children);
    for (int i = 1; i < n; i++) {
        struct branch b = c->tree[i];

        move_node(c, b.node,
                  c->weights[b.node] ? c->pieces[b.parent] : c->n_pieces++);
    }
    free(children);
    free(parents);
}

static void
halve_largest(struct cutter *c)
{
    int node = 0;

    for (int i = 1; i < c->part->n; i++) {
        if (c->sizes[c->pieces[i]] > c->sizes[c->pieces[node]]) {
            node = i;
        }
    }
    grow_tree(c, node, -1);
    cut_tree(c, find_middle(c), c->n_pieces++);
}

/* Improving it. */

/* The ends that 'node' has of edges between pieces. */
static int
count_crossings(const struct cutter *c, int node)
{
    int n = 0;

    for (int i = c->part->first[node]; i < c->part->first[node + 1]; i++) {
        n += c->pieces[c->part->neighbours[i]] != c->pieces[node];
    }
    return n;
}

static int
count_tree_crossings(const struct cutter *c)
{
    int n = 0;

    for (int i = 0; i < c->n_tree; i++) {
        n += count_crossings(c, c->tree[i].node);
    }
    return n;
}

/* Cuts the piece of 'node' and the piece 'other' anew, unless they would be
 * less alike.  If they are just as alike, a 'thrifty' cut must not cross more
 * edges. */
static void
recut_pair(struct cutter *c, int node, int other, bool thrifty)
{
    int old_gap = abs(c->sizes[c->pieces[node]] - c->sizes[other]);

    grow_tree(c, node, other);

    int middle = find_middle(c);
    int gap = abs(c->n_tree - 2 * c->weights[middle]);
    if (gap < old_gap || (gap == old_gap && !thrifty)) {
        cut_tree(c, middle, other);
    } else if (gap == old_gap) {
        int n_crossings = count_tree_crossings(c);

        for (int i = 0; i < c->n_tree; i++) {
            c->saved[i] = c->pieces[c->tree[i].node];
        }
        cut_tree(c, middle, other);
        if (count_tree_crossings(c) > n_crossings) {
            for (int i = 0; i < c->n_tree; i++) {
                move_node(c, c->tree[i].node, c->saved[i]);
            }
        }
    }
}

static void
improve(struct cutter *c, bool thrifty)
{
    const struct part *part = c->part;

    for (c->work = 0;
         c->work < (long long int) WORK_PER_END * part->first[part->n];
         c->work++) {
        int node = dice_roll(&c->dice, part->n);
        int degree = part->first[node + 1] - part->first[node];
        int end = part->first[node] + dice_roll(&c->dice, degree);
        int other = c->pieces[part->neighbours[end]];

        if (other != c->pieces[node]) {
            recut_pair(c, node, other, thrifty);
        }
    }
}

/* Choosing among trials. */

struct score {
    int largest;
    long long int squares;
    int crossings;
};

static struct score
run_trial(struct cutter *c, int n_pieces)
{
    struct score score = { 0 };

    cut_whole(c, n_pieces);
    while (c->n_pieces < n_pieces) {
        halve_largest(c);
    }

    /* Moves that gain nothing pass a surplus on to where it is wanted. */
    improve(c, false);
    improve(c, true);

    for (int i = 0; i < c->part->n; i++) {
        int size = c->sizes[c->pieces[i]];

        score.largest = MAX(score.largest, size);
        score.squares += size;
        score.crossings += count_crossings(c, i);
    }
    return score;
}

static bool
is_better(struct score a, struct score b)
{
    return a.largest != b.largest   ? a.largest < b.largest
           : a.squares != b.squares ? a.squares < b.squares
                                    : a.crossings < b.crossings;
}

int
cut_part(const struct part *part, int n_pieces, int enough, int pieces[])
{
    int n = part->n, n_ends = part->first[n];

    if (n_pieces == 1 || n_pieces == n) {
        for (int i = 0; i < n; i++) {
            pieces[i] = i % n_pieces;
        }
        return n / n_pieces;
    }

    struct cutter c = {
        .part = part,
        .dice = dice_init(1),
        .pieces = xcalloc(n, sizeof *c.pieces),
        .sizes = xcalloc(n, sizeof *c.sizes),
        .tree = xcalloc(n, sizeof *c.tree),
        .weights = xcalloc(n, sizeof *c.weights),
        .frontier = xcalloc(n_ends, sizeof *c.frontier),
        .saved = xcalloc(n, sizeof *c.saved),
    };
    struct score best = { .largest = INT_MAX };
    int n_trials = MIN(1 + ENDS_IN_TRIALS / n_ends, MAX_TRIALS);
    for (int i = 0; i < n_trials && best.largest > enough; i++) {
        progress_count("splitting the network, trial", i + 1, n_trials);

        struct score score = run_trial(&c, n_pieces);

        if (is_better(score, best)) {
            best = score;
            memcpy(pieces, c.pieces, n * sizeof *pieces);
        }
    }
    progress_wipe();
    free(c.pieces);
    free(c.sizes);
    free(c.tree);
    free(c.weights);
    free(c.frontier);
    free(c.saved);
    return best.largest;
}
