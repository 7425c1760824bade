#include "controller-lite/cluster/store-writes.h"
#include "controller-lite/cluster/store-copy.h"
#include "controller-lite/model/json.h"
#include "controller-lite/peering/fields.h"
#include "openvswitch/list.h"
#include "openvswitch/vlog.h"
#include "util.h"

VLOG_DEFINE_THIS_MODULE(store_writes);

static struct vlog_rate_limit rl = VLOG_RATE_LIMIT_INIT(5, 5);

/* A leader sends no heartbeats while it works on a transaction. */
#define MAX_WRITES_AT_ONCE 256

struct write {
    struct ovs_list node;
    enum store_table table;
    char *key;
    struct json *row; /* NULL to delete it. */
    bool is_swap;
    struct json *expected; /* By a swap; NULL for no row. */

    bool goes_alone; /* To find out which write the database objects to. */
    size_t end;      /* Once sent, the number of operations up to its last. */
};

/* Writes in their order, and at most one for a row. */
struct queue {
    struct ovs_list list;
    struct shash by_key[N_STORE_TABLES];
};

struct store_writes {
    const struct store_schema *schema;
    const struct shash *rows;
    struct queue unsent, sent;
};

/* Queues. */

static struct write *
queue_find(const struct queue *queue, enum store_table table, const char *key)
{
    return shash_find_data(&queue->by_key[table], key);
}

/* 'before' is a node of the queue's list, or its head for the end. */
static void
queue_insert(struct queue *queue, struct ovs_list *before, struct write *write)
{
    ovs_list_insert(before, &write->node);
    shash_add(&queue->by_key[write->table], write->key, write);
}

static void
queue_remove(struct queue *queue, struct write *write)
{
    ovs_list_remove(&write->node);
    shash_find_and_delete(&queue->by_key[write->table], write->key);
}

static void
queue_drop(struct queue *queue, struct write *write)
{
    queue_remove(queue, write);
    json_destroy(write->row);
    json_destroy(write->expected);
    free(write->key);
    free(write);
}

static void
queue_clear(struct queue *queue)
{
    struct write *write;

    LIST_FOR_EACH_SAFE (write, node, &queue->list) {
        queue_drop(queue, write);
    }
}

struct store_writes *
store_writes_create(const struct store_schema *schema,
                    const struct shash *rows)
{
    struct store_writes *writes = xmalloc(sizeof *writes);

    writes->schema = schema;
    writes->rows = rows;
    ovs_list_init(&writes->unsent.list);
    ovs_list_init(&writes->sent.list);
    for (int i = 0; i < N_STORE_TABLES; i++) {
        shash_init(&writes->unsent.by_key[i]);
        shash_init(&writes->sent.by_key[i]);
    }
    return writes;
}

void
store_writes_clear(struct store_writes *writes)
{
    queue_clear(&writes->unsent);
    queue_clear(&writes->sent);
}

void
store_writes_destroy(struct store_writes *writes)
{
    store_writes_clear(writes);
    for (int i = 0; i < N_STORE_TABLES; i++) {
        shash_destroy(&writes->unsent.by_key[i]);
        shash_destroy(&writes->sent.by_key[i]);
    }
    free(writes);
}

bool
store_writes_has(const struct store_writes *writes, enum store_table table,
                 const char *key)
{
    return queue_find(&writes->unsent, table, key)
           || queue_find(&writes->sent, table, key);
}

/* Adding. */

/* Returns 'row' as it would come back, or NULL if the schema forbids it. */
static struct json *
normalise(const struct store_writes *writes, enum store_table table,
          const char *key, const struct json *row)
{
    struct json *encoded =
        store_schema_encode(writes->schema, table, key, row);
    struct json *normal;
    char *cause = store_schema_decode(writes->schema, table, encoded, &normal);

    if (cause) {
        VLOG_ERR_RL(&rl, "cannot write %s %s: %s", store_table_name(table),
                    key, cause);
        free(cause);
    }
    json_destroy(encoded);
    return normal;
}

void
store_writes_add(struct store_writes *writes, enum store_table table,
                 const char *key, const struct json *given, bool is_swap)
{
    struct json *row = given ? normalise(writes, table, key, given) : NULL;
    if (given && !row) {
        return;
    }

    struct write *unsent = queue_find(&writes->unsent, table, key);
    if (unsent && !is_swap && !unsent->is_swap
        && store_rows_equal(row, unsent->row)) {
        json_destroy(row);
        return;
    }
    if (unsent) {
        queue_drop(&writes->unsent, unsent);
    }

    /* After a swap that is under way, the row might be either. */
    const struct write *sent = queue_find(&writes->sent, table, key);
    const struct json *current = shash_find_data(&writes->rows[table], key);
    if (sent && !is_swap ? !sent->is_swap && store_rows_equal(row, sent->row)
                         : store_rows_equal(row, current)) {
        json_destroy(row);
        return;
    }

    struct write *write = xmalloc(sizeof *write);
    *write = (struct write){
        .table = table,
        .key = xstrdup(key),
        .row = row,
        .is_swap = is_swap,
        .expected = is_swap && current ? json_clone(current) : NULL,
    };
    queue_insert(&writes->unsent, &writes->unsent.list, write);
}

