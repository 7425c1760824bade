#include "controller-lite/core/labels.h"
#include "hash.h"
#include "openvswitch/vlog.h"

VLOG_DEFINE_THIS_MODULE(labels);

#define LINGER_MS 2000
#define N_ROUTE_NUMBERS (UINT16_MAX + 1 - FIRST_ROUTE_NUMBER)

struct labels {
    struct hmap by_passage;
    struct hmap by_label;
    struct ovs_list unused; /* In order of 'expires'. */
};

struct route_label {
    struct hmap_node passage_node, label_node;
    struct passage *passage;
    struct label label;

    size_t n_users;
    struct ovs_list unused_node; /* While there are no users. */
    long long int expires;
};

struct labels *
labels_create(void)
{
    struct labels *labels = xmalloc(sizeof *labels);

    hmap_init(&labels->by_passage);
    hmap_init(&labels->by_label);
    ovs_list_init(&labels->unused);
    return labels;
}

void
labels_destroy(struct labels *labels)
{
    struct route_label *entry;

    HMAP_FOR_EACH_POP (entry, passage_node, &labels->by_passage) {
        free(entry->passage);
        free(entry);
    }
    hmap_destroy(&labels->by_passage);
    hmap_destroy(&labels->by_label);
    free(labels);
}

static uint32_t
hash_label(struct label label)
{
    return hash_2words(label.sw_id, label.number);
}

static struct route_label *
find_label(const struct labels *labels, struct label label)
{
    struct route_label *entry;

    HMAP_FOR_EACH_WITH_HASH (entry, label_node, hash_label(label),
                             &labels->by_label) {
        if (entry->label.sw_id == label.sw_id
            && entry->label.number == label.number) {
            return entry;
        }
    }
    return NULL;
}

/* The passage picks where to look for a free number, so that short of a
 * collision it always has the same one. */
static struct route_label *
find_or_add(struct labels *labels, const struct passage *passage,
            uint16_t sw_id)
{
    uint32_t hash = passage_hash(passage, 0);
    struct route_label *entry;

    HMAP_FOR_EACH_WITH_HASH (entry, passage_node, hash, &labels->by_passage) {
        if (entry->label.sw_id == sw_id
            && passage_equal(entry->passage, passage)) {
            return entry;
        }
    }
    for (uint32_t i = 0; i < N_ROUTE_NUMBERS; i++) {
        struct label label = {
            sw_id,
            FIRST_ROUTE_NUMBER
                + (hash % N_ROUTE_NUMBERS + i) % N_ROUTE_NUMBERS,
        };

        if (!find_label(labels, label)) {
            entry = xzalloc(sizeof *entry);
            entry->passage = xmemdup(passage, passage_size(passage));
            entry->label = label;
            ovs_list_init(&entry->unused_node);
            hmap_insert(&labels->by_passage, &entry->passage_node, hash);
            hmap_insert(&labels->by_label, &entry->label_node,
                        hash_label(label));
            return entry;
        }
    }
    return NULL;
}

bool
label_acquire(struct controller *c, const struct passage *passage,
              struct label *label)
{
    const struct sw *last = model_find_switch(c->model, passage->last);

    if (passage->end == PASSAGE_TO_HOST && !passage->n_hops) {
        *label = (struct label){ last->id, LABEL_TO_HOST };
        return true;
    }

    struct route_label *entry = find_or_add(c->labels, passage, last->id);
    if (!entry) {
        static struct vlog_rate_limit rl = VLOG_RATE_LIMIT_INIT(5, 5);

        VLOG_WARN_RL(&rl, "refusing a route: the limit is %d routes by %s",
                     N_ROUTE_NUMBERS, last->name);
        return false;
    }
    if (!entry->n_users++) {
        ovs_list_remove(&entry->unused_node);
    }
    *label = entry->label;

    /* An old label needs this too, if a switch has since restarted. */
    pipeline_label_rules(&c->rules, *label, passage);
    apply_rules(c);
    return true;
}

void
label_release(struct controller *c, struct label label)
{
    struct route_label *entry = find_label(c->labels, label);

    if (entry && !--entry->n_users) {
        entry->expires = c->now + LINGER_MS;
        ovs_list_push_back(&c->labels->unused, &entry->unused_node);
    }
}

bool
label_is_ready(const struct controller *c, struct label label)
{
    return reconciler_is_confirmed(c->reconciler, pipeline_label_owner(label));
}

long long int
labels_run(struct controller *c)
{
    struct labels *labels = c->labels;
    struct route_label *entry;

    LIST_FOR_EACH_SAFE (entry, unused_node, &labels->unused) {
        if (c->now < entry->expires) {
            return entry->expires;
        }
        reconciler_withdraw(c->reconciler, pipeline_label_owner(entry->label));
        ovs_list_remove(&entry->unused_node);
        hmap_remove(&labels->by_passage, &entry->passage_node);
        hmap_remove(&labels->by_label, &entry->label_node);
        free(entry->passage);
        free(entry);
    }
    return LLONG_MAX;
}
