/* Answers our neighbours' inquiries, whatever our own policy is. */

#ifndef CSRS_ANSWERS_H
#define CSRS_ANSWERS_H 1

#include "controller-lite/core/core.h"

struct answers *answers_create(void);
void answers_destroy(struct answers *);

/* Returns NULL, or else the inquiry's fault, which the caller frees. */
char *answers_receive_inquiry(struct controller *, const struct letter *)
    OVS_WARN_UNUSED_RESULT;

/* Sends the answers that are ready or due.  Returns when to call again. */
long long int answers_run(struct controller *);

#endif /* controller-lite/core/answers.h */
