#include "controller-lite/core/questions.h"
#include "heap.h"
#include "openvswitch/vlog.h"

VLOG_DEFINE_THIS_MODULE(questions);

static struct vlog_rate_limit rl = VLOG_RATE_LIMIT_INIT(10, 10);

#define MAX_QUESTIONS 65536

/* Long enough for whoever is waiting to use an answer. */
#define MIN_LIFETIME_MS 100

/* A peer gets less time than we have, so that its answer is back in ours.
 * That also limits how far an inquiry can travel. */
#define MIN_MARGIN_MS 10
#define MARGIN_DIVISOR 25

struct questions {
    struct hmap by_subject;
    struct hmap by_id; /* The hash is the id. */
    struct heap by_time;
    uint32_t last_id;
};

struct question {
    struct hmap_node subject_node, id_node;
    struct heap_node time_node;

    char *peer;
    uint64_t border;
    ovs_be32 dst;

    bool is_open;
    struct answer *answer;
    long long int due; /* When it times out, or if it is closed, expires. */
};

struct questions *
questions_create(void)
{
    struct questions *questions = xzalloc(sizeof *questions);

    hmap_init(&questions->by_subject);
    hmap_init(&questions->by_id);
    heap_init(&questions->by_time);
    return questions;
}

static void
remove_question(struct questions *questions, struct question *question)
{
    hmap_remove(&questions->by_subject, &question->subject_node);
    hmap_remove(&questions->by_id, &question->id_node);
    heap_remove(&questions->by_time, &question->time_node);
    answer_destroy(question->answer);
    free(question->peer);
    free(question);
}

void
questions_destroy(struct questions *questions)
{
    struct question *question;

    HMAP_FOR_EACH_SAFE (question, id_node, &questions->by_id) {
        remove_question(questions, question);
    }
    hmap_destroy(&questions->by_subject);
    hmap_destroy(&questions->by_id);
    heap_destroy(&questions->by_time);
    free(questions);
}

static struct question *
send_inquiry(struct asking *asking, const struct neighbour *far, uint32_t hash)
{
    struct controller *c = asking->c;
    struct questions *questions = c->questions;
    int left_ms = MIN(asking->deadline - c->now, INQUIRY_TIMEOUT_MS);
    int timeout_ms = left_ms - MAX(MIN_MARGIN_MS, left_ms / MARGIN_DIVISOR);

    if (timeout_ms < 0) {
        asking->good_until = c->now;
        return NULL;
    }
    if (hmap_count(&questions->by_id) >= MAX_QUESTIONS) {
        VLOG_WARN_RL(&rl, "not asking %s: the limit is %d inquiries a window",
                     far->domain, MAX_QUESTIONS);
        return NULL;
    }

    struct question *question = xzalloc(sizeof *question);
    question->peer = xstrdup(far->domain);
    question->border = far->dpid;
    question->dst = asking->dst;
    question->is_open = true;
    question->due = c->now + INQUIRY_TIMEOUT_MS;
    hmap_insert(&questions->by_subject, &question->subject_node, hash);

    /* No two members of a cluster use the same id. */
    const struct fellows *fellows = asking->c->fellows;
    questions->last_id =
        fellows ? ROUND_UP(questions->last_id + 1, MAX_MEMBERS) + fellows->slot
                : questions->last_id + 1;
    hmap_insert(&questions->by_id, &question->id_node, questions->last_id);
    heap_insert(&questions->by_time, &question->time_node,
                LLONG_MAX - question->due);

    const struct inquiry_message message = { questions->last_id, far->dpid,
                                             asking->src, asking->dst,
                                             timeout_ms };
    letter_post(&c->mailbox.out, far->domain, METHOD_INQUIRY,
                inquiry_to_json(&message));
    return question;
}

const struct answer *
questions_ask(const struct port *exit, void *asking_)
{
    struct asking *asking = asking_;
    const struct neighbour *far = exit->neighbour;
    uint32_t hash =
        hash_uint64_basis(far->dpid, hash_string(far->domain, asking->dst));
    struct question *question;

    HMAP_FOR_EACH_WITH_HASH (question, subject_node, hash,
                             &asking->c->questions->by_subject) {
        if (question->border == far->dpid && question->dst == asking->dst
            && !strcmp(question->peer, far->domain)) {
            break;
        }
    }
    if (!question) {
        question = send_inquiry(asking, far, hash);
    }
    if (!question) {
        return NULL;
    }

    if (question->is_open) {
        asking->incomplete = true;
    } else {
        asking->good_until = MIN(asking->good_until, question->due);
    }
    return question->answer;
}

/* Takes 'answer'. */
static void
close_question(struct controller *c, struct question *question,
               struct answer *answer, int lifetime_ms)
{
    int window_ms = c->config->load_window_ms;

    answer_destroy(question->answer);
    question->answer = answer;
    question->is_open = false;
    question->due = c->now + MAX(MIN(lifetime_ms, window_ms), MIN_LIFETIME_MS);
    heap_change(&c->questions->by_time, &question->time_node,
                LLONG_MAX - question->due);
    c->has_news = true;
}

char *
questions_receive_answer(struct controller *c, const struct letter *letter)
{
    struct answer_message message;
    char *error = answer_from_json(letter->object, &message);
    struct hmap_node *node =
        hmap_first_with_hash(&c->questions->by_id, message.id);
    struct question *question =
        node ? CONTAINER_OF(node, struct question, id_node) : NULL;

    if (!error && question && !strcmp(question->peer, letter->peer)) {
        close_question(c, question, message.answer, message.lifetime_ms);
    } else {
        answer_destroy(message.answer);
    }
    return error;
}

static struct question *
first_due(const struct questions *questions)
{
    return CONTAINER_OF(heap_max(&questions->by_time), struct question,
                        time_node);
}

long long int
questions_due(const struct questions *questions)
{
    return heap_is_empty(&questions->by_time) ? LLONG_MAX
                                              : first_due(questions)->due;
}

void
questions_run(struct controller *c)
{
    while (c->now >= questions_due(c->questions)) {
        struct question *question = first_due(c->questions);

        if (question->is_open) {
            VLOG_WARN_RL(&rl, "%s has not answered an inquiry in %d ms",
                         question->peer, INQUIRY_TIMEOUT_MS);
            close_question(c, question, NULL, INT_MAX);
        } else {
            remove_question(c->questions, question);
        }
    }
}
