#include "controller-lite/core/decide.h"
#include "controller-lite/core/questions.h"

long long int
decision_deadline(const struct controller *c)
{
    return c->now + INQUIRY_TIMEOUT_MS;
}

struct choice_request
decision_request(const struct controller *c, const struct sw *from,
                 const struct destination *to)
{
    return (struct choice_request){
        .from = from, .to = *to, .policy = c->config->policy, .now = c->now
    };
}

bool
decide(struct controller *c, struct decision *d)
{
    struct choice_request request = decision_request(c, d->from, &d->to);
    struct asking asking = {
        c, d->src, d->dst, d->deadline, false, LLONG_MAX
    };

    inquiry_prepare(&c->routing, questions_ask, &asking, &request,
                    &d->answered);
    if (asking.incomplete && c->now < d->deadline) {
        routes_destroy(&d->answered);
        return false;
    }
    choice_make(&c->routing, &request, &d->choice);
    return true;
}
