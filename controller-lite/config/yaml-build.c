/* Builds a document's tree from libyaml's events. */

#include "controller-lite/config/yaml-build.h"
#include <ctype.h>
#include "controller-lite/config/encoding.h"
#include "controller-lite/config/yaml-source.h"
#include "openvswitch/shash.h"
#include "util.h"

/* Well above a lab of a thousand domains.  The last three count what aliases
 * expand to, since a few lines can stand for billions of nodes. */
#define MAX_SCALAR_BYTES 4096
#define MAX_DEPTH 32
#define MAX_NODES 1000000
#define MAX_TEXT_BYTES (32 << 20)

#define MERGE_KEY "<<"

struct builder {
    struct ydoc *doc;
    struct ysource source;

    yaml_parser_t parser;
    yaml_event_t event;   /* The current one. */
    struct shash anchors; /* To "struct ynode", once that is complete. */
    size_t n_nodes;
    size_t text_bytes;
};

/* Events. */

static bool
next_event(struct builder *b)
{
    yaml_event_delete(&b->event);
    return yaml_parser_parse(&b->parser, &b->event)
           || ysource_fail(&b->source, b->doc, &b->parser);
}

static int
event_line(const struct builder *b)
{
    return b->event.start_mark.line + 1;
}

/* Nodes. */

/* Returns an empty node, which the caller links into 'parent', or NULL if the
 * document would grow too large. */
static struct ynode *
node_create(struct builder *b, struct ynode *parent, const char *key, int line)
{
    int depth = 0;
    for (const struct ynode *up = parent; up; up = up->parent) {
        depth++;
    }
    if (depth > MAX_DEPTH) {
        ydoc_fail(b->doc, event_line(b), "nested more than %d deep",
                  MAX_DEPTH);
        return NULL;
    }

    b->text_bytes += key ? strlen(key) : 0;
    if (++b->n_nodes > MAX_NODES || b->text_bytes > MAX_TEXT_BYTES) {
        ydoc_fail(b->doc, event_line(b),
                  "too large: more than %d values or %d MB, aliases expanded",
                  MAX_NODES, MAX_TEXT_BYTES >> 20);
        return NULL;
    }

    struct ynode *node = ydoc_own(b->doc, xzalloc(sizeof *node));
    node->doc = b->doc;
    node->parent = parent;
    node->key = key;
    node->line = line;
    return node;
}

/* Gives 'node' a copy of the value of 'source'. */
static bool
copy_value(struct builder *b, struct ynode *node, const struct ynode *source)
{
    node->type = source->type;
    node->text = source->text;
    node->says_null = source->says_null;
    b->text_bytes += node->text ? strlen(node->text) : 0;

    struct ynode **tail = &node->first;
    for (const struct ynode *from = source->first; from; from = from->next) {
        *tail = node_create(b, node, from->key, from->line);
        if (!*tail || !copy_value(b, *tail, from)) {
            return false;
        }
        (*tail)->merged_from = from->merged_from;
        tail = &(*tail)->next;
    }
    return true;
}

static bool build_value(struct builder *, struct ynode *);

static bool
build_scalar(struct builder *b, struct ynode *node)
{
    const char *text = (const char *) b->event.data.scalar.value;
    size_t length = b->event.data.scalar.length;

    if (length > MAX_SCALAR_BYTES) {
        return ynode_fail(node, "a value is longer than %d bytes",
                          MAX_SCALAR_BYTES);
    }
    if (memchr(text, '\0', length)) {
        return ynode_fail(node, "a value holds a null character");
    }
    if (b->source.is_repaired && strstr(text, ENCODING_REPLACEMENT)) {
        return ynode_fail(node,
                          "\"%s\" has a character that is not in UTF-8; save "
                          "the file as plain text in UTF-8",
                          text);
    }
    if (b->event.data.scalar.plain_implicit
        && (!strcmp(text, "~") || !strcasecmp(text, "null"))) {
        node->says_null = *text != '~';
        return true;
    }

    while (length && isspace((unsigned char) text[length - 1])) {
        length--;
    }
    while (length && isspace((unsigned char) *text)) {
        text++;
        length--;
    }
    if (length) {
        node->type = YNODE_SCALAR;
        node->text = ydoc_own(b->doc, xmemdup0(text, length));
        b->text_bytes += length;
    }
    return true;
}

static bool
build_alias(struct builder *b, struct ynode *node)
{
    const char *name = (const char *) b->event.data.alias.anchor;
    const struct ynode *source = shash_find_data(&b->anchors, name);

    return source
               ? copy_value(b, node, source)
               : ynode_fail(node, "no value before this is marked &%s", name);
}

static bool
build_list(struct builder *b, struct ynode *list)
{
    list->type = YNODE_LIST;
    for (struct ynode **tail = &list->first;; tail = &(*tail)->next) {
        if (!next_event(b)) {
            return false;
        }
        if (b->event.type == YAML_SEQUENCE_END_EVENT) {
            return true;
        }
        *tail = node_create(b, list, NULL, event_line(b));
        if (!*tail || !build_value(b, *tail)) {
            return false;
        }
    }
}

/* A map under construction. */
struct entries {
    struct ynode *map;
    struct ynode **tail;
    struct shash by_key;
};

static void
entries_append(struct entries *entries, struct ynode *entry)
{
    *entries->tail = entry;
    entries->tail = &entry->next;
}

