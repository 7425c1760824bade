/* The connected parts of a network. */

#ifndef CSRS_IMPORT_PARTS_H
#define CSRS_IMPORT_PARTS_H 1

struct atlas;

/* Its nodes are numbered from 0. */
struct part {
    int n;
    int *nodes; /* Their numbers in the atlas. */

    /* Node I has neighbours[first[I]] up to neighbours[first[I + 1]], with one
     * for each edge. */
    int *first;
    int *neighbours;
};

struct parts {
    struct part *parts; /* The largest first. */
    int n;
};

struct parts parts_find(const struct atlas *);
void parts_destroy(struct parts *);

#endif /* tools/csrs-import/parts.h */
