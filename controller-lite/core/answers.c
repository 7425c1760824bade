#include "controller-lite/core/answers.h"
#include "controller-lite/core/questions.h"
#include "controller-lite/core/search.h"

#define MAX_OWED 16384

/* How long an answer waits for a silent host to be found. */
#define HOST_WAIT_MS 300

struct answers {
    struct ovs_list owed;
    size_t n_owed;
};

struct owed {
    struct ovs_list node;
    char *peer;
    struct inquiry_message inquiry;
    long long int deadline;
};

struct answers *
answers_create(void)
{
    struct answers *answers = xzalloc(sizeof *answers);

    ovs_list_init(&answers->owed);
    return answers;
}

static void
remove_owed(struct answers *answers, struct owed *owed)
{
    ovs_list_remove(&owed->node);
    answers->n_owed--;
    free(owed->peer);
    free(owed);
}

void
answers_destroy(struct answers *answers)
{
    struct owed *owed;

    LIST_FOR_EACH_SAFE (owed, node, &answers->owed) {
        remove_owed(answers, owed);
    }
    free(answers);
}

static bool
is_silent_host(const struct controller *c, ovs_be32 ip)
{
    return search_may_be_host(c->config, ip) && !model_find_host(c->model, ip);
}

/* Answers if all is known or the time is up, and then removes 'owed'. */
static void
try_answering(struct controller *c, struct owed *owed)
{
    const struct inquiry_message *inquiry = &owed->inquiry;
    const struct sw *border = model_find_switch(c->model, inquiry->border);
    struct asking asking = {
        c,
        inquiry->src,
        inquiry->dst,
        owed->deadline,
        is_silent_host(c, inquiry->dst),
        c->now + c->config->load_window_ms,
    };
    struct answer_message message = { .id = inquiry->id };

    if (border && sw_is_border(border)) {
        message.answer = inquiry_answer(&c->routing, border, inquiry->dst,
                                        questions_ask, &asking);
    }
    if (!asking.incomplete || c->now >= owed->deadline) {
        /* What came of waiting in vain is worth keeping too, or every flow
         * would wait again. */
        message.lifetime_ms = MAX(asking.good_until - c->now, 0);
        letter_post(&c->mailbox.out, owed->peer, METHOD_ANSWER,
                    answer_to_json(&message));
        remove_owed(c->answers, owed);
    }
    answer_destroy(message.answer);
}

char *
answers_receive_inquiry(struct controller *c, const struct letter *letter)
{
    struct inquiry_message inquiry;
    char *error = inquiry_from_json(letter->object, &inquiry);

    if (error) {
        return error;
    }
    if (c->answers->n_owed >= MAX_OWED) {
        return xasprintf("the limit is %d unanswered inquiries", MAX_OWED);
    }

    struct owed *owed = xmalloc(sizeof *owed);
    owed->peer = xstrdup(letter->peer);
    owed->inquiry = inquiry;
    owed->deadline = c->now + inquiry.timeout_ms;
    ovs_list_push_back(&c->answers->owed, &owed->node);
    c->answers->n_owed++;
    if (is_silent_host(c, inquiry.dst)) {
        search_start(c, inquiry.dst);
        owed->deadline = MIN(owed->deadline, c->now + HOST_WAIT_MS);
    }
    try_answering(c, owed);
    return NULL;
}

long long int
answers_run(struct controller *c)
{
    long long int next = LLONG_MAX;
    struct owed *owed;

    LIST_FOR_EACH_SAFE (owed, node, &c->answers->owed) {
        if (c->now < owed->deadline) {
            next = MIN(next, owed->deadline);
        }
        if (c->has_news || c->now >= owed->deadline) {
            try_answering(c, owed);
        }
    }
    return next;
}
