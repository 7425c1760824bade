/* Messages for domains that need not be neighbours.  They are relayed from
 * controller to controller, with a hop limit, and may be lost. */

#ifndef CSRS_COURIER_H
#define CSRS_COURIER_H 1

#include "controller-lite/core/core.h"

#define METHOD_RELAY "relay"

struct courier *courier_create(void);
void courier_destroy(struct courier *);

/* Takes 'body'.  'to' may be our own domain, or NULL for all, ours too. */
void courier_send(struct controller *, const char *to, const char *method,
                  struct json *body);

/* Passes the letter on, or hands it to 'deliver' as one from the domain that
 * wrote it, or both.  Returns NULL, or else its fault, which the caller frees.
 */
typedef char *letter_func(struct controller *, const struct letter *);
char *courier_receive(struct controller *, const struct letter *,
                      letter_func *deliver);

#endif /* controller-lite/core/courier.h */
