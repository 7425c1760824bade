/* Reads typed values out of the tree that yaml-build.c builds. */

#include "controller-lite/config/yaml-doc.h"
#include <ctype.h>
#include "controller-lite/config/suggest.h"
#include "controller-lite/config/units.h"
#include "controller-lite/config/yaml-build.h"
#include "openvswitch/json.h"
#include "util.h"

static bool
fail_on_type(const struct ynode *node, const char *expected)
{
    if (node->type == YNODE_SCALAR) {
        return ynode_fail(node, "expected %s, not \"%s\"", expected,
                          node->text);
    }
    return ynode_fail(node, "expected %s, not %s", expected,
                      node->type == YNODE_LIST ? "a list" : "a map");
}

static bool
is_map(const struct ynode *node)
{
    return node
           && (node->type == YNODE_MAP || node->type == YNODE_EMPTY
               || fail_on_type(node, "a map of \"key: value\""));
}

/* The index of 'word' in 'words', or -1. */
static int
find_word(const char *word, const char *const words[])
{
    for (int i = 0; words[i]; i++) {
        if (!strcasecmp(word, words[i])) {
            return i;
        }
    }
    return -1;
}

/* Between braces, "{mtu:1500}" and "{mtu: 1,500}" have keys with no value. */
static bool
fail_on_key(const struct ynode *entry, const char *const keys[])
{
    bool is_bare = entry->type == YNODE_EMPTY;
    char *hint =
        is_bare && strchr(entry->key, ':')
            ? xstrdup("; put a space after the colon")
        : is_bare && isdigit((unsigned char) *entry->key)
            ? xstrdup("; a comma ends a value, so write numbers without one")
            : suggest_hint(entry->key, keys);

    ynode_fail(entry, "unknown key%s", hint);
    free(hint);
    return false;
}

/* Checks the entries that spell 'key' in different cases. */
static bool
check_repeats(const struct ynode *map, const char *key)
{
    const struct ynode *first = ynode_get(map, key);

    for (const struct ynode *entry = first ? first->next : NULL; entry;
         entry = entry->next) {
        if (strcasecmp(entry->key, key)) {
            continue;
        }
        if (!entry->merged_from) {
            return ynode_fail(entry, "repeats the key on line %d",
                              first->line);
        }
        if (entry->merged_from == first->merged_from) {
            ynode_warn(entry, "has no effect; it repeats the key on line %d",
                       first->line);
        }
    }
    return true;
}

bool
ynode_check_keys(const struct ynode *map, const char *const keys[])
{
    if (!is_map(map) || ydoc_error(map->doc)) {
        return false;
    }
    YNODE_FOR_EACH_ENTRY (entry, map) {
        if (find_word(entry->key, keys) < 0) {
            return fail_on_key(entry, keys);
        }
    }
    for (size_t i = 0; keys[i]; i++) {
        if (!check_repeats(map, keys[i])) {
            return false;
        }
    }
    return true;
}

const struct ynode *
ynode_get(const struct ynode *map, const char *key)
{
    YNODE_FOR_EACH_ENTRY (entry, map) {
        if (!strcasecmp(entry->key, key)) {
            return entry;
        }
    }
    return NULL;
}

const struct ynode *
ynode_require(const struct ynode *map, const char *key)
{
    const struct ynode *value = ynode_get(map, key);

    if (!value) {
        ynode_fail(map, "the key \"%s\" is missing", key);
    }
    return value;
}

const struct ynode *
ynode_first_entry(const struct ynode *map)
{
    return is_map(map) ? map->first : NULL;
}

const struct ynode *
ynode_first_item(const struct ynode *list)
{
    if (!list || list->type == YNODE_SCALAR) {
        return list;
    }
    if (list->type == YNODE_MAP) {
        fail_on_type(list, "a list");
        return NULL;
    }
    return list->first;
}

const struct ynode *
ynode_next_item(const struct ynode *item, const struct ynode *list)
{
    return item == list ? NULL : item->next;
}

size_t
ynode_count(const struct ynode *node)
{
    if (!node) {
        return 0;
    }

    size_t n = node->type == YNODE_SCALAR;
    for (const struct ynode *child = node->first; child; child = child->next) {
        n++;
    }
    return n;
}

const char *
ynode_string(const struct ynode *node)
{
    if (!node) {
        return NULL;
    }
    if (node->type == YNODE_EMPTY) {
        ynode_fail(node, "the value is missing%s",
                   node->says_null ? YAML_NULL_ADVICE : "");
    } else if (node->type != YNODE_SCALAR) {
        fail_on_type(node, "a single value");
    }
    return node->text;
}

bool
ynode_int(const struct ynode *node, int min, int max, int *value)
{
    const char *text = ynode_string(node);
    return text && ynode_check(node, integer_parse(text, min, max, value));
}

bool
ynode_seconds(const struct ynode *node, int min, int max, int *seconds)
{
    const char *text = ynode_string(node);
    return text && ynode_check(node, seconds_parse(text, min, max, seconds));
}

bool
ynode_rate(const struct ynode *node, uint64_t *bits_per_s)
{
    const char *text = ynode_string(node);
    return text && ynode_check(node, rate_parse(text, bits_per_s));
}

bool
ynode_address(const struct ynode *node, ovs_be32 *address)
{
    const char *text = ynode_string(node);
    return text && ynode_check(node, address_parse(text, address));
}

bool
ynode_prefix(const struct ynode *node, struct prefix *prefix)
{
    const char *text = ynode_string(node);
    return text && ynode_check(node, prefix_parse(text, prefix));
}

bool
ynode_keyword(const struct ynode *node, const char *const words[], int *index)
{
    const char *text = ynode_string(node);
    if (!text) {
        return false;
    }

    int i = find_word(text, words);
    if (i < 0) {
        char *hint = suggest_hint(text, words);
        ynode_fail(node, "\"%s\" is not supported%s", text, hint);
        free(hint);
        return false;
    }
    *index = i;
    return true;
}

struct json *
ynode_to_json(const struct ynode *node)
{
    if (!node || node->type == YNODE_EMPTY) {
        return json_null_create();
    }
    if (node->type == YNODE_SCALAR) {
        return json_string_create(node->text);
    }

    struct json *json = node->type == YNODE_LIST ? json_array_create_empty()
                                                 : json_object_create();
    for (const struct ynode *child = node->first; child; child = child->next) {
        if (node->type == YNODE_LIST) {
            json_array_add(json, ynode_to_json(child));
        } else {
            json_object_put(json, child->key, ynode_to_json(child));
        }
    }
    return json;
}

void
ynode_put_keys(const struct ynode *map, const char *const keys[],
               struct json *object)
{
    for (size_t i = 0; keys[i]; i++) {
        const struct ynode *value = ynode_get(map, keys[i]);

        if (value) {
            json_object_put(object, keys[i], ynode_to_json(value));
        }
    }
}
