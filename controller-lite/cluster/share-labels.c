/* Labels whose entries are in other members' switches.
 *
 * Each member tells all others which labels it uses, in numbered lists of
 * changes, and they answer a list once their switches have confirmed it.  So a
 * member that takes over a switch knows its labels already.  Those of a member
 * that has gone are kept until its flows have been taken over. */

#include "controller-lite/cluster/share-parts.h"
#include "controller-lite/core/labels.h"
#include "controller-lite/core/refresh.h"

#define KEEP_STALE_MS 5000
#define CHECK_MS 250
#define MAX_LIST 4096
#define MAX_FELLOW_LABELS (1 << 20)

struct used_label {
    struct hmap_node node; /* The hash is the label. */
    struct label label;
    enum label_use use;

    /* For one of ours. */
    struct passage *passage;
    uint64_t seq; /* Of the list that first had it. */

    /* For a fellow's: it was told in an earlier session. */
    bool is_stale;
};

struct unconfirmed {
    struct ovs_list node;
    uint64_t seq;
    size_t n;
    struct label labels[];
};

static struct used_label *
find_used(const struct hmap *labels, struct label label)
{
    struct hmap_node *node =
        hmap_first_with_hash(labels, label_to_number(label));

    return node ? CONTAINER_OF(node, struct used_label, node) : NULL;
}

static struct used_label *
add_used(struct hmap *labels, struct label label, enum label_use use)
{
    struct used_label *used = xzalloc(sizeof *used);

    used->label = label;
    used->use = use;
    hmap_insert(labels, &used->node, label_to_number(label));
    return used;
}

static void
remove_used(struct hmap *labels, struct used_label *used)
{
    hmap_remove(labels, &used->node);
    free(used->passage);
    free(used);
}

/* On the wire. */

static void
add_to_list(struct json *list, const struct used_label *used)
{
    const struct passage *passage = used->passage;
    struct json *json = json_add_object(list);

    json_put_integer(json, "label", label_to_number(used->label));
    json_put_integer(json, "use", used->use);
    if (used->use == LABEL_UNUSED) {
        return;
    }
    json_object_put(json, "last", json_from_dpid(passage->last));
    json_put_integer(json, "end", passage->end);
    json_put_integer(json, "exit_port", ofp_to_u16(passage->exit_port));
    json_object_put(json, "locators",
                    json_from_bytes(passage->locators,
                                    passage->n_locators * sizeof(ovs_be32)));

    struct json *hops = json_put_array(json, "hops");
    for (size_t i = 0; i < passage->n_hops; i++) {
        struct json *hop = json_add_object(hops);

        json_object_put(hop, "dpid", json_from_dpid(passage->hops[i].dpid));
        json_put_integer(hop, "port", passage->hops[i].port_no);
    }
}

static struct passage *
read_passage(const struct json *json, char **error)
{
    const struct json_array *hops =
        field_array(json, "hops", MAX_SWITCHES, error);
    struct ofpbuf *locators = field_buffer(json, "locators", error);
    uint64_t last = field_dpid(json, "last", error);
    struct passage *passage = passage_create(
        last, field_integer(json, "end", 0, PASSAGE_TO_EXIT, error), hops->n);

    passage->exit_port = u16_to_ofp(
        field_integer(json, "exit_port", 0, ofp_to_u16(OFPP_MAX), error));
    passage->n_locators =
        MIN(locators->size / sizeof(ovs_be32), LSRR_MAX_WAYPOINTS);
    memcpy(passage->locators, locators->data,
           passage->n_locators * sizeof(ovs_be32));
    ofpbuf_delete(locators);
    for (size_t i = 0; i < hops->n; i++) {
        passage->hops[i].dpid = field_dpid(hops->elems[i], "dpid", error);
        passage->hops[i].port_no = field_integer(hops->elems[i], "port", 1,
                                                 ofp_to_u16(OFPP_MAX), error);
    }
    return passage;
}

/* Takes 'list'. */
static void
send_list(struct share *share, const char *member, struct json *list,
          uint64_t seq)
{
    struct json *object = json_object_create();

    json_put_integer(object, "seq", seq);
    json_object_put(object, "labels", list);
    mesh_send(share->mesh, member, "labels", object);
}

/* Ours. */

static void
flush_changes(struct share *share)
{
    if (json_array(share->changes)->n) {
        send_list(share, NULL, share->changes, ++share->label_seq);
        share->changes = json_array_create_empty();
    }
}

