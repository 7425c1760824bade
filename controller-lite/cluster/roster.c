/* The members: their rows, what they say of themselves, and which of them
 * speaks for the domain. */

#include "controller-lite/cluster/parts.h"
#include "openvswitch/vlog.h"

VLOG_DEFINE_THIS_MODULE(roster);

#define REGISTER_RETRY_MS 50

/* Longer than the database takes to elect a leader. */
#define STAND_IN_MS 2000

#define MAX_TERM (INT64_MAX / (MAX_MEMBERS + 1) - 2)

int
roster_find(const struct cluster *cl, const char *name)
{
    const struct member_config *found =
        name ? cluster_config_find(cl->settings, name) : NULL;

    return found ? (int) (found - cl->settings->members) : NOBODY;
}

bool
roster_is_usable(const struct cluster *cl, int member)
{
    const struct member *m = &cl->members[member];

    return m->is_alive && m->is_ready && m->has_quorum;
}

/* Rows. */

/* Returns 0 for anything outside 0 to 'max'. */
static int64_t
read_column(const struct json *row, const char *column, int64_t max)
{
    char *error = NULL;
    int64_t value = field_integer(row, column, 0, max, &error);

    free(error);
    return value;
}

static const struct json *
find_row(const struct cluster *cl, int member)
{
    return store_get(cl->store, STORE_MEMBER, member_name(cl, member));
}

/* Takes 'value'.  The member has a row. */
static void
swap_column(struct cluster *cl, int member, const char *column,
            struct json *value)
{
    const char *name = member_name(cl, member);
    struct json *row = json_deep_clone(find_row(cl, member));

    json_object_put(row, column, value);
    if (store_is_pending(cl->store, STORE_MEMBER, name)) {
        json_destroy(row);
    } else {
        store_swap(cl->store, STORE_MEMBER, name, row);
    }
}

void
roster_set_draining(struct cluster *cl, int member, bool is_draining)
{
    swap_column(cl, member, "draining", json_boolean_create(is_draining));
}

/* Returns the name of the member that has 'slot', or NULL. */
static const char *
slot_owner(const struct cluster *cl, int slot)
{
    const struct shash_node *node;

    SHASH_FOR_EACH (node, store_rows(cl->store, STORE_MEMBER)) {
        if (read_column(node->data, "slot", INT64_MAX) == slot) {
            return node->name;
        }
    }
    return NULL;
}

/* Returns a free slot, or else -1 after trying to free one.  Members that
 * start together look in different places first. */
static int
find_slot(struct cluster *cl)
{
    const char *retired = NULL;

    for (int i = 0; i < MAX_MEMBERS; i++) {
        int slot = (cl->self + i) % MAX_MEMBERS;
        const char *owner = slot_owner(cl, slot);

        if (!owner) {
            return slot;
        }
        if (roster_find(cl, owner) == NOBODY
            && !store_member_is_alive(cl->store, owner)) {
            retired = owner;
        }
    }
    if (retired) {
        store_swap(cl->store, STORE_MEMBER, retired, NULL);
    }
    return -1;
}

/* Returns NULL, or why we cannot be a member. */
static char *
register_self(struct cluster *cl)
{
    const struct shash *domains = store_rows(cl->store, STORE_DOMAIN);
    const struct json *row = find_row(cl, cl->self);
    const char *name = cl->settings->member;

    if (!shash_is_empty(domains) && !shash_find(domains, cl->config->domain)) {
        return xasprintf("the database is that of domain %s, and we are %s; "
                         "each domain needs its own",
                         shash_first(domains)->name, cl->config->domain);
    }
    if (row && cl->slot < 0) {
        cl->slot = read_column(row, "slot", MAX_MEMBERS - 1);
    }

    /* Our labels have the slot in them, so it cannot change. */
    const char *owner = cl->slot < 0 ? NULL : slot_owner(cl, cl->slot);
    if (owner ? strcmp(owner, name) != 0 : row != NULL) {
        return xstrdup("the database no longer gives us the slot that we "
                       "started with; restart this member");
    }
    if (row || store_is_pending(cl->store, STORE_MEMBER, name)
        || !cluster_is_due(cl, cl->register_at)) {
        return NULL;
    }

    int slot = cl->slot < 0 ? find_slot(cl) : cl->slot;
    cl->register_at = cl->now + REGISTER_RETRY_MS;
    if (slot >= 0) {
        struct json *new = json_object_create();

        json_put_integer(new, "slot", slot);
        json_put_boolean(new, "draining", false);
        json_put_integer(new, "term", 0);
        store_swap(cl->store, STORE_MEMBER, name, new);
    }
    return NULL;
}

