#include "controller-lite/model/json.h"
#include "packets.h"
#include "util.h"

struct json *
json_from_prefix(struct prefix prefix)
{
    char buf[PREFIX_STRLEN];

    return json_string_create(prefix_format(prefix, buf));
}

struct json *
json_from_address(ovs_be32 address)
{
    return json_string_create_nocopy(xasprintf(IP_FMT, IP_ARGS(address)));
}

struct json *
json_from_mac(struct eth_addr mac)
{
    return json_string_create_nocopy(
        xasprintf(ETH_ADDR_FMT, ETH_ADDR_ARGS(mac)));
}

struct json *
json_from_dpid(uint64_t dpid)
{
    return json_string_create_nocopy(xasprintf("%016" PRIx64, dpid));
}

struct json *
json_from_bytes(const void *data, size_t size)
{
    char *text = xmalloc(2 * size + 1);

    for (size_t i = 0; i < 2 * size; i++) {
        text[i] = "0123456789abcdef"[(((const uint8_t *) data)[i / 2]
                                      >> (i % 2 ? 0 : 4))
                                     & 15];
    }
    text[2 * size] = '\0';
    return json_string_create_nocopy(text);
}

void
json_put_integer(struct json *object, const char *key, long long int value)
{
    json_object_put(object, key, json_integer_create(value));
}

void
json_put_real(struct json *object, const char *key, double value)
{
    json_object_put(object, key, json_real_create(value));
}

void
json_put_boolean(struct json *object, const char *key, bool value)
{
    json_object_put(object, key, json_boolean_create(value));
}

struct json *
json_put_array(struct json *object, const char *key)
{
    struct json *array = json_array_create_empty();

    json_object_put(object, key, array);
    return array;
}

struct json *
json_add_object(struct json *array)
{
    struct json *object = json_object_create();

    json_array_add(array, object);
    return object;
}
