#include "tools/common/view.h"
#include <stdio.h>
#include "openvswitch/dynamic-string.h"
#include "openvswitch/json.h"
#include "openvswitch/shash.h"
#include "svec.h"
#include "util.h"

static const struct json *
member(const struct json *object, const char *key)
{
    return object->type == JSON_OBJECT
               ? shash_find_data(json_object(object), key)
               : NULL;
}

/* The elements of 'json', or none if it is not an array. */
static struct json_array
elements(const struct json *json)
{
    return json && json->type == JSON_ARRAY ? *json_array(json)
                                            : (struct json_array){ 0 };
}

static bool
is_number(const struct json *json)
{
    return json && (json->type == JSON_INTEGER || json->type == JSON_REAL);
}

void
view_column(const struct json *reply, const char *list, const char *key,
            struct svec *texts)
{
    struct json_array rows = elements(member(reply, list));

    for (size_t i = 0; i < rows.n; i++) {
        const struct json *value = member(rows.elems[i], key);

        if (value && value->type == JSON_STRING) {
            svec_add(texts, json_string(value));
        }
    }
}

static void
put_value(const struct json *value, struct ds *s)
{
    if (!value || value->type == JSON_NULL) {
        return;
    } else if (value->type == JSON_STRING) {
        ds_put_cstr(s, json_string(value));
    } else if (value->type == JSON_TRUE || value->type == JSON_FALSE) {
        ds_put_cstr(s, json_boolean(value) ? "yes" : "no");
    } else if (value->type == JSON_REAL) {
        ds_put_format(s, "%.6g", json_real(value));
    } else if (value->type == JSON_ARRAY) {
        struct json_array array = elements(value);

        for (size_t i = 0; i < array.n; i++) {
            ds_put_cstr(s, i ? "," : "");
            put_value(array.elems[i], s);
        }
    } else {
        json_to_ds(value, JSSF_SORT, s);
    }
}

static void
add_value(struct text_table *table, const struct json *value)
{
    struct ds s = DS_EMPTY_INITIALIZER;

    put_value(value, &s);
    text_table_add_cell(table, "%s", s.length ? ds_cstr(&s) : "-");
    ds_destroy(&s);
}

static void
add_field(struct text_table *table, const struct json *object,
          const struct field *f)
{
    const struct json *value = member(object, f->key);

    if (!f->unit || !is_number(value)) {
        add_value(table, value);
    } else if (f->unit == UNIT_BITS_PER_S) {
        text_table_add_cell(table, "%.3f", json_real(value) / 1e6);
    } else if (f->unit == UNIT_BYTES) {
        text_table_add_cell(table, "%.0f bytes", json_real(value));
    } else if (f->unit == UNIT_MEASURE) {
        text_table_add_cell(table, "%.1f", json_real(value));
    } else {
        text_table_add_cell(table, "%.1f%%", json_real(value) * 100);
    }
}

static struct text_table *
create_pairs(enum text_align value_align)
{
    struct text_table *table = text_table_create();

    text_table_add_column(table, NULL, ALIGN_LEFT);
    text_table_add_column(table, NULL, value_align);
    return table;
}

static void
finish(struct text_table *table)
{
    text_table_print(table);
    text_table_destroy(table);
}

void
view_table(const struct json *reply, const char *key,
           const struct field fields[])
{
    struct json_array rows = elements(member(reply, key));
    if (!rows.n) {
        printf("no %s\n", key);
        return;
    }

    struct text_table *table = text_table_create();
    for (const struct field *f = fields; f->key; f++) {
        text_table_add_column(table, f->heading, f->align);
    }
    for (size_t i = 0; i < rows.n; i++) {
        for (const struct field *f = fields; f->key; f++) {
            add_field(table, rows.elems[i], f);
        }
    }
    finish(table);
}

void
view_further_table(const struct json *reply, const char *key,
                   const struct field fields[])
{
    if (elements(member(reply, key)).n) {
        putchar('\n');
        view_table(reply, key, fields);
    }
}

void
view_record(const struct json *reply, const struct field fields[])
{
    struct text_table *table = create_pairs(ALIGN_LEFT);

    for (const struct field *f = fields; f->key; f++) {
        text_table_add_cell(table, "%s", f->heading);
        add_field(table, reply, f);
    }
    finish(table);
}

static void
add_counters(struct text_table *table, const struct json *object,
             const char *path)
{
    const struct shash_node **nodes = shash_sort(json_object(object));

    for (size_t i = 0; i < shash_count(json_object(object)); i++) {
        const struct json *value = nodes[i]->data;
        char *name =
            xasprintf("%s%s%s", path, *path ? "." : "", nodes[i]->name);

        if (value->type == JSON_OBJECT) {
            add_counters(table, value, name);
        } else {
            text_table_add_cell(table, "%s", name);
            add_value(table, value);
        }
        free(name);
    }
    free(nodes);
}

void
view_counters(const struct json *reply)
{
    struct text_table *table = create_pairs(ALIGN_RIGHT);

    add_counters(table, reply, "");
    finish(table);
}

void
view_problems(const struct json *reply)
{
    struct json_array problems = elements(member(reply, "problems"));
    struct text_table *table = create_pairs(ALIGN_LEFT);

    for (size_t i = 0; i < problems.n; i++) {
        text_table_add_cell(table, "problem:");
        add_value(table, problems.elems[i]);
    }
    finish(table);
}

void
view_json(const struct json *reply)
{
    char *text = json_to_string(reply, JSSF_PRETTY | JSSF_SORT);

    puts(text);
    free(text);
}

static void
view_candidate(const struct json *candidate, size_t number)
{
    const struct json *share = member(candidate, "share");
    const struct json *fits = member(candidate, "fits");
    struct ds s = DS_EMPTY_INITIALIZER;

    ds_put_format(&s, "\ncandidate %" PRIuSIZE ": ", number);
    put_value(member(candidate, "domains"), &s);
    ds_put_cstr(&s, ", metric ");
    put_value(member(candidate, "metric"), &s);
    if (is_number(share) && json_real(share) == 1) {
        ds_put_cstr(&s, ", chosen");
    } else if (is_number(share) && json_real(share) > 0) {
        ds_put_format(&s, ", takes %.1f%%", json_real(share) * 100);
    } else if (fits && fits->type == JSON_FALSE) {
        ds_put_cstr(&s, ", too many waypoints");
    }
    puts(ds_cstr(&s));
    ds_destroy(&s);

    view_table(candidate, "links",
               FIELDS(TEXT("from", "FROM"), TEXT("to", "TO"),
                      TEXT("domain", "IN"), TEXT("kind", "KIND"),
                      NUMBER("hops", "HOPS"), SHARE("load", "LOAD"),
                      NUMBER("cost", "COST")));
}

void
view_route(const struct json *reply)
{
    struct json_array candidates = elements(member(reply, "candidates"));

    view_record(reply,
                FIELDS(TEXT("domains", "domains"),
                       TEXT("waypoints", "waypoints"),
                       TEXT("locators", "locators"), TEXT("policy", "policy"),
                       TEXT("metric", "metric"), BYTES("mtu", "mtu")));
    for (size_t i = 0; i < candidates.n; i++) {
        view_candidate(candidates.elems[i], i + 1);
    }
}
