/* The inquiries that we send, and their answers, which we keep for a window.
 * So is the lack of one: a peer that is silent holds up only the first flows
 * that ask it. */

#ifndef CSRS_QUESTIONS_H
#define CSRS_QUESTIONS_H 1

#include "controller-lite/core/core.h"
#include "controller-lite/peering/inquiry-json.h"

struct questions *questions_create(void);
void questions_destroy(struct questions *);

/* One try at gathering the answers for a flow. */
struct asking {
    struct controller *c;
    ovs_be32 src, dst;
    long long int deadline; /* From then on, nothing more is asked. */

    /* Results.  Start them as false and LLONG_MAX. */
    bool incomplete;          /* Some answer has yet to come. */
    long long int good_until; /* When the first of those that came expires. */
};

/* An inquiry_func whose 'aux' is a "struct asking".  Sends the inquiry, unless
 * it has been sent. */
const struct answer *questions_ask(const struct port *exit, void *asking);

char *questions_receive_answer(struct controller *, const struct letter *)
    OVS_WARN_UNUSED_RESULT;

/* Times out inquiries and answers.  The second tells when to call again. */
void questions_run(struct controller *);
long long int questions_due(const struct questions *);

#endif /* controller-lite/core/questions.h */
