/* Reads a daemon's JSON, which may have any shape.  'object' may be null. */

#ifndef CSRS_LAB_REPLIES_H
#define CSRS_LAB_REPLIES_H 1

#include "openvswitch/json.h"

/* The value of 'key' if 'object' is one and has it with 'type', else NULL. */
struct json *reply_get(const struct json *object, const char *key,
                       enum json_type type);

/* These return an empty one instead. */
const char *reply_string(const struct json *object, const char *key);
struct json_array reply_array(const struct json *object, const char *key);

/* The object in the array 'key' whose 'column' is 'value', or NULL. */
const struct json *reply_find(const struct json *object, const char *key,
                              const char *column, const char *value);

#endif /* tools/csrs-lab/replies.h */
