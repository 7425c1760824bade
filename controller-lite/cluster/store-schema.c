#include "controller-lite/cluster/store-schema.h"
#include "controller-lite/peering/fields.h"
#include "ovsdb-data.h"
#include "ovsdb-error.h"
#include "ovsdb-types.h"
#include "util.h"

struct store_schema {
    struct json *json;
    struct shash columns[N_STORE_TABLES]; /* "struct ovsdb_type", by name. */
};

const char *
store_table_name(enum store_table table)
{
    static const char *const names[N_STORE_TABLES] = {
        [STORE_DOMAIN] = "Domain",   [STORE_MEMBER] = "Member",
        [STORE_MASTER] = "Master",   [STORE_SWITCH] = "Switch",
        [STORE_PORT] = "Port",       [STORE_HOST] = "Host",
        [STORE_BINDING] = "Binding",
    };

    return names[table];
}

/* What 'schema' says of the table under 'key', or NULL. */
static const struct json *
table_part(const struct json *schema, enum store_table table, const char *key)
{
    return field_get(
        field_get(field_get(schema, "tables"), store_table_name(table)), key);
}

static bool
parse_type(const struct json *column, struct ovsdb_type *type)
{
    const struct json *json = field_get(column, "type");
    struct ovsdb_error *error = json ? ovsdb_type_from_json(type, json) : NULL;
    bool ok = json && !error;

    ovsdb_error_destroy(error);
    return ok;
}

struct store_schema *
store_schema_create(void)
{
    struct store_schema *schema = xmalloc(sizeof *schema);

    schema->json = json_from_string(store_schema_text);
    for (int i = 0; i < N_STORE_TABLES; i++) {
        const struct shash_node *node;

        shash_init(&schema->columns[i]);
        SHASH_FOR_EACH (node,
                        json_object(table_part(schema->json, i, "columns"))) {
            struct ovsdb_type *type = xmalloc(sizeof *type);
            bool ok = parse_type(node->data, type);

            ovs_assert(ok);
            shash_add(&schema->columns[i], node->name, type);
        }
    }
    return schema;
}

void
store_schema_destroy(struct store_schema *schema)
{
    for (int i = 0; i < N_STORE_TABLES; i++) {
        const struct shash_node *node;

        SHASH_FOR_EACH (node, &schema->columns[i]) {
            ovsdb_type_destroy(node->data);
        }
        shash_destroy_free_data(&schema->columns[i]);
    }
    json_destroy(schema->json);
    free(schema);
}

struct json *
store_schema_columns(const struct store_schema *schema, enum store_table table)
{
    struct json *names = json_array_create_empty();
    const struct shash_node *node;

    SHASH_FOR_EACH (node, &schema->columns[table]) {
        json_array_add(names, json_string_create(node->name));
    }
    return names;
}

/* Other schemas. */

static bool
column_has_type(const struct json *column, const struct ovsdb_type *wanted)
{
    struct ovsdb_type type;
    if (!parse_type(column, &type)) {
        return false;
    }

    struct json *a = ovsdb_type_to_json(&type);
    struct json *b = ovsdb_type_to_json(wanted);
    bool same = json_equal(a, b);
    json_destroy(a);
    json_destroy(b);
    ovsdb_type_destroy(&type);
    return same;
}

static bool
array_has(const struct json *array, const struct json *element)
{
    for (size_t i = 0;
         array && array->type == JSON_ARRAY && i < array->array.n; i++) {
        if (json_equal(array->array.elems[i], element)) {
            return true;
        }
    }
    return false;
}

static char *
check_table(const struct store_schema *schema, const struct json *theirs,
            enum store_table table)
{
    const struct json *columns = table_part(theirs, table, "columns");
    const char *name = store_table_name(table);
    if (!columns) {
        return xasprintf("its schema lacks the table %s", name);
    }

    const struct shash_node *node;
    SHASH_FOR_EACH (node, &schema->columns[table]) {
        const struct json *column = field_get(columns, node->name);

        if (!column_has_type(column, node->data)) {
            return xasprintf("its schema %s the column %s.%s",
                             column ? "has another type for" : "lacks", name,
                             node->name);
        }
    }

