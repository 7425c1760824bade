#include "controller-lite/core/labels.h"
#include "controller-lite/routing/backup.h"
#include "hash.h"
#include "openvswitch/vlog.h"

VLOG_DEFINE_THIS_MODULE(labels);

#define LINGER_MS 2000

/* A switch's next master needs time to take over the labels of its flows. */
#define CLUSTER_LINGER_MS 5000

#define N_ROUTE_NUMBERS (UINT16_MAX + 1 - FIRST_ROUTE_NUMBER)

struct labels {
    struct hmap by_passage;
    struct hmap by_label;
    struct ovs_list unused; /* In order of 'expires'. */
    struct ovs_list stale;  /* Backups whose rules are yet to be applied. */
};

struct route_label {
    struct hmap_node passage_node, label_node;
    struct passage *passage;
    struct label label;

    size_t n_users;
    struct route_label *backup; /* Only one that has had users has one. */
    size_t n_backed;            /* Labels whose backup this is. */

    bool has_had_users;                   /* Since it last expired. */
    size_t n_fellows[LABEL_AS_ROUTE + 1]; /* Other members, by their use. */
    enum label_use announced;

    struct ovs_list stale_node;  /* Empty unless it is in that list. */
    struct ovs_list unused_node; /* Empty unless it lingers. */
    long long int expires;
};

