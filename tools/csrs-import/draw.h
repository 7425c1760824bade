/* Turns a network that has been split into a sketch of a lab. */

#ifndef CSRS_IMPORT_DRAW_H
#define CSRS_IMPORT_DRAW_H 1

struct atlas;
struct parts;

/* 'domains' is by node.  'n_hosts' is for each domain, and may be
 * IMPORT_HOST_PER_SWITCH.  The caller destroys the sketch. */
struct sketch *draw_sketch(const struct atlas *, const struct parts *,
                           const int domains[], int n_domains, int n_hosts);

#endif /* tools/csrs-import/draw.h */
