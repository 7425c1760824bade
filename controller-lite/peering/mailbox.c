#include "controller-lite/peering/mailbox.h"
#include "openvswitch/json.h"
#include "util.h"

void
mailbox_init(struct mailbox *mailbox)
{
    ovs_list_init(&mailbox->in);
    ovs_list_init(&mailbox->out);
}

void
mailbox_destroy(struct mailbox *mailbox)
{
    struct letter *letter;

    ovs_list_push_back_all(&mailbox->in, &mailbox->out);
    LIST_FOR_EACH_POP (letter, node, &mailbox->in) {
        letter_destroy(letter);
    }
}

void
letter_post(struct ovs_list *queue, const char *peer, const char *method,
            struct json *object)
{
    struct letter *letter = xmalloc(sizeof *letter);

    letter->peer = xstrdup(peer);
    letter->method = xstrdup(method);
    letter->object = object;
    ovs_list_push_back(queue, &letter->node);
}

void
letter_destroy(struct letter *letter)
{
    json_destroy(letter->object);
    free(letter->method);
    free(letter->peer);
    free(letter);
}