struct labels *
labels_create(void)
{
    struct labels *labels = xmalloc(sizeof *labels);

    hmap_init(&labels->by_passage);
    hmap_init(&labels->by_label);
    ovs_list_init(&labels->unused);
    ovs_list_init(&labels->stale);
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

/* Every switch has a label for its hosts, with no entries of its own. */
static bool
find_fixed_label(const struct controller *c, const struct passage *passage,
                 struct label *label)
{
    if (passage->end != PASSAGE_TO_HOST || passage->n_hops) {
        return false;
    }
    *label = (struct label){ model_find_switch(c->model, passage->last)->id,
                             LABEL_TO_HOST };
    return true;
}

bool
label_is_of(const struct controller *c, struct label label,
            const struct passage *passage)
{
    const struct sw *last = model_find_switch(c->model, passage->last);
    struct found_rule rule;
    struct label fixed;

    if (find_fixed_label(c, passage, &fixed)) {
        return label.sw_id == fixed.sw_id && label.number == fixed.number;
    }

    const struct route_label *known = find_label(c->labels, label);
    if (known) {
        return passage_equal(known->passage, passage);
    }
    return label.sw_id == last->id
           && reconciler_find(c->reconciler, last->dpid,
                              pipeline_label_key(label), &rule)
           && rule.cookie == pipeline_passage_cookie(passage);
}

/* The switch may still have labels of an earlier run. */
static bool
is_free_for(const struct controller *c, struct label label,
            const struct passage *passage)
{
    struct found_rule rule;

    return !find_label(c->labels, label)
           && (!reconciler_find(c->reconciler, passage->last,
                                pipeline_label_key(label), &rule)
               || label_is_of(c, label, passage));
}

static struct route_label *
add_label(struct labels *labels, struct label label,
          const struct passage *passage)
{
    struct route_label *entry = xzalloc(sizeof *entry);

    entry->passage = xmemdup(passage, passage_size(passage));
    entry->label = label;
    ovs_list_init(&entry->unused_node);
    ovs_list_init(&entry->stale_node);
    hmap_insert(&labels->by_passage, &entry->passage_node,
                passage_hash(passage, 0));
    hmap_insert(&labels->by_label, &entry->label_node, hash_label(label));
    return entry;
}

static struct route_label *
find_passage(const struct controller *c, const struct passage *passage)
{
    const struct sw *last = model_find_switch(c->model, passage->last);
    struct route_label *entry;

    HMAP_FOR_EACH_WITH_HASH (entry, passage_node, passage_hash(passage, 0),
                             &c->labels->by_passage) {
        if (entry->label.sw_id == last->id
            && passage_equal(entry->passage, passage)) {
            return entry;
        }
    }
    return NULL;
}

/* The passage picks where to look for a free number, so that short of a
 * collision it always has the same one.  Returns zeros if there is none. */
static struct label
find_free_label(const struct controller *c, const struct passage *passage)
{
    const struct sw *last = model_find_switch(c->model, passage->last);
    uint32_t hash = passage_hash(passage, 0);

    /* Members keep to numbers of their own while there are any, so that two
     * cannot pick the same at once. */
    for (int pass = !c->fellows; pass < 2; pass++) {
        for (uint32_t i = 0; i < N_ROUTE_NUMBERS; i++) {
            struct label label = { last->id, FIRST_ROUTE_NUMBER
                                                 + (hash % N_ROUTE_NUMBERS + i)
                                                       % N_ROUTE_NUMBERS };

            if ((pass || label.number % MAX_MEMBERS == c->fellows->slot)
                && is_free_for(c, label, passage)) {
                return label;
            }
        }
    }
    return (struct label){ 0, 0 };
}

static struct route_label *
find_or_add(struct controller *c, const struct passage *passage)
{
    static struct vlog_rate_limit rl = VLOG_RATE_LIMIT_INIT(5, 5);
    struct route_label *entry = find_passage(c, passage);
    if (entry) {
        return entry;
    }

    struct label label = find_free_label(c, passage);
    if (!label.sw_id) {
        VLOG_WARN_RL(&rl, "refusing a route: the limit is %d routes by %s",
                     N_ROUTE_NUMBERS,
                     model_find_switch(c->model, passage->last)->name);
        return NULL;
    }
    return add_label(c->labels, label, passage);
}

bool
label_foresee(const struct controller *c, const struct passage *passage,
              struct label *label)
{
    if (find_fixed_label(c, passage, label)) {
        return true;
    }

    const struct route_label *entry = find_passage(c, passage);
    *label = entry ? entry->label : find_free_label(c, passage);
    return entry != NULL;
}

static void
apply_label(struct controller *c, const struct route_label *entry)
{
    pipeline_label_rules(&c->rules, &c->routing, entry->label, entry->passage,
                         entry->backup ? entry->backup->label
                                       : (struct label){ 0, 0 });
    apply_rules(c);
}

static enum label_use
our_use(const struct route_label *entry)
{
    return entry->has_had_users ? LABEL_AS_ROUTE
           : entry->n_backed || !ovs_list_is_empty(&entry->unused_node)
               ? LABEL_AS_BACKUP
               : LABEL_UNUSED;
}

static void
announce(struct controller *c, struct route_label *entry)
{
    if (c->fellows && entry->announced != our_use(entry)) {
        entry->announced = our_use(entry);
        c->fellows->use_label(c->fellows, entry->label, entry->passage,
                              entry->announced);
    }
}

static void
stop_lingering(struct route_label *entry)
{
    ovs_list_remove(&entry->unused_node);
    ovs_list_init(&entry->unused_node);
}

static void
linger_if_unused(struct controller *c, struct route_label *entry)
{
    if (!entry->n_users) {
        stop_lingering(entry);
        entry->expires = c->now + (c->fellows ? CLUSTER_LINGER_MS : LINGER_MS);
        ovs_list_push_back(&c->labels->unused, &entry->unused_node);
    }
}

static void
set_backup(struct controller *c, struct route_label *entry,
           struct route_label *backup)
{
    struct route_label *old = entry->backup;

    entry->backup = backup;
    if (backup) {
        backup->n_backed++;
        announce(c, backup);
    }
    if (old && !--old->n_backed) {
        linger_if_unused(c, old);
    }
}

static void
renew_backup(struct controller *c, struct route_label *entry)
{
    const struct sw *last = model_find_switch(c->model, entry->passage->last);
    struct passage *passage = last && !last->is_remote
                                  ? backup_passage(&c->routing, entry->passage)
                                  : NULL;

    set_backup(c, entry, passage ? find_or_add(c, passage) : NULL);
    free(passage);

    /* Users that it has, or is about to get, give it a backup of its own. */
    if (entry->backup && ovs_list_is_empty(&entry->backup->stale_node)) {
        ovs_list_push_back(&c->labels->stale, &entry->backup->stale_node);
    }
}

void
labels_apply_backups(struct controller *c)
{
    struct route_label *entry;

    LIST_FOR_EACH_POP (entry, stale_node, &c->labels->stale) {
        ovs_list_init(&entry->stale_node);
        if (!entry->n_users) {
            apply_label(c, entry);
        }
    }
}

bool
label_acquire(struct controller *c, const struct passage *passage,
              struct label *label)
{
    if (find_fixed_label(c, passage, label)) {
        return true;
    }

    struct route_label *entry = find_or_add(c, passage);
    if (!entry) {
        return false;
    }
    entry->n_users++;
    entry->has_had_users = true;
    stop_lingering(entry);
    announce(c, entry);
    *label = entry->label;

    /* An old label needs this too, since the network may have changed. */
    renew_backup(c, entry);
    apply_label(c, entry);
    return true;
}

void
label_release(struct controller *c, struct label label)
{
    struct route_label *entry = find_label(c->labels, label);

    if (entry) {
        entry->n_users--;
        linger_if_unused(c, entry);
    }
}

bool
label_is_ready(const struct controller *c, struct label label)
{
    const struct route_label *entry =
        c->fellows ? find_label(c->labels, label) : NULL;

    return reconciler_is_confirmed(c->reconciler, pipeline_label_owner(label))
           && (!entry
               || c->fellows->has_label(c->fellows, label, entry->passage));
}

void
labels_keep_all(struct controller *c)
{
    const struct route_label *entry;

    HMAP_FOR_EACH (entry, label_node, &c->labels->by_label) {
        reconciler_keep(c->reconciler, pipeline_label_owner(entry->label));
    }
}

/* After somebody's use of it has ended.  May free it. */
static void
settle(struct controller *c, struct route_label *entry)
{
    struct route_label *backup = entry->backup;

    /* The backup has had its time as well, so it goes next. */
    if (backup && !entry->has_had_users && !entry->n_fellows[LABEL_AS_ROUTE]) {
        entry->backup = NULL;
        if (!--backup->n_backed && !backup->n_users
            && ovs_list_is_empty(&backup->unused_node)) {
            backup->expires = c->now;
            ovs_list_push_front(&c->labels->unused, &backup->unused_node);
        }
    }
    announce(c, entry);
    if (our_use(entry) != LABEL_UNUSED || entry->n_fellows[LABEL_AS_BACKUP]
        || entry->n_fellows[LABEL_AS_ROUTE]) {
        apply_label(c, entry);
        return;
    }
    reconciler_withdraw(c->reconciler, pipeline_label_owner(entry->label));
    ovs_list_remove(&entry->stale_node);
    hmap_remove(&c->labels->by_passage, &entry->passage_node);
    hmap_remove(&c->labels->by_label, &entry->label_node);
    free(entry->passage);
    free(entry);
}

static void
renew_for_fellows(struct controller *c, struct route_label *entry)
{
    if (entry->n_fellows[LABEL_AS_ROUTE]) {
        renew_backup(c, entry);
    }
    apply_label(c, entry);
}

bool
label_hold_for_fellow(struct controller *c, struct label label,
                      const struct passage *passage, enum label_use use)
{
    struct route_label *entry = find_label(c->labels, label);

    if (entry && !passage_equal(entry->passage, passage)) {
        return false;
    }
    entry = entry ? entry : add_label(c->labels, label, passage);
    entry->n_fellows[use]++;
    renew_for_fellows(c, entry);
    return true;
}

void
label_drop_for_fellow(struct controller *c, struct label label,
                      enum label_use use)
{
    struct route_label *entry = find_label(c->labels, label);

    entry->n_fellows[use]--;
    settle(c, entry);
}

void
labels_renew_fellows(struct controller *c)
{
    struct route_label *entry, **all;
    size_t n = 0;

    if (!c->fellows) {
        return;
    }

    /* Renewing adds to the map. */
    all = xmalloc(hmap_count(&c->labels->by_label) * sizeof *all);
    HMAP_FOR_EACH (entry, label_node, &c->labels->by_label) {
        all[n++] = entry;
    }
    while (n-- > 0) {
        if (!all[n]->n_users) {
            renew_for_fellows(c, all[n]);
        }
    }
    free(all);
}

long long int
labels_run(struct controller *c)
{
    const struct ovs_list *unused = &c->labels->unused;

    labels_apply_backups(c);
    while (!ovs_list_is_empty(unused)) {
        struct route_label *entry = CONTAINER_OF(
            ovs_list_front(unused), struct route_label, unused_node);

        if (c->now < entry->expires) {
            return entry->expires;
        }
        stop_lingering(entry);
        entry->has_had_users = false;
        settle(c, entry);
    }
    return LLONG_MAX;
}
