/* A peer's first message as JSON.  docs/protocols.md has the format. */

#ifndef CSRS_HELLO_JSON_H
#define CSRS_HELLO_JSON_H 1

#include "controller-lite/model/model.h"
#include "openvswitch/json.h"

struct hello {
    const char *domain;
    int64_t rank; /* As for peering_set_rank(); 0 if it has none. */
    bool has_key;
    struct link_key key;
};

struct json *hello_to_json(const struct hello *);

/* Returns NULL, or else the fault, which the caller frees.  The hello's
 * 'domain' points into the JSON. */
char *hello_from_json(const struct json *, struct hello *)
    OVS_WARN_UNUSED_RESULT;

#endif /* controller-lite/peering/hello-json.h */
