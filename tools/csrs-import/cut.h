/* Cuts a connected graph into connected pieces of like size.
 *
 * The best cut is NP-hard to find, so this is a search, of bounded length and
 * with fixed dice.  It seeks the smallest largest piece, then the least sum of
 * the sizes' squares, then the fewest edges between pieces. */

#ifndef CSRS_IMPORT_CUT_H
#define CSRS_IMPORT_CUT_H 1

struct part;

/* Stores each node's piece, from 0 to 'n_pieces' - 1, in 'pieces', and returns
 * the size of the largest.  There must be a node for every piece.
 *
 * The search ends early once the largest has at most 'enough' nodes.  With 0
 * it runs its whole length, and does at least as well. */
int cut_part(const struct part *, int n_pieces, int enough, int pieces[]);

#endif /* tools/csrs-import/cut.h */
