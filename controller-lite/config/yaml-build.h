/* What the files behind yaml-doc.h need of each other. */

#ifndef CSRS_YAML_BUILD_H
#define CSRS_YAML_BUILD_H 1

#include "controller-lite/config/yaml-doc.h"

/* Ends a message about a node that 'says_null'. */
#define YAML_NULL_ADVICE "; \"null\" means nothing, unless it is in quotes"

/* Returns the root of the text's tree, or NULL after recording an error. */
struct ynode *ydoc_build(struct ydoc *, const void *data, size_t size);

/* Has the document free 'block' as it closes, and returns 'block'. */
void *ydoc_own(struct ydoc *, void *block);

/* Records an error at 'line', which may be 0, and returns false. */
bool ydoc_fail(struct ydoc *, int line, const char *format, ...)
    OVS_PRINTF_FORMAT(3, 4);

#endif /* controller-lite/config/yaml-build.h */
