/* A document's file, its memory and its error. */

#include "controller-lite/config/yaml-doc.h"
#include <ctype.h>
#include <errno.h>
#include "controller-lite/config/encoding.h"
#include "controller-lite/config/input.h"
#include "controller-lite/config/yaml-build.h"
#include "openvswitch/dynamic-string.h"
#include "svec.h"
#include "util.h"

/* Well above a lab of a thousand domains. */
#define MAX_FILE_MB 16

#define MAX_WARNINGS 10

struct ydoc {
    char *file_name;
    char *error;
    struct svec warnings;
    struct ynode *root;

    void **blocks; /* Every node and string. */
    size_t n_blocks, allocated_blocks;
};

/* Errors. */

static void
put_path(const struct ynode *node, struct ds *s)
{
    if (!node->parent) {
        return;
    }
    put_path(node->parent, s);
    if (node->key) {
        ds_put_format(s, "%s%s", s->length ? "." : "", node->key);
    }
}

static const char *
find_lookalike(const struct ynode *node, const struct ds *path)
{
    const char *advice =
        encoding_find_lookalike(ds_cstr_ro(path), path->length);

    return !advice && node && node->text
               ? encoding_find_lookalike(node->text, strlen(node->text))
               : advice;
}

/* 'line' may be 0 and 'node' null. */
static char *OVS_PRINTF_FORMAT(5, 0)
    make_message(const struct ydoc *doc, int line, const struct ynode *node,
                 const char *label, const char *format, va_list args)
{
    struct ds path = DS_EMPTY_INITIALIZER;
    if (node) {
        put_path(node, &path);
    }

    struct ds s = DS_EMPTY_INITIALIZER;
    ds_put_cstr(&s, doc->file_name);
    if (line) {
        ds_put_format(&s, ":%d", line);
    }
    ds_put_format(&s, ": %s%s%s", ds_cstr(&path), path.length ? ": " : "",
                  label);
    ds_put_format_valist(&s, format, args);

    const char *advice = find_lookalike(node, &path);
    if (advice) {
        ds_put_format(&s, " (%s)", advice);
    }
    ds_destroy(&path);

    /* The message quotes the file, and goes to terminals and logs. */
    for (size_t i = 0; i < s.length; i++) {
        if (iscntrl((unsigned char) s.string[i])) {
            s.string[i] = '?';
        }
    }
    return ds_steal_cstr(&s);
}

bool
ydoc_fail(struct ydoc *doc, int line, const char *format, ...)
{
    if (!doc->error) {
        va_list args;

        va_start(args, format);
        doc->error = make_message(doc, line, NULL, "", format, args);
        va_end(args);
    }
    return false;
}

bool
ynode_fail(const struct ynode *node, const char *format, ...)
{
    if (node && !node->doc->error) {
        va_list args;

        va_start(args, format);
        node->doc->error =
            make_message(node->doc, node->line, node, "", format, args);
        va_end(args);
    }
    return false;
}

bool
ynode_check(const struct ynode *node, char *cause)
{
    if (!cause) {
        return true;
    }
    ynode_fail(node, "%s", cause);
    free(cause);
    return false;
}

void
ynode_warn(const struct ynode *node, const char *format, ...)
{
    if (node && node->doc->warnings.n < MAX_WARNINGS) {
        va_list args;

        va_start(args, format);
        svec_add_nocopy(&node->doc->warnings,
                        make_message(node->doc, node->line, node,
                                     "warning: ", format, args));
        va_end(args);
    }
}

/* Documents. */

void *
ydoc_own(struct ydoc *doc, void *block)
{
    if (doc->n_blocks == doc->allocated_blocks) {
        doc->blocks = x2nrealloc(doc->blocks, &doc->allocated_blocks,
                                 sizeof *doc->blocks);
    }
    doc->blocks[doc->n_blocks++] = block;
    return block;
}

static struct ydoc *
doc_create(const char *file_name)
{
    struct ydoc *doc = xzalloc(sizeof *doc);

    doc->file_name = xstrdup(file_name);
    return doc;
}

struct ydoc *
ydoc_parse(const char *file_name, const void *data, size_t size)
{
    struct ydoc *doc = doc_create(file_name);
    if (size > MAX_FILE_MB << 20) {
        ydoc_fail(doc, 0, "too large: more than %d MB", MAX_FILE_MB);
    } else {
        doc->root = ydoc_build(doc, data, size);
    }
    return doc;
}

struct ydoc *
ydoc_load(const char *file_name)
{
    struct ds content = DS_EMPTY_INITIALIZER;
    int error = input_read(file_name, MAX_FILE_MB << 20, &content);
    struct ydoc *doc;

    if (error && error != EFBIG) {
        doc = doc_create(file_name);
        ydoc_fail(doc, 0, "%s", input_strerror(error));
    } else {
        doc = ydoc_parse(file_name, ds_cstr(&content), content.length);
    }
    ds_destroy(&content);
    return doc;
}

const struct ynode *
ydoc_root(const struct ydoc *doc)
{
    return doc->root;
}

const char *
ydoc_error(const struct ydoc *doc)
{
    return doc->error;
}

const struct svec *
ydoc_warnings(const struct ydoc *doc)
{
    return &doc->warnings;
}

char *
ydoc_close(struct ydoc *doc)
{
    char *error = doc->error;

    for (size_t i = 0; i < doc->n_blocks; i++) {
        free(doc->blocks[i]);
    }
    free(doc->blocks);
    svec_destroy(&doc->warnings);
    free(doc->file_name);
    free(doc);
    return error;
}