static void
use_label(struct fellows *fellows, struct label label,
          const struct passage *passage, enum label_use use)
{
    struct share *share = share_of(fellows);
    struct used_label *used = find_used(&share->labels, label);

    if (!used) {
        used = add_used(&share->labels, label, use);
        used->passage = xmemdup(passage, passage_size(passage));
        used->seq = share->label_seq + 1;
    }
    used->use = use;
    add_to_list(share->changes, used);
    if (use == LABEL_UNUSED) {
        remove_used(&share->labels, used);
    }
    if (json_array(share->changes)->n >= MAX_LIST) {
        flush_changes(share);
    }
}

static bool
is_in_switch(const struct share *share, const struct used_label *used,
             uint64_t dpid)
{
    const struct sw *sw = model_find_switch(share->c->model, dpid);
    const char *master = sw && sw->is_remote
                             ? share->host.master_of(share->host.aux, dpid)
                             : NULL;
    const struct fellow *fellow =
        master ? shash_find_data(&share->members, master) : NULL;

    return !sw || !sw->is_remote || (fellow && fellow->confirmed >= used->seq);
}

static bool
has_label(struct fellows *fellows, struct label label,
          const struct passage *passage)
{
    const struct share *share = share_of(fellows);
    const struct used_label *used = find_used(&share->labels, label);

    for (size_t i = 0; used && i <= passage->n_hops; i++) {
        if (!is_in_switch(share, used,
                          i < passage->n_hops ? passage->hops[i].dpid
                                              : passage->last)) {
            return false;
        }
    }
    return true;
}

char *
share_receive_labels_ready(struct share *share, struct fellow *fellow,
                           const struct json *object)
{
    char *error = NULL;
    uint64_t seq = field_integer(object, "seq", 0, share->label_seq, &error);

    fellow->confirmed = MAX(fellow->confirmed, seq);
    return error;
}

/* Theirs. */

static void
drop_used(struct share *share, struct fellow *fellow, struct used_label *used)
{
    label_drop_for_fellow(share->c, used->label, used->use);
    remove_used(&fellow->labels, used);
}

/* The new use is held before the old is dropped, so that the entries stay. */
static void
hold_label(struct share *share, struct fellow *fellow, struct label label,
           const struct passage *passage, enum label_use use, char **error)
{
    struct used_label *old = find_used(&fellow->labels, label);
    bool is_held = label_hold_for_fellow(share->c, label, passage, use);

    if (old) {
        drop_used(share, fellow, old);
        is_held =
            is_held || label_hold_for_fellow(share->c, label, passage, use);
    }
    if (is_held) {
        add_used(&fellow->labels, label, use);
    } else {
        field_fail(error, "label", "stands for another route here");
    }
}

static struct label
read_change(struct share *share, struct fellow *fellow,
            const struct json *json, char **errorp)
{
    char *error = NULL;
    uint32_t number = field_integer(json, "label", 0, UINT32_MAX, &error);
    struct label label = { number >> 16, number };
    enum label_use use = field_integer(json, "use", 0, LABEL_AS_ROUTE, &error);
    struct passage *passage =
        use == LABEL_UNUSED ? NULL : read_passage(json, &error);
    struct used_label *old = find_used(&fellow->labels, label);

    if (label.number < FIRST_ROUTE_NUMBER
        || hmap_count(&fellow->labels) > MAX_FELLOW_LABELS) {
        field_fail(&error, "label", "is out of range, or one too many");
    }
    if (!error && passage) {
        hold_label(share, fellow, label, passage, use, &error);
    } else if (!passage && old) {
        drop_used(share, fellow, old);
    }
    free(passage);
    if (*errorp) {
        free(error);
    } else {
        *errorp = error;
    }
    return label;
}

char *
share_receive_labels(struct share *share, struct fellow *fellow,
                     const struct json *object)
{
    char *error = NULL;
    const struct json_array *list =
        field_array(object, "labels", MAX_LIST, &error);
    struct unconfirmed *waiting =
        xmalloc(sizeof *waiting + list->n * sizeof(struct label));

    refresh(share->c);
    waiting->seq = field_integer(object, "seq", 0, INT64_MAX, &error);
    waiting->n = list->n;
    for (size_t i = 0; i < list->n; i++) {
        waiting->labels[i] =
            read_change(share, fellow, list->elems[i], &error);
    }
    ovs_list_push_back(&fellow->unconfirmed, &waiting->node);
    return error;
}

