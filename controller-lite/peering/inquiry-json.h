/* Inquiries and their answers as JSON.  docs/protocols.md has the format.
 * The readers return NULL, or else the fault, which the caller frees. */

#ifndef CSRS_INQUIRY_JSON_H
#define CSRS_INQUIRY_JSON_H 1

#include "controller-lite/routing/inquiry.h"

#define METHOD_INQUIRY "inquiry"
#define METHOD_ANSWER "answer"

/* A peer that takes longer than this is ruled out. */
#define INQUIRY_TIMEOUT_MS 2000

struct inquiry_message {
    uint64_t id;
    uint64_t border; /* Of the domain that is asked. */
    ovs_be32 src, dst;
    int timeout_ms; /* Answer by then, with whatever is known. */
};

struct answer_message {
    uint64_t id;
    struct answer *answer; /* NULL for no way on. */
    int lifetime_ms;
};

struct json *inquiry_to_json(const struct inquiry_message *);
char *inquiry_from_json(const struct json *, struct inquiry_message *)
    OVS_WARN_UNUSED_RESULT;

/* On success, the reader's caller owns the answer. */
struct json *answer_to_json(const struct answer_message *);
char *answer_from_json(const struct json *, struct answer_message *)
    OVS_WARN_UNUSED_RESULT;

#endif /* controller-lite/peering/inquiry-json.h */
