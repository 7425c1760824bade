/* Reads a JSON file as people and their scripts save it: in UTF-8 or UTF-16,
 * with a byte-order mark or without.
 *
 * yaml-doc.h could read JSON too, but not the millions of values that a large
 * problem has. */

#ifndef CSRS_JSON_FILE_H
#define CSRS_JSON_FILE_H 1

#include "openvswitch/compiler.h"

struct json;

/* Returns NULL and sets '*json', or else "FILE:LINE: cause" and sets it to
 * NULL.  The caller frees both. */
char *json_file_read(const char *name, struct json **json)
    OVS_WARN_UNUSED_RESULT;

#endif /* tools/csrs-sim/json-file.h */
