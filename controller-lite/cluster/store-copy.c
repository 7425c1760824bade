#include "controller-lite/cluster/store-copy.h"
#include "controller-lite/peering/fields.h"
#include "openvswitch/vlog.h"
#include "util.h"

VLOG_DEFINE_THIS_MODULE(store_copy);

static struct vlog_rate_limit rl = VLOG_RATE_LIMIT_INIT(30, 30);

void
store_copy_init(struct store_copy *copy, const struct store_schema *schema)
{
    *copy = (struct store_copy){ .schema = schema };
    for (int i = 0; i < N_STORE_TABLES; i++) {
        shash_init(&copy->rows[i]);
        sset_init(&copy->changes[i].keys);
        svec_init(&copy->changes[i].order);
    }
}

void
store_copy_destroy(struct store_copy *copy)
{
    for (int i = 0; i < N_STORE_TABLES; i++) {
        const struct shash_node *node;

        SHASH_FOR_EACH (node, &copy->rows[i]) {
            json_destroy(node->data);
        }
        shash_destroy(&copy->rows[i]);
        sset_destroy(&copy->changes[i].keys);
        svec_destroy(&copy->changes[i].order);
    }
}

bool
store_rows_equal(const struct json *a, const struct json *b)
{
    return a && b ? json_equal(a, b) : a == b;
}

char *
store_copy_next_change(struct store_copy *copy, enum store_table table)
{
    struct store_changes *changes = &copy->changes[table];
    if (!changes->order.n) {
        return NULL;
    }

    char *key = xstrdup(changes->order.names[changes->next++]);
    sset_find_and_delete(&changes->keys, key);
    if (changes->next == changes->order.n) {
        svec_clear(&changes->order);
        changes->next = 0;
    }
    return key;
}

/* Takes 'row', which may be NULL. */
static void
set_row(struct store_copy *copy, enum store_table table, const char *key,
        struct json *row)
{
    struct store_changes *changes = &copy->changes[table];

    if (store_rows_equal(row, shash_find_data(&copy->rows[table], key))) {
        json_destroy(row);
        return;
    }
    json_destroy(row ? shash_replace(&copy->rows[table], key, row)
                     : shash_find_and_delete(&copy->rows[table], key));
    if (sset_add(&changes->keys, key)) {
        svec_add(&changes->order, key);
    }
}

/* 'update' is what the server says of one row.  A write gives a key a new row,
 * so the old one's deletion must not undo that. */
static void
stage_row(const struct store_copy *copy, enum store_table table,
          const struct json *update, struct shash *staged)
{
    const struct json *new = field_get(update, "new");
    const char *old_key = field_get_string(field_get(update, "old"), "key");
    const char *new_key = field_get_string(new, "key");

    if (old_key) {
        shash_add_once(staged, old_key, NULL);
    }
    if (new_key) {
        struct json *row;
        char *cause = store_schema_decode(copy->schema, table, new, &row);

        if (cause) {
            VLOG_WARN_RL(&rl, "ignoring a row of %s: %s",
                         store_table_name(table), cause);
            free(cause);
        }
        json_destroy(shash_replace(staged, new_key, row));
    }
}

static void
update_table(struct store_copy *copy, enum store_table table,
             const struct json *updates, bool is_whole)
{
    struct shash staged = SHASH_INITIALIZER(&staged);
    const struct shash_node *node;

    if (is_whole) {
        SHASH_FOR_EACH (node, &copy->rows[table]) {
            shash_add(&staged, node->name, NULL);
        }
    }
    if (updates && updates->type == JSON_OBJECT) {
        SHASH_FOR_EACH (node, json_object(updates)) {
            stage_row(copy, table, node->data, &staged);
        }
    }
    SHASH_FOR_EACH (node, &staged) {
        set_row(copy, table, node->name, node->data);
    }
    shash_destroy(&staged);
}

void
store_copy_update(struct store_copy *copy, const struct json *update,
                  bool is_whole)
{
    for (int i = 0; i < N_STORE_TABLES; i++) {
        update_table(copy, i, field_get(update, store_table_name(i)),
                     is_whole);
    }
}