/* Sending. */

static struct json *
add_operation(struct json *params, const char *name, const struct write *write)
{
    struct json *operation = json_add_object(params);

    json_object_put_string(operation, "op", name);
    json_object_put_string(operation, "table", store_table_name(write->table));
    if (strcmp(name, "insert") != 0) {
        json_array_add(json_put_array(operation, "where"),
                       json_array_create_3(json_string_create("key"),
                                           json_string_create("=="),
                                           json_string_create(write->key)));
    }
    return operation;
}

/* Deleting and inserting works whether or not the row is there by then. */
static void
add_operations(const struct store_schema *schema, struct write *write,
               struct json *params)
{
    if (write->is_swap) {
        struct json *wait = add_operation(params, "wait", write);
        struct json *rows = json_put_array(wait, "rows");

        json_put_integer(wait, "timeout", 0);
        json_object_put_string(wait, "until", "==");
        json_object_put(wait, "columns",
                        store_schema_columns(schema, write->table));
        if (write->expected) {
            json_array_add(rows,
                           store_schema_encode(schema, write->table,
                                               write->key, write->expected));
        }
    }
    add_operation(params, "delete", write);
    if (write->row) {
        json_object_put(
            add_operation(params, "insert", write), "row",
            store_schema_encode(schema, write->table, write->key, write->row));
    }
    write->end = params->array.n - 1;
}

static bool
is_overtaken(const struct store_writes *writes, const struct write *write)
{
    return write->is_swap
           && !store_rows_equal(
               write->expected,
               shash_find_data(&writes->rows[write->table], write->key));
}

bool
store_writes_are_ready(const struct store_writes *writes)
{
    return ovs_list_is_empty(&writes->sent.list)
           && !ovs_list_is_empty(&writes->unsent.list);
}

struct json *
store_writes_start(struct store_writes *writes)
{
    if (!store_writes_are_ready(writes)) {
        return NULL;
    }

    struct json *params =
        json_array_create_1(json_string_create(DATABASE_NAME));
    struct write *write;
    size_t n = 0;
    LIST_FOR_EACH_SAFE (write, node, &writes->unsent.list) {
        if (is_overtaken(writes, write)) {
            queue_drop(&writes->unsent, write);
            continue;
        }
        queue_remove(&writes->unsent, write);
        queue_insert(&writes->sent, &writes->sent.list, write);
        add_operations(writes->schema, write, params);
        if (++n == MAX_WRITES_AT_ONCE || write->goes_alone) {
            break;
        }
    }
    if (!n) {
        json_destroy(params);
        return NULL;
    }
    return params;
}

/* The answer. */

/* Puts what was sent back at the front, but for what has been replaced. */
static void
send_again(struct store_writes *writes, bool alone)
{
    struct ovs_list *front = writes->unsent.list.next;
    struct write *write;

    LIST_FOR_EACH_SAFE (write, node, &writes->sent.list) {
        if (queue_find(&writes->unsent, write->table, write->key)) {
            queue_drop(&writes->sent, write);
        } else {
            queue_remove(&writes->sent, write);
            queue_insert(&writes->unsent, front, write);
            write->goes_alone = alone;
        }
    }
}

/* The write that has the operation at 'index'.  An error past the last is the
 * commit's, and could be any write's. */
static struct write *
find_culprit(const struct store_writes *writes, size_t index)
{
    struct write *write;

    LIST_FOR_EACH (write, node, &writes->sent.list) {
        if (index < write->end || ovs_list_is_singleton(&writes->sent.list)) {
            return write;
        }
    }
    return NULL;
}

static char *
handle_failure(struct store_writes *writes, size_t index,
               const struct json *failure)
{
    char *error = NULL;
    const char *kind = field_string(failure, "error", &error);
    struct write *culprit = find_culprit(writes, index);
    bool lost_swap = !error && culprit && index < culprit->end
                     && culprit->is_swap && !strcmp(kind, "timed out");
    bool broke_index = !error && !strcmp(kind, "constraint violation");

    free(error);
    if (!lost_swap && !broke_index) {
        char *text = json_to_string(failure, JSSF_SORT);
        char *fault = xasprintf("it has refused a write: %s", text);

        free(text);
        return fault;
    }
    if (culprit) {
        VLOG_DBG("a write to %s %s has failed: %s",
                 store_table_name(culprit->table), culprit->key, kind);
        queue_drop(&writes->sent, culprit);
    }
    send_again(writes, !culprit);
    return NULL;
}

char *
store_writes_finish(struct store_writes *writes, const struct json *result)
{
    if (!result || result->type != JSON_ARRAY) {
        return xstrdup("it has refused a transaction");
    }
    for (size_t i = 0; i < result->array.n; i++) {
        if (field_exists(result->array.elems[i], "error")) {
            return handle_failure(writes, i, result->array.elems[i]);
        }
    }
    queue_clear(&writes->sent);
    return NULL;
}
