/* Writes a scene in DOT, the language of Graphviz. */

#ifndef CSRS_LAB_DRAW_DOT_H
#define CSRS_LAB_DRAW_DOT_H 1

struct ds;
struct scene;

void dot_format(const struct scene *, struct ds *);

#endif /* tools/csrs-lab/draw/dot.h */
