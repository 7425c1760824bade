#include "tools/csrs-lab/replies.h"
#include <string.h>

struct json *
reply_get(const struct json *object, const char *key, enum json_type type)
{
    struct json *value = object && object->type == JSON_OBJECT
                             ? shash_find_data(json_object(object), key)
                             : NULL;

    return value && value->type == type ? value : NULL;
}

const char *
reply_string(const struct json *object, const char *key)
{
    const struct json *value = reply_get(object, key, JSON_STRING);

    return value ? json_string(value) : "";
}

struct json_array
reply_array(const struct json *object, const char *key)
{
    const struct json *value = reply_get(object, key, JSON_ARRAY);

    return value ? *json_array(value) : (struct json_array){ 0 };
}

const struct json *
reply_find(const struct json *object, const char *key, const char *column,
           const char *value)
{
    struct json_array rows = reply_array(object, key);

    for (size_t i = 0; i < rows.n; i++) {
        if (!strcmp(reply_string(rows.elems[i], column), value)) {
            return rows.elems[i];
        }
    }
    return NULL;
}
