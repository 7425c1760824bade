#include "controller-lite/peering/fields.h"
#include "controller-lite/config/config.h"
#include "openvswitch/ofpbuf.h"
#include "packets.h"
#include "util.h"

void
field_fail(char **error, const char *key, const char *cause)
{
    if (!*error) {
        *error = xasprintf("\"%s\" %s", key, cause);
    }
}

const struct json *
field_get(const struct json *object, const char *key)
{
    return object && object->type == JSON_OBJECT
               ? shash_find_data(json_object(object), key)
               : NULL;
}

const char *
field_get_string(const struct json *object, const char *key)
{
    const struct json *value = field_get(object, key);

    return value && value->type == JSON_STRING ? json_string(value) : NULL;
}

bool
field_exists(const struct json *object, const char *key)
{
    return field_get(object, key) != NULL;
}

bool
field_is_true(const struct json *object, const char *key)
{
    const struct json *value = field_get(object, key);

    return value && value->type == JSON_TRUE;
}

static const char *
as_string(const struct json *value, const char *key, char **error)
{
    if (!value || value->type != JSON_STRING) {
        field_fail(error, key, "is missing or not a string");
        return "";
    }
    return json_string(value);
}

const char *
field_string(const struct json *object, const char *key, char **error)
{
    return as_string(field_get(object, key), key, error);
}

const char *
field_domain(const struct json *object, const char *key, char **error)
{
    const char *name = field_string(object, key, error);

    if (!config_name_is_valid(name)) {
        field_fail(error, key, "is not a valid name for a domain");
        return "";
    }
    return name;
}

ovs_be32
field_address(const struct json *object, const char *key, char **error)
{
    ovs_be32 address = 0;

    if (!ip_parse(field_string(object, key, error), &address) || !address) {
        field_fail(error, key, "is not an IPv4 address");
    }
    return address;
}

void
field_bytes(const struct json *object, const char *key, uint8_t *bytes,
            size_t n, char **error)
{
    const char *hex = field_string(object, key, error);
    bool ok = strlen(hex) == 2 * n;

    for (size_t i = 0; i < n; i++) {
        bytes[i] = ok ? hexits_value(hex + 2 * i, 2, &ok) : 0;
    }
    if (!ok) {
        char *cause = xasprintf("is not %zu hexadecimal digits", 2 * n);

        field_fail(error, key, cause);
        free(cause);
    }
}

struct eth_addr
field_mac(const struct json *object, const char *key, char **error)
{
    struct eth_addr mac;

    if (!eth_addr_from_string(field_string(object, key, error), &mac)) {
        field_fail(error, key, "is not a MAC address");
    }
    return mac;
}

uint64_t
field_dpid(const struct json *object, const char *key, char **error)
{
    ovs_be64 dpid;

    field_bytes(object, key, (uint8_t *) &dpid, sizeof dpid, error);
    return ntohll(dpid);
}

int64_t
field_integer(const struct json *object, const char *key, int64_t min,
              int64_t max, char **error)
{
    const struct json *value = field_get(object, key);

    if (!value || value->type != JSON_INTEGER || value->integer < min
        || value->integer > max) {
        char *cause = xasprintf(
            "is not an integer from %" PRId64 " to %" PRId64, min, max);

        field_fail(error, key, cause);
        free(cause);
        return min;
    }
    return value->integer;
}

double
field_amount(const struct json *object, const char *key, char **error)
{
    const struct json *value = field_get(object, key);

    if (value && (value->type == JSON_INTEGER || value->type == JSON_REAL)
        && json_real(value) >= 0 && json_real(value) <= 1e15) {
        return json_real(value);
    }
    field_fail(error, key, "is not a number from 0 to 10^15");
    return 0;
}

const struct json_array *
field_array(const struct json *object, const char *key, size_t max,
            char **error)
{
    static const struct json_array empty;
    const struct json *value = field_get(object, key);

    if (!value || value->type != JSON_ARRAY) {
        field_fail(error, key, "is missing or not an array");
    } else if (value->array.n > max) {
        field_fail(error, key, "has too many elements");
    } else if (!*error) {
        return &value->array;
    }
    return &empty;
}

struct prefix
field_prefix(const struct json *value, const char *key, char **error)
{
    struct prefix prefix = { 0, 32 };
    char *cause = prefix_parse(as_string(value, key, error), &prefix);

    if (cause) {
        field_fail(error, key, "holds something other than an IPv4 prefix");
        free(cause);
    }
    return prefix;
}

struct ofpbuf *
field_buffer(const struct json *json, const char *key, char **error)
{
    const char *text = field_string(json, key, error);
    struct ofpbuf *bytes = ofpbuf_new(strlen(text) / 2 + 1);

    if (*ofpbuf_put_hex(bytes, text, NULL)) {
        field_fail(error, key, "is not hexadecimal");
    }
    return bytes;
}
