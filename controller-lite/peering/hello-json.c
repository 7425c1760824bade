#include "controller-lite/peering/hello-json.h"
#include <limits.h>
#include "controller-lite/model/json.h"
#include "controller-lite/peering/fields.h"

#define PROTOCOL_VERSION 1

struct json *
hello_to_json(const struct hello *hello)
{
    struct json *json = json_object_create();

    json_object_put_string(json, "domain", hello->domain);
    json_put_integer(json, "version", PROTOCOL_VERSION);
    if (hello->has_key) {
        json_object_put(json, "link_key",
                        json_from_bytes(&hello->key, sizeof hello->key));
    }
    if (hello->rank) {
        json_put_integer(json, "rank", hello->rank);
    }
    return json;
}

char *
hello_from_json(const struct json *json, struct hello *hello)
{
    char *error = NULL;

    *hello = (struct hello){
        .domain = field_domain(json, "domain", &error),
        .has_key = field_exists(json, "link_key"),
    };
    field_integer(json, "version", PROTOCOL_VERSION, INT_MAX, &error);
    if (field_exists(json, "rank")) {
        hello->rank = field_integer(json, "rank", 1, INT64_MAX, &error);
    }
    if (hello->has_key) {
        field_bytes(json, "link_key", hello->key.bytes,
                    sizeof hello->key.bytes, &error);
    }
    return error;
}
