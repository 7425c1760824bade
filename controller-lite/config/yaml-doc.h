/* A YAML file as a tree whose nodes know where they came from.
 *
 * This is the one place that reads people's YAML.  It takes what encoding.h
 * does, expands anchors and merge keys, trims values, and refuses repeated
 * keys and absurd sizes.  A number or a keyword means the same with quotes or
 * without.
 *
 * A document remembers its first error, as "FILE:LINE: KEY.PATH: cause", so a
 * reader can go through a whole file and ask once, at the end:
 *
 *     struct ydoc *doc = ydoc_load(file_name);
 *     const struct ynode *root = ydoc_root(doc);
 *     int mtu = 1500;
 *
 *     ynode_check_keys(root, YKEYS("name", "mtu"));
 *     name = nullable_xstrdup(ynode_string(ynode_require(root, "name")));
 *     ynode_int(ynode_get(root, "mtu"), 576, 65535, &mtu);
 *     return ydoc_close(doc);
 *
 * To that end every function takes a null node, which stands for an absent
 * key: it records no error, stores nothing, and returns false, NULL or 0.  A
 * node of the wrong kind gives the same result, and records an error.
 *
 * The document owns its nodes and their strings. */

#ifndef CSRS_YAML_DOC_H
#define CSRS_YAML_DOC_H 1

#include <stdbool.h>
#include <stddef.h>
#include <stdint.h>
#include "controller-lite/config/prefix.h"
#include "openvswitch/compiler.h"

struct json;
struct svec;
struct ydoc;

enum ynode_type {
    YNODE_EMPTY, /* Nothing, "~" or "null".  Serves as an empty list or map. */
    YNODE_SCALAR,
    YNODE_LIST,
    YNODE_MAP,
};

/* Read-only for its users. */
struct ynode {
    enum ynode_type type;
    int line;         /* From 1.  In a map, the line of the key. */
    const char *key;  /* If the parent is a map, else NULL. */
    const char *text; /* If this is a scalar, else NULL. */
    bool says_null;   /* Empty by that word, which may be meant as a name. */

    /* If it came by "<<", the map that has it as its own, else NULL. */
    const struct ynode *merged_from;

    struct ydoc *doc;
    struct ynode *parent;
    struct ynode *first; /* Of the children. */
    struct ynode *next;  /* Sibling. */
};

/* Documents. */

/* Neither returns NULL: a failure is the document's error. */
struct ydoc *ydoc_load(const char *file_name);
struct ydoc *ydoc_parse(const char *file_name, const void *data, size_t size);

/* NULL if the file could not be read or holds nothing. */
const struct ynode *ydoc_root(const struct ydoc *);

/* The first error so far, or NULL. */
const char *ydoc_error(const struct ydoc *);

/* Frees the document.  Returns its error, which the caller frees, or NULL. */
char *ydoc_close(struct ydoc *) OVS_WARN_UNUSED_RESULT;

/* Errors.  Only a document's first is kept. */

/* Records an error at the node, and returns false. */
bool ynode_fail(const struct ynode *, const char *format, ...)
    OVS_PRINTF_FORMAT(2, 3);

/* Returns true if 'cause' is NULL.  Otherwise records it at the node, frees it
 * and returns false. */
bool ynode_check(const struct ynode *, char *cause);

/* Warnings, of what has no effect.  Only a document's first few are kept. */

void ynode_warn(const struct ynode *, const char *format, ...)
    OVS_PRINTF_FORMAT(2, 3);

/* Each is "FILE:LINE: KEY.PATH: warning: cause". */
const struct svec *ydoc_warnings(const struct ydoc *);

/* Maps whose keys are our keywords, in any letter case. */

#define YKEYS(...) ((const char *const[]){ __VA_ARGS__, NULL })

/* Refuses a key that is repeated or not among the null-terminated 'keys'. */
bool ynode_check_keys(const struct ynode *map, const char *const keys[]);

/* The value of 'key', or NULL.  For ynode_require(), absence is an error. */
const struct ynode *ynode_get(const struct ynode *map, const char *key);
const struct ynode *ynode_require(const struct ynode *map, const char *key);

/* Iteration, in the file's order.  Each macro declares its variable. */

/* A map whose keys are the user's names: see 'ENTRY->key'. */
/* NOLINTBEGIN(bugprone-macro-parentheses): they declare a variable. */
#define YNODE_FOR_EACH_ENTRY(ENTRY, MAP)                                      \
    for (const struct ynode *ENTRY = ynode_first_entry(MAP); ENTRY;           \
         (ENTRY) = (ENTRY)->next)

/* A list, or a lone scalar, which counts as a list of one. */
#define YNODE_FOR_EACH_ITEM(ITEM, LIST)                                       \
    for (const struct ynode *ITEM = ynode_first_item(LIST); ITEM;             \
         (ITEM) = ynode_next_item(ITEM, LIST))
/* NOLINTEND(bugprone-macro-parentheses) */

const struct ynode *ynode_first_entry(const struct ynode *map);
const struct ynode *ynode_first_item(const struct ynode *list);
const struct ynode *ynode_next_item(const struct ynode *item,
                                    const struct ynode *list);

/* How many entries or items there are.  Counts them, so call it once. */
size_t ynode_count(const struct ynode *);

/* Scalars.  Those that return bool tell whether they stored a value. */

const char *ynode_string(const struct ynode *); /* Never "". */
bool ynode_int(const struct ynode *, int min, int max, int *);
bool ynode_seconds(const struct ynode *, int min, int max, int *);
bool ynode_rate(const struct ynode *, uint64_t *bits_per_s); /* May be 0. */
bool ynode_address(const struct ynode *, ovs_be32 *);
bool ynode_prefix(const struct ynode *, struct prefix *);

/* Stores the value's index in the null-terminated 'words', in any case. */
bool ynode_keyword(const struct ynode *, const char *const words[],
                   int *index);

/* A copy of the node with every scalar as a string.  Its text, from
 * json_to_string(), is also YAML that reads back to the same tree. */
struct json *ynode_to_json(const struct ynode *);

/* Copies the values that 'map' has for 'keys' into the JSON 'object',
 * likewise, under those keys' own spelling. */
void ynode_put_keys(const struct ynode *map, const char *const keys[],
                    struct json *object);

#endif /* yaml-doc.h */
