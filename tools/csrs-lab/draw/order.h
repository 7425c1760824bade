/* Puts a lab's switches and hosts in order across the picture.
 *
 * Graphviz lays a link's first end before its second, and a lab file names
 * them in any order.  A network of tiers, such as a fat tree, runs from the
 * top tier to the hosts.  In any other, domains follow each other by their
 * distance from the first, and each runs from where it is entered to where it
 * is left.
 */

#ifndef CSRS_LAB_DRAW_ORDER_H
#define CSRS_LAB_DRAW_ORDER_H 1

#include <stdbool.h>

struct lab;
struct simap;

/* Gives each name a number in the empty 'places'; the ends of a link get
 * different ones.  Returns whether the network has tiers. */
bool order_nodes(const struct lab *, struct simap *places);

#endif /* tools/csrs-lab/draw/order.h */
