/* Adverts as JSON.  docs/protocols.md has the format. */

#ifndef CSRS_ADVERT_JSON_H
#define CSRS_ADVERT_JSON_H 1

#include "controller-lite/peering/flood.h"

struct json *advert_to_json(const struct flood_message *);

/* Writes each advert once, however many peers get it.  It lasts for one round
 * of sending, in which neither the time nor the adverts change. */
struct advert_writer {
    struct hmap texts;
};
void advert_writer_init(struct advert_writer *);
void advert_writer_destroy(struct advert_writer *);

/* As advert_to_json(), but the result is good only for sending. */
struct json *advert_write(struct advert_writer *,
                          const struct flood_message *);

/* Returns NULL, or else the fault, which the caller frees.  On success the
 * caller holds a reference to the message's advert, which is NULL for a kind
 * that this version does not know. */
char *advert_from_json(const struct json *, struct flood_message *)
    OVS_WARN_UNUSED_RESULT;

/* The members that a link of an advert shares with one of an answer.  'error'
 * is as in fields.h. */
void metrics_to_json(struct link_metrics, struct json *object);
struct link_metrics metrics_from_json(const struct json *, char **error);

#endif /* controller-lite/peering/advert-json.h */