static void
confirm(struct share *share, struct fellow *fellow)
{
    struct unconfirmed *waiting;
    uint64_t seq = 0;

    LIST_FOR_EACH_SAFE (waiting, node, &fellow->unconfirmed) {
        while (waiting->n
               && reconciler_is_confirmed(
                   share->c->reconciler,
                   pipeline_label_owner(waiting->labels[waiting->n - 1]))) {
            waiting->n--;
        }
        if (waiting->n) {
            break;
        }
        seq = MAX(seq, waiting->seq);
        ovs_list_remove(&waiting->node);
        free(waiting);
    }
    if (seq) {
        struct json *object = json_object_create();

        json_put_integer(object, "seq", seq);
        mesh_send(share->mesh, fellow->name, "labels_ready", object);
    }
}

static void
forget_unconfirmed(struct fellow *fellow)
{
    struct unconfirmed *waiting;

    LIST_FOR_EACH_POP (waiting, node, &fellow->unconfirmed) {
        free(waiting);
    }
}

void
share_labels_doubt(struct share *share, struct fellow *fellow)
{
    struct used_label *used;

    forget_unconfirmed(fellow);
    HMAP_FOR_EACH (used, node, &fellow->labels) {
        used->is_stale = true;
    }
    fellow->keep_stale_until = share->c->now + KEEP_STALE_MS;
}

void
share_labels_tell_all(struct share *share, struct fellow *fellow)
{
    struct json *list = json_array_create_empty();
    const struct used_label *used;

    flush_changes(share);
    HMAP_FOR_EACH (used, node, &share->labels) {
        if (json_array(list)->n == MAX_LIST) {
            send_list(share, fellow->name, list, 0);
            list = json_array_create_empty();
        }
        add_to_list(list, used);
    }
    send_list(share, fellow->name, list, share->label_seq);
}

/* Whether flows of the member's may still be waiting to be taken over. */
static bool
may_have_flows(const struct share *share, const struct fellow *fellow)
{
    const struct sw *sw;

    HMAP_FOR_EACH (sw, node, &share->c->model->switches) {
        const char *master = share->host.master_of(share->host.aux, sw->dpid);

        if (sw->is_remote && (!master || !strcmp(master, fellow->name))) {
            return true;
        }
    }
    return false;
}

static long long int
drop_stale(struct share *share, struct fellow *fellow)
{
    long long int now = share->c->now;
    struct used_label *used;

    if (!fellow->keep_stale_until || now < fellow->keep_stale_until) {
        return fellow->keep_stale_until ? fellow->keep_stale_until : LLONG_MAX;
    }
    if (!fellow->flood_peer && may_have_flows(share, fellow)) {
        fellow->had_flows = true;
        return fellow->keep_stale_until = now + CHECK_MS;
    }
    if (fellow->had_flows) {
        fellow->had_flows = false;
        return fellow->keep_stale_until = now + KEEP_STALE_MS;
    }
    HMAP_FOR_EACH_SAFE (used, node, &fellow->labels) {
        if (used->is_stale) {
            drop_used(share, fellow, used);
        }
    }
    fellow->keep_stale_until = 0;
    return now;
}

long long int
share_labels_send(struct share *share)
{
    long long int next = LLONG_MAX;
    const struct shash_node *node;

    SHASH_FOR_EACH (node, &share->members) {
        long long int due = drop_stale(share, node->data);

        next = MIN(next, due);
        confirm(share, node->data);
    }
    flush_changes(share);
    return next;
}

void
share_labels_init(struct share *share)
{
    hmap_init(&share->labels);
    share->changes = json_array_create_empty();
    share->fellows.use_label = use_label;
    share->fellows.has_label = has_label;
}

static void
destroy_used(struct hmap *labels)
{
    struct used_label *used;

    HMAP_FOR_EACH_SAFE (used, node, labels) {
        remove_used(labels, used);
    }
    hmap_destroy(labels);
}

void
share_labels_destroy(struct share *share)
{
    const struct shash_node *node;

    SHASH_FOR_EACH (node, &share->members) {
        struct fellow *fellow = node->data;

        forget_unconfirmed(fellow);
        destroy_used(&fellow->labels);
    }
    destroy_used(&share->labels);
    json_destroy(share->changes);
}
