#ifndef CSRS_GML_H
#define CSRS_GML_H 1

#include "openvswitch/compiler.h"

struct atlas;
struct ds;

/* As atlas_read(), for GML in UTF-8. */
char *gml_read(struct atlas *, const struct ds *text) OVS_WARN_UNUSED_RESULT;

#endif /* tools/csrs-import/gml.h */
