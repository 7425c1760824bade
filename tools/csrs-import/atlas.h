/* A network as a GraphML or GML file has it: nodes and edges, in the file's
 * order, with no loops.  It owns its strings, which are UTF-8. */

#ifndef CSRS_ATLAS_H
#define CSRS_ATLAS_H 1

#include <stddef.h>
#include <stdint.h>
#include "openvswitch/compiler.h"

struct ds;
struct smap;

struct atlas_node {
    char *label; /* Its id, if it has no label. */
};

struct atlas_edge {
    int ends[2];         /* The earlier node first. */
    uint64_t bits_per_s; /* 0 if it is not known. */
};

struct atlas {
    const char *file_name; /* For messages. */
    struct atlas_node *nodes;
    struct atlas_edge *edges;
    int n_nodes, n_edges;
    size_t allocated_nodes, allocated_edges;
    int n_bad_speeds;
};

/* Fills the empty 'atlas' from 'text', whichever format that has, and prints
 * warnings.  Returns NULL, or else "FILE:LINE: cause", which the caller frees.
 */
char *atlas_read(struct atlas *, const struct ds *text) OVS_WARN_UNUSED_RESULT;
void atlas_clear(struct atlas *);

/* For the readers of the formats.  A 'line' is 0 where it is not known. */
void atlas_add_node(struct atlas *, const char *id, const struct smap *);
void atlas_add_edge(struct atlas *, int a, int b, const struct smap *,
                    long int line);
char *atlas_message(const struct atlas *, long int line, const char *format,
                    ...) OVS_PRINTF_FORMAT(3, 4);

/* Adds an attribute, unless it is blank.  Names lose their capitals. */
void attributes_put(struct smap *, const char *name, const char *value);

#endif /* tools/csrs-import/atlas.h */
