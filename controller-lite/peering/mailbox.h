/* Notifications between the controller and its neighbours, other than adverts.
 * The carrier empties one queue and fills the other.  Nothing is sent again:
 * what a peer that is down was sent is lost. */

#ifndef CSRS_MAILBOX_H
#define CSRS_MAILBOX_H 1

#include "openvswitch/list.h"

struct json;

struct letter {
    struct ovs_list node;
    char *peer; /* The domain that it is for, or from. */
    char *method;
    struct json *object;
};

struct mailbox {
    struct ovs_list in, out;
};

void mailbox_init(struct mailbox *);
void mailbox_destroy(struct mailbox *);

/* Appends to one of the queues, and takes 'object'. */
void letter_post(struct ovs_list *queue, const char *peer, const char *method,
                 struct json *object);
void letter_destroy(struct letter *);

#endif /* controller-lite/peering/mailbox.h */
