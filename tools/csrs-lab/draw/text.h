/* Writes any string into DOT so that it stays text.  A control character, or a
 * byte that is not UTF-8, becomes "?". */

#ifndef CSRS_LAB_DRAW_TEXT_H
#define CSRS_LAB_DRAW_TEXT_H 1

struct ds;

/* For a label in angle brackets. */
void text_put_label(struct ds *, const char *);

/* A name of a node or a graph, with its quotes. */
void text_put_id(struct ds *, const char *prefix, const char *);

#endif /* tools/csrs-lab/draw/text.h */