    const struct json_array *indexes =
        json_array(table_part(schema->json, table, "indexes"));
    for (size_t i = 0; i < indexes->n; i++) {
        const struct json *index = indexes->elems[i];

        if (!array_has(table_part(theirs, table, "indexes"), index)) {
            return xasprintf("its schema lacks the index on %s.%s", name,
                             json_string(json_array(index)->elems[0]));
        }
    }
    return NULL;
}

char *
store_schema_check(const struct store_schema *schema,
                   const struct json *theirs)
{
    char *error = NULL;
    const char *ours = field_string(schema->json, "version", &error);
    const char *version = field_string(theirs, "version", &error);

    if (error) {
        free(error);
        return xstrdup("its schema has no version");
    }
    if (strncmp(ours, version, strcspn(ours, ".") + 1) != 0) {
        return xasprintf("its schema has version %s, and ours is %s", version,
                         ours);
    }
    for (int i = 0; i < N_STORE_TABLES && !error; i++) {
        error = check_table(schema, theirs, i);
    }
    return error;
}

/* Rows. */

static struct json *
encode_value(const struct json *value, const struct ovsdb_type *type)
{
    if (!value || value->type == JSON_NULL) {
        return ovsdb_datum_to_json(ovsdb_datum_default(type), type);
    }
    if (value->type == JSON_ARRAY) {
        return json_array_create_2(json_string_create("set"),
                                   json_clone(value));
    }
    if (value->type != JSON_OBJECT) {
        return json_clone(value);
    }

    struct json *pairs = json_array_create_empty();
    const struct shash_node *node;
    SHASH_FOR_EACH (node, json_object(value)) {
        json_array_add(pairs,
                       json_array_create_2(json_string_create(node->name),
                                           json_clone(node->data)));
    }
    return json_array_create_2(json_string_create("map"), pairs);
}

struct json *
store_schema_encode(const struct store_schema *schema, enum store_table table,
                    const char *key, const struct json *row)
{
    struct json *encoded = json_object_create();
    const struct shash_node *node;

    SHASH_FOR_EACH (node, &schema->columns[table]) {
        json_object_put(
            encoded, node->name,
            encode_value(shash_find_data(json_object(row), node->name),
                         node->data));
    }
    json_object_put_string(encoded, "key", key);
    return encoded;
}

static struct json *
decode_datum(const struct ovsdb_datum *datum, const struct ovsdb_type *type)
{
    if (ovsdb_type_is_map(type)) {
        struct json *object = json_object_create();

        for (size_t i = 0; i < datum->n; i++) {
            json_object_put(
                object, json_string(datum->keys[i].s),
                ovsdb_atom_to_json(&datum->values[i], type->value.type));
        }
        return object;
    }
    if (type->n_max == 1) {
        return ovsdb_atom_to_json(&datum->keys[0], type->key.type);
    }

    struct json *array = json_array_create_empty();
    for (size_t i = 0; i < datum->n; i++) {
        json_array_add(array,
                       ovsdb_atom_to_json(&datum->keys[i], type->key.type));
    }
    return array;
}

static char *
decode_column(const struct json *value, const char *name,
              const struct ovsdb_type *type, struct json *row)
{
    if (!value) {
        return xasprintf("%s is missing", name);
    }

    struct ovsdb_datum datum;
    struct ovsdb_error *error =
        ovsdb_datum_from_json(&datum, type, value, NULL);
    if (error) {
        char *text = ovsdb_error_to_string_free(error);
        char *cause = xasprintf("%s: %s", name, text);

        free(text);
        return cause;
    }
    if (datum.n && strcmp(name, "key") != 0) {
        json_object_put(row, name, decode_datum(&datum, type));
    }
    ovsdb_datum_destroy(&datum, type);
    return NULL;
}

char *
store_schema_decode(const struct store_schema *schema, enum store_table table,
                    const struct json *encoded, struct json **rowp)
{
    struct json *row = json_object_create();
    const struct shash_node *node;

    *rowp = NULL;
    SHASH_FOR_EACH (node, &schema->columns[table]) {
        char *cause = decode_column(field_get(encoded, node->name), node->name,
                                    node->data, row);
        if (cause) {
            json_destroy(row);
            return cause;
        }
    }
    *rowp = row;
    return NULL;
}
