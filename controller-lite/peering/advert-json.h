/* Adverts as JSON.  docs/protocols.md has the format. */

#ifndef CSRS_ADVERT_JSON_H
#define CSRS_ADVERT_JSON_H 1

#include "controller-lite/peering/flood.h"

struct json *advert_to_json(const struct flood_message *);

/* Returns NULL, or else the fault, which the caller frees.  On success the
 * caller holds a reference to the message's advert, which is NULL for a kind
 * that this version does not know. */
char *advert_from_json(const struct json *, struct flood_message *)
    OVS_WARN_UNUSED_RESULT;

/* Values as every JSON of ours writes them. */
struct json *json_from_prefix(struct prefix);
struct json *json_from_address(ovs_be32);
struct json *json_from_dpid(uint64_t);
void json_put_integer(struct json *, const char *key, long long int);

#endif /* controller-lite/peering/advert-json.h */
