#include "tools/csrs-sim/balance-file.h"
#include <ctype.h>
#include "controller-lite/config/suggest.h"
#include "openvswitch/dynamic-string.h"
#include "openvswitch/json.h"
#include "openvswitch/shash.h"
#include "tools/csrs-sim/json-file.h"
#include "util.h"

/* Far from where squares and quotients overflow. */
#define MAX_NUMBER 1e15
#define MIN_CAPACITY 1e-15

/* Each may have all the others as neighbours. */
#define MAX_CONTROLLERS 10000

#define KEYS(...) ((const char *const[]){ __VA_ARGS__, NULL })

/* A value, and the way to it.  'json' is null if the file leaves it out. */
struct place {
    const struct json *json;
    const struct place *parent;
    const char *key; /* If the parent is an object, and else... */
    size_t index;
};

struct reader {
    const char *name;
    const struct balance_algorithm *algorithm;
    struct balance *b;
    char *error;

    /* Each has room for all the controllers. */
    int *list;
    double *values;
    bool *listed;
};

static struct place
member(const struct place *object, const char *key)
{
    return (struct place){ shash_find_data(json_object(object->json), key),
                           object, key, 0 };
}

static struct place
element(const struct place *array, size_t i)
{
    return (struct place){ json_array(array->json)->elems[i], array, NULL, i };
}

static void
put_place(const struct place *p, struct ds *s)
{
    if (p->parent) {
        put_place(p->parent, s);
        if (p->key) {
            ds_put_format(s, "%s%s", p->parent->parent ? "." : "", p->key);
        } else {
            ds_put_format(s, "[%zu]", p->index);
        }
    }
}

/* Records the error, and returns false. */
static bool OVS_PRINTF_FORMAT(3, 4)
    fail(struct reader *r, const struct place *p, const char *format, ...)
{
    struct ds s = DS_EMPTY_INITIALIZER;
    va_list args;

    ds_put_format(&s, "%s: ", r->name);
    put_place(p, &s);
    ds_put_cstr(&s, p->parent ? ": " : "");
    va_start(args, format);
    ds_put_format_valist(&s, format, args);
    va_end(args);

    /* The message may quote a key, and goes to a terminal. */
    for (size_t i = 0; i < s.length; i++) {
        if (iscntrl((unsigned char) s.string[i])) {
            s.string[i] = '?';
        }
    }
    r->error = ds_steal_cstr(&s);
    return false;
}

/* 'kind' names 'type' for people. */
static bool
expect(struct reader *r, const struct place *p, enum json_type type,
       const char *kind)
{
    static const char *const kinds[JSON_N_TYPES] = {
        [JSON_NULL] = "null",
        [JSON_FALSE] = "false",
        [JSON_TRUE] = "true",
        [JSON_OBJECT] = "an object",
        [JSON_ARRAY] = "a list",
        [JSON_INTEGER] = "a number",
        [JSON_REAL] = "a fraction or a huge number",
        [JSON_STRING] = "text in quotes",
    };

    if (!p->json) {
        return fail(r, p, "is missing; expected %s", kind);
    }
    return p->json->type == type
           || fail(r, p, "expected %s, not %s", kind, kinds[p->json->type]);
}

static bool
expect_object(struct reader *r, const struct place *p,
              const char *const keys[])
{
    const struct shash_node *node;

    if (!expect(r, p, JSON_OBJECT, "an object")) {
        return false;
    }
    SHASH_FOR_EACH (node, json_object(p->json)) {
        size_t i = 0;

        while (keys[i] && strcmp(keys[i], node->name)) {
            i++;
        }
        if (!keys[i]) {
            char *hint = suggest_hint(node->name, keys);

            fail(r, p, "unknown key \"%.40s\"%s", node->name, hint);
            free(hint);
            return false;
        }
    }
    return true;
}

static bool
read_number(struct reader *r, const struct place *p, double min, double *value)
{
    if ((!p->json || p->json->type != JSON_REAL)
        && !expect(r, p, JSON_INTEGER, "a number")) {
        return false;
    }
    *value = json_real(p->json);
    return (*value >= min && *value <= MAX_NUMBER)
           || fail(r, p, "%g is not from %g to %g", *value, min, MAX_NUMBER);
}

static bool
read_index(struct reader *r, const struct place *p, int *controller)
{
    if (!expect(r, p, JSON_INTEGER, "a controller's index")) {
        return false;
    }

    long long int index = json_integer(p->json);
    long long int last = r->b->n_controllers - 1;
    if (index < 0 || index > last) {
        return fail(r, p, "there is no controller %lld; they are 0 to %lld",
                    index, last);
    }
    *controller = index;
    return true;
}

/* Into 'r->list'. */
static bool
read_indexes(struct reader *r, const struct place *p, size_t *n)
{
    if (!expect(r, p, JSON_ARRAY, "a list of controllers")) {
        return false;
    }
    for (*n = 0; *n < json_array(p->json)->n; ++*n) {
        struct place item = element(p, *n);
        int controller = 0;

        if (!read_index(r, &item, &controller)) {
            return false;
        }
        if (r->listed[controller]) {
            return fail(r, &item, "repeats controller %d", controller);
        }
        r->listed[controller] = true;
        r->list[*n] = controller;
    }
    for (size_t i = 0; i < *n; i++) {
        r->listed[r->list[i]] = false;
    }
    return true;
}

