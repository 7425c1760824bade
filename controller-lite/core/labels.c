#include "controller-lite/core/labels.h"
#include "hash.h"
#include "openvswitch/vlog.h"

VLOG_DEFINE_THIS_MODULE(labels);

#define LINGER_MS 2000
#define N_ROUTE_NUMBERS (UINT16_MAX + 1 - FIRST_ROUTE_NUMBER)

struct labels {
    struct hmap by_push;
    struct hmap by_label;
    struct ovs_list unused; /* In order of 'expires'. */
};

/* What an entry does.  It has no padding, and compares as bytes. */
struct push {
    uint64_t egress;
    uint32_t sw_id;
    ofp_port_t exit_port;
    uint32_t n_locators;
    ovs_be32 locators[LSRR_MAX_WAYPOINTS];
};
BUILD_ASSERT_DECL(sizeof(struct push) == 56);

struct route_label {
    struct hmap_node push_node, label_node;
    struct push push;
    struct label label;

    size_t n_users;
    struct ovs_list unused_node; /* While there are no users. */
    long long int expires;
};

struct labels *
labels_create(void)
{
    struct labels *labels = xmalloc(sizeof *labels);

    hmap_init(&labels->by_push);
    hmap_init(&labels->by_label);
    ovs_list_init(&labels->unused);
    return labels;
}

void
labels_destroy(struct labels *labels)
{
    struct route_label *entry;

    HMAP_FOR_EACH_POP (entry, push_node, &labels->by_push) {
        free(entry);
    }
    hmap_destroy(&labels->by_push);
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

/* The route picks where to look for a free number, so that short of a
 * collision it always has the same one. */
static struct route_label *
find_or_add(struct labels *labels, const struct push *push)
{
    uint32_t hash = hash_bytes(push, sizeof *push, 0);
    struct route_label *entry;

    HMAP_FOR_EACH_WITH_HASH (entry, push_node, hash, &labels->by_push) {
        if (!memcmp(&entry->push, push, sizeof *push)) {
            return entry;
        }
    }
    for (uint32_t i = 0; i < N_ROUTE_NUMBERS; i++) {
        struct label label = {
            push->sw_id,
            FIRST_ROUTE_NUMBER
                + (hash % N_ROUTE_NUMBERS + i) % N_ROUTE_NUMBERS,
        };

        if (!find_label(labels, label)) {
            entry = xzalloc(sizeof *entry);
            entry->push = *push;
            entry->label = label;
            ovs_list_init(&entry->unused_node);
            hmap_insert(&labels->by_push, &entry->push_node, hash);
            hmap_insert(&labels->by_label, &entry->label_node,
                        hash_label(label));
            return entry;
        }
    }
    return NULL;
}

bool
label_acquire(struct controller *c, const struct route *route,
              struct label *label)
{
    const struct sw *egress = model_find_switch(c->model, route->egress);

    if (!route->n_waypoints) {
        *label = (struct label){ egress->id, LABEL_TO_HOST };
        return true;
    }

    struct push push = {
        .egress = egress->dpid,
        .sw_id = egress->id,
        .exit_port = route->exit_port,
    };
    push.n_locators = route_locators(route, push.locators);

    struct route_label *entry = find_or_add(c->labels, &push);
    if (!entry) {
        static struct vlog_rate_limit rl = VLOG_RATE_LIMIT_INIT(5, 5);

        VLOG_WARN_RL(&rl, "refusing a route: the limit is %d routes by %s",
                     N_ROUTE_NUMBERS, egress->name);
        return false;
    }
    if (!entry->n_users++) {
        ovs_list_remove(&entry->unused_node);
    }
    *label = entry->label;

    /* An old label needs this too, if its border has since restarted. */
    pipeline_label_rules(&c->rules, *label, route);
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
        hmap_remove(&labels->by_push, &entry->push_node);
        hmap_remove(&labels->by_label, &entry->label_node);
        free(entry);
    }
    return LLONG_MAX;
}
