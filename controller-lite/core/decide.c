#include "controller-lite/core/decide.h"
#include "controller-lite/core/questions.h"

long long int
decision_deadline(const struct controller *c)
{
    return c->now + INQUIRY_TIMEOUT_MS;
}

struct choice_request
decision_request(const struct controller *c, const struct sw *from,
                 const struct destination *to, bool is_handover)
{
    return (struct choice_request){ .from = from,
                                    .to = *to,
                                    .policy = is_handover
                                                  ? c->config->handover_policy
                                                  : c->config->policy,
                                    .now = c->now };
}

bool
decision_is_handover(const struct controller *c, ovs_be32 src, ovs_be32 dst)
{
    return model_find_binding(c->model, src)
           || model_find_binding(c->model, dst);
}

bool
decide(struct controller *c, struct decision *d)
{
    struct choice_request request = decision_request(
        c, d->from, &d->to, decision_is_handover(c, d->src, d->dst));
    struct asking asking = {
        c, d->src, d->dst, d->deadline, false, LLONG_MAX
    };

    request.former = d->former;
    inquiry_prepare(&c->routing, questions_ask, &asking, &request,
                    &d->answered);
    if (asking.incomplete && c->now < d->deadline) {
        routes_destroy(&d->answered);
        return false;
    }
    choice_make(&c->routing, &request, &d->choice);
    return true;
}