void
roster_read(struct cluster *cl)
{
    char *key;

    /* They are few enough to read each time. */
    while ((key = store_next_change(cl->store, STORE_MEMBER))) {
        free(key);
    }
    for (int i = 0; i < cl->n_members; i++) {
        const struct json *row = find_row(cl, i);
        struct member *m = &cl->members[i];
        const char *name = member_name(cl, i);

        m->is_registered = row != NULL;
        m->is_draining = field_is_true(row, "draining");
        m->is_alive =
            i == cl->self || (row && store_member_is_alive(cl->store, name));
        if (m->has_reported || !m->is_alive) {
            m->heard_at = cl->now;
        }
    }

    if (store_has_quorum(cl->store)) {
        char *refusal = register_self(cl);

        if (refusal && !cl->refusal) {
            VLOG_ERR("%s", refusal);
        }
        free(cl->refusal);
        cl->refusal = refusal;
        cl->quorum_at = cl->now;
    }
}

/* The speaker. */

/* Returns the name of the member with the highest term, or NULL. */
static const char *
find_elected(const struct cluster *cl, int64_t *term)
{
    const struct shash_node *node;
    const char *elected = NULL;

    *term = 0;
    SHASH_FOR_EACH (node, store_rows(cl->store, STORE_MEMBER)) {
        int64_t its = read_column(node->data, "term", MAX_TERM);

        if (its > *term
            || (its == *term && elected && strcmp(node->name, elected) < 0)) {
            elected = node->name;
            *term = its;
        }
    }
    return elected;
}

/* Of the members that we are in touch with, the one that should step in. */
static int
find_successor(const struct cluster *cl, bool needs_quorum)
{
    int best = NOBODY;

    for (int i = 0; i < cl->n_members; i++) {
        const struct member *m = &cl->members[i];

        if ((needs_quorum ? roster_is_usable(cl, i) : m->is_ready)
            && (best == NOBODY
                || (cl->members[best].is_draining && !m->is_draining))) {
            best = i;
        }
    }
    return best;
}

/* Somebody has to speak, or the domain's adverts would expire. */
static int
choose_without_quorum(struct cluster *cl, int elected)
{
    for (int i = 0; i < cl->n_members; i++) {
        const struct member *m = &cl->members[i];

        if (i != cl->self && m->is_ready && m->has_quorum) {
            return m->speaker;
        }
    }
    return (elected != NOBODY && cl->members[elected].is_ready)
                   || !cluster_is_due(cl, cl->quorum_at + STAND_IN_MS)
               ? elected
               : find_successor(cl, false);
}

static void
choose_speaker(struct cluster *cl)
{
    const struct member *self = &cl->members[cl->self];
    int64_t term;
    const char *name = find_elected(cl, &term);
    int elected = roster_find(cl, name);
    int speaker = elected;

    if (!self->has_quorum) {
        speaker = choose_without_quorum(cl, elected);
    } else if (elected != cl->self
               && (!name || !store_member_is_alive(cl->store, name))) {
        speaker = NOBODY;
        if (find_successor(cl, true) == cl->self && self->is_registered) {
            swap_column(cl, cl->self, "term", json_integer_create(term + 1));
        }
    }

    if (speaker != cl->speaker && speaker != NOBODY) {
        VLOG_INFO("member %s is the speaker", member_name(cl, speaker));
    }
    cl->speaker = speaker;

    /* A stand-in ranks below the one that was elected in the same term. */
    cl->rank = speaker != cl->self || !self->is_ready
                   ? 0
                   : (term + 1) * (MAX_MEMBERS + 1)
                         - (elected == cl->self ? 0 : 1 + cl->slot);
}

/* What members say of themselves. */

/* 'member' may be NOBODY, for all. */
void
roster_greet(struct cluster *cl, int member)
{
    const struct member *self = &cl->members[cl->self];
    struct json *state = json_object_create();

    json_put_boolean(state, "ready", self->is_ready);
    json_put_boolean(state, "quorum", self->has_quorum);
    if (self->speaker != NOBODY) {
        json_object_put_string(state, "speaker",
                               member_name(cl, self->speaker));
    }
    mesh_send(cl->mesh, member_name(cl, member), "member", state);
}

char *
roster_receive(struct cluster *cl, int from, const struct json *state)
{
    struct member *m = &cl->members[from];
    char *error = NULL;

    m->has_reported = true;
    m->is_ready = field_is_true(state, "ready");
    m->has_quorum = field_is_true(state, "quorum");
    m->speaker = field_exists(state, "speaker")
                     ? roster_find(cl, field_string(state, "speaker", &error))
                     : NOBODY;
    return error;
}

void
roster_run(struct cluster *cl)
{
    struct member *self = &cl->members[cl->self];
    const struct member old = *self;

    self->is_ready = cl->share && !cl->refusal && share_is_ready(cl->share);
    self->has_quorum = store_has_quorum(cl->store);
    choose_speaker(cl);
    self->speaker = cl->speaker;
    if (self->is_ready != old.is_ready || self->has_quorum != old.has_quorum
        || self->speaker != old.speaker) {
        roster_greet(cl, NOBODY);
    }
}