/* Adds those entries of 'source', a map or a list of maps, whose keys are not
 * there yet. */
static bool
merge_entries(struct builder *b, struct entries *entries,
              const struct ynode *source)
{
    if (source->type != YNODE_MAP && source->type != YNODE_LIST) {
        return ynode_fail(source, "only a map, or a list of maps, can be "
                                  "merged");
    }
    for (const struct ynode *from = source->first; from; from = from->next) {
        if (source->type == YNODE_LIST) {
            if (!merge_entries(b, entries, from)) {
                return false;
            }
        } else if (!shash_find(&entries->by_key, from->key)) {
            struct ynode *entry =
                node_create(b, entries->map, from->key, from->line);
            if (!entry || !copy_value(b, entry, from)) {
                return false;
            }
            entry->merged_from =
                from->merged_from ? from->merged_from : source;
            shash_add(&entries->by_key, entry->key, entry);
            entries_append(entries, entry);
        }
    }
    return true;
}

/* Reads a key, which the current event starts, and its value. */
static bool
build_entry(struct builder *b, struct entries *entries)
{
    struct ynode *key = node_create(b, entries->map, NULL, event_line(b));
    if (!key || !build_value(b, key)) {
        return false;
    }
    if (key->type != YNODE_SCALAR) {
        return ynode_fail(key, "a key must be a name%s",
                          key->says_null ? YAML_NULL_ADVICE : "");
    }

    struct ynode *entry = node_create(b, entries->map, key->text, key->line);
    if (!entry) {
        return false;
    }

    const struct ynode *twin = shash_find_data(&entries->by_key, entry->key);
    if (twin) {
        return ynode_fail(entry, "repeats the key on line %d", twin->line);
    }
    shash_add(&entries->by_key, entry->key, entry);
    if (strcmp(entry->key, MERGE_KEY)) {
        entries_append(entries, entry);
    }
    return next_event(b) && build_value(b, entry);
}

static bool
build_map(struct builder *b, struct ynode *map)
{
    struct entries entries = { .map = map, .tail = &map->first };
    bool ok;

    map->type = YNODE_MAP;
    shash_init(&entries.by_key);
    do {
        ok = next_event(b);
    } while (ok && b->event.type != YAML_MAPPING_END_EVENT
             && build_entry(b, &entries));

    const struct ynode *merge = shash_find_data(&entries.by_key, MERGE_KEY);
    ok = !ydoc_error(b->doc) && (!merge || merge_entries(b, &entries, merge));
    shash_destroy(&entries.by_key);
    return ok;
}

/* Fills 'node' from the value that the current event starts. */
static bool
build_value(struct builder *b, struct ynode *node)
{
    bool (*build)(struct builder *, struct ynode *);
    const yaml_char_t *anchor, *tag;

    if (b->event.type == YAML_ALIAS_EVENT) {
        return build_alias(b, node);
    } else if (b->event.type == YAML_SCALAR_EVENT) {
        anchor = b->event.data.scalar.anchor;
        tag = b->event.data.scalar.tag;
        build = build_scalar;
    } else if (b->event.type == YAML_SEQUENCE_START_EVENT) {
        anchor = b->event.data.sequence_start.anchor;
        tag = b->event.data.sequence_start.tag;
        build = build_list;
    } else {
        anchor = b->event.data.mapping_start.anchor;
        tag = b->event.data.mapping_start.tag;
        build = build_map;
    }

    /* Ignoring a tag such as "!include" would silently change the meaning. */
    if (tag && tag[0] == '!' && tag[1]) {
        return ynode_fail(node, "the tag %s is not supported", tag);
    }

    char *name = nullable_xstrdup((const char *) anchor);
    bool ok = build(b, node);
    if (name) {
        shash_replace_nocopy(&b->anchors, name, node);
    }
    return ok;
}

/* Returns the one document that is not empty, if any. */
static struct ynode *
build_stream(struct builder *b)
{
    struct ynode *root = NULL;

    while (next_event(b) && b->event.type != YAML_STREAM_END_EVENT) {
        if (b->event.type != YAML_DOCUMENT_START_EVENT) {
            continue;
        }

        struct ynode *node =
            next_event(b) ? node_create(b, NULL, NULL, event_line(b)) : NULL;
        if (!node || !build_value(b, node)) {
            break;
        }
        if (node->type == YNODE_EMPTY) {
            continue;
        }
        if (root) {
            ynode_fail(node, "a second document starts here; remove the "
                             "\"---\" before it");
            break;
        }
        root = node;
    }
    if (!root) {
        ydoc_fail(b->doc, 1, "the file is empty");
    }
    return ydoc_error(b->doc) ? NULL : root;
}

static struct ynode *
build_source(struct builder *b)
{
    if (!yaml_parser_initialize(&b->parser)) {
        out_of_memory();
    }
    yaml_parser_set_input_string(&b->parser,
                                 (const unsigned char *) b->source.text.string,
                                 b->source.text.length);
    shash_init(&b->anchors);

    struct ynode *root = build_stream(b);
    shash_destroy(&b->anchors);
    yaml_event_delete(&b->event);
    yaml_parser_delete(&b->parser);
    return root;
}

struct ynode *
ydoc_build(struct ydoc *doc, const void *data, size_t size)
{
    struct builder b = { .doc = doc };
    struct ynode *root =
        ysource_init(&b.source, doc, data, size) ? build_source(&b) : NULL;

    ds_destroy(&b.source.text);
    return root;
}