static bool
read_controller(struct reader *r, const struct place *p)
{
    if (!expect_object(r, p, KEYS("capacity", "neighbours"))) {
        return false;
    }

    struct place capacity = member(p, "capacity");
    if (capacity.json
        && !read_number(r, &capacity, MIN_CAPACITY,
                        &r->b->controllers[p->index].capacity)) {
        return false;
    }

    struct place neighbours = member(p, "neighbours");
    size_t n = 0;
    if (!neighbours.json) {
        for (; n < r->b->n_controllers; n++) {
            r->list[n] = n;
        }
    } else if (!read_indexes(r, &neighbours, &n)) {
        return false;
    }
    balance_set_neighbours(r->b, p->index, r->list, n);
    return true;
}

/* The switch's reach is the first 'n_reach' of 'r->list'. */
static bool
read_master(struct reader *r, const struct place *p, size_t n_reach,
            int *master)
{
    if (!p->json) {
        return r->algorithm->afresh
               || fail(r, p,
                       "is missing; %s needs a controller's index, or "
                       "null for a new switch",
                       r->algorithm->name);
    }
    if (p->json->type == JSON_NULL) {
        return true;
    }
    if (!read_index(r, p, master)) {
        return false;
    }
    for (size_t i = 0; i < n_reach; i++) {
        if (r->list[i] == *master) {
            return true;
        }
    }
    return r->algorithm->afresh
           || fail(r, p, "controller %d is not in the switch's reach",
                   *master);
}

/* Into 'r->values'. */
static bool
read_values(struct reader *r, const struct place *p, size_t n_reach)
{
    if (!expect(r, p, JSON_ARRAY, "a list of numbers")) {
        return false;
    }
    if (json_array(p->json)->n != n_reach) {
        return fail(r, p, "has %zu, but \"reach\" has %zu",
                    json_array(p->json)->n, n_reach);
    }
    for (size_t i = 0; i < n_reach; i++) {
        struct place item = element(p, i);

        if (!read_number(r, &item, 0, &r->values[i])) {
            return false;
        }
    }
    return true;
}

static bool
read_switch(struct reader *r, const struct place *p)
{
    if (!expect_object(r, p, KEYS("weight", "reach", "master", "values"))) {
        return false;
    }

    struct place weight = member(p, "weight"), reach = member(p, "reach");
    struct place master = member(p, "master"), values = member(p, "values");
    int its_master = BALANCE_NOBODY;
    double its_weight = 0;
    size_t n = 0;

    if (!read_number(r, &weight, 0, &its_weight)
        || !read_indexes(r, &reach, &n)) {
        return false;
    }
    if (!n) {
        return fail(r, &reach, "a switch must reach a controller");
    }
    if (!read_master(r, &master, n, &its_master)
        || (values.json && !read_values(r, &values, n))) {
        return false;
    }
    balance_add_switch(r->b, p->index, its_weight, its_master, r->list,
                       values.json ? r->values : NULL, n);
    return true;
}

static bool
read_each(struct reader *r, const struct place *list,
          bool (*read)(struct reader *, const struct place *))
{
    for (size_t i = 0; i < json_array(list->json)->n; i++) {
        struct place item = element(list, i);

        if (!read(r, &item)) {
            return false;
        }
    }
    return true;
}

static bool
read_problem(struct reader *r, const struct place *root)
{
    if (!expect_object(r, root, KEYS("controllers", "switches"))) {
        return false;
    }

    struct place controllers = member(root, "controllers");
    struct place switches = member(root, "switches");
    if (!expect(r, &controllers, JSON_ARRAY, "a list")
        || !expect(r, &switches, JSON_ARRAY, "a list")) {
        return false;
    }

    size_t n = json_array(controllers.json)->n;
    if (!n || n > MAX_CONTROLLERS) {
        return fail(r, &controllers, "there must be 1 to %d, not %zu",
                    MAX_CONTROLLERS, n);
    }
    r->b = balance_create(n);
    r->list = xcalloc(n, sizeof *r->list);
    r->values = xcalloc(n, sizeof *r->values);
    r->listed = xcalloc(n, sizeof *r->listed);
    return read_each(r, &controllers, read_controller)
           && read_each(r, &switches, read_switch);
}

char *
balance_file_read(const char *name, const struct balance_algorithm *algorithm,
                  struct balance **problem)
{
    struct reader r = { .name = name, .algorithm = algorithm };
    struct json *json;

    r.error = json_file_read(name, &json);
    if (json && !read_problem(&r, &(struct place){ .json = json })) {
        balance_destroy(r.b);
        r.b = NULL;
    }
    json_destroy(json);
    free(r.list);
    free(r.values);
    free(r.listed);
    *problem = r.b;
    return r.error;
}
