/* What yaml-doc.c and yaml-build.c need of each other. */

#ifndef CSRS_YAML_BUILD_H
#define CSRS_YAML_BUILD_H 1

#include "controller-lite/config/yaml-doc.h"

/* Returns the root of the text's tree, or NULL after recording an error. */
struct ynode *ydoc_build(struct ydoc *, const void *data, size_t size);

/* Has the document free 'block' as it closes, and returns 'block'. */
void *ydoc_own(struct ydoc *, void *block);

/* Records an error at 'line', which may be 0, and returns false. */
bool ydoc_fail(struct ydoc *, int line, const char *format, ...)
    OVS_PRINTF_FORMAT(3, 4);

#endif /* controller-lite/config/yaml-build.h */
