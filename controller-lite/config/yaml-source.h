/* The text that libyaml is given, and the causes of its errors. */

#ifndef CSRS_YAML_SOURCE_H
#define CSRS_YAML_SOURCE_H 1

#include <yaml.h>
#include "openvswitch/dynamic-string.h"

struct ydoc;

struct ysource {
    struct ds text; /* In UTF-8. */

    /* The file had bytes of another encoding, such as Latin-1.  They are
     * harmless in a comment, but which letters they are cannot be told. */
    bool is_repaired;
};

/* Returns false after recording an error.  The caller destroys 'text'. */
bool ysource_init(struct ysource *, struct ydoc *, const void *data,
                  size_t size);

/* Records why the parser has failed, and returns false. */
bool ysource_fail(const struct ysource *, struct ydoc *,
                  const yaml_parser_t *);

#endif /* controller-lite/config/yaml-source.h */
