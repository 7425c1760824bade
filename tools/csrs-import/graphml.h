#ifndef CSRS_GRAPHML_H
#define CSRS_GRAPHML_H 1

#include "openvswitch/compiler.h"

struct atlas;
struct ds;

/* As atlas_read(), for GraphML in UTF-8. */
char *graphml_read(struct atlas *, const struct ds *text)
    OVS_WARN_UNUSED_RESULT;

#endif /* tools/csrs-import/graphml.h */
