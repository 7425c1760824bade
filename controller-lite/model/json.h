/* Values as every JSON of ours writes them. */

#ifndef CSRS_MODEL_JSON_H
#define CSRS_MODEL_JSON_H 1

#include "controller-lite/config/prefix.h"
#include "openvswitch/json.h"

struct json *json_from_prefix(struct prefix);
struct json *json_from_address(ovs_be32);
struct json *json_from_mac(struct eth_addr);
struct json *json_from_dpid(uint64_t);
struct json *json_from_bytes(const void *, size_t); /* In hexadecimal. */

void json_put_integer(struct json *object, const char *key, long long int);
void json_put_real(struct json *object, const char *key, double);
void json_put_boolean(struct json *object, const char *key, bool);

/* Each returns the new, empty member or element. */
struct json *json_put_array(struct json *object, const char *key);
struct json *json_add_object(struct json *array);

#endif /* controller-lite/model/json.h */
