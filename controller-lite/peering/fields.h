/* Reads the members of JSON objects that come from a peer.
 *
 * Each getter takes an object, which may be of any type or NULL.  The first
 * fault is kept in '*error', for the caller to free; after one, getters return
 * harmless values, so that a reader need only check at the end.  Members that
 * nobody asks for are ignored, which leaves room for later versions. */

#ifndef CSRS_PEERING_FIELDS_H
#define CSRS_PEERING_FIELDS_H 1

#include "controller-lite/config/prefix.h"
#include "openvswitch/json.h"

void field_fail(char **error, const char *key, const char *cause);

bool field_exists(const struct json *, const char *key);
bool field_is_true(const struct json *, const char *key);
const char *field_string(const struct json *, const char *key, char **error);
const char *field_domain(const struct json *, const char *key, char **error);
ovs_be32 field_address(const struct json *, const char *key, char **error);
struct eth_addr field_mac(const struct json *, const char *key, char **error);
uint64_t field_dpid(const struct json *, const char *key, char **error);
void field_bytes(const struct json *, const char *key, uint8_t *bytes,
                 size_t n, char **error); /* From 2 * 'n' hex digits. */
int64_t field_integer(const struct json *, const char *key, int64_t min,
                      int64_t max, char **error);
double field_amount(const struct json *, const char *key,
                    char **error); /* A number from 0 to 10^15. */
const struct json_array *field_array(const struct json *, const char *key,
                                     size_t max, char **error);

/* 'value' is the member 'key' itself, or one of its elements. */
struct prefix field_prefix(const struct json *value, const char *key,
                           char **error);
/* Returns a buffer, which the caller frees, even after a fault. */
struct ofpbuf *field_buffer(const struct json *, const char *key,
                            char **error);

/* Each returns NULL for a member that is missing, and the second also for one
 * that is no string. */
const struct json *field_get(const struct json *, const char *key);
const char *field_get_string(const struct json *, const char *key);

#endif /* controller-lite/peering/fields.h */
