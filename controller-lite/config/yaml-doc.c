/* A document's file, its memory and its error. */

#include "controller-lite/config/yaml-doc.h"
#include <ctype.h>
#include <errno.h>
#include <stdio.h>
#include "controller-lite/config/yaml-build.h"
#include "openvswitch/dynamic-string.h"
#include "util.h"

/* Well above a lab of a thousand domains. */
#define MAX_FILE_MB 16

struct ydoc {
    char *file_name;
    char *error;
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

/* 'line' may be 0 and 'node' null. */
static void
doc_fail_valist(struct ydoc *doc, int line, const struct ynode *node,
                const char *format, va_list args)
{
    if (doc->error) {
        return;
    }

    struct ds path = DS_EMPTY_INITIALIZER;
    if (node) {
        put_path(node, &path);
    }

    struct ds s = DS_EMPTY_INITIALIZER;
    ds_put_cstr(&s, doc->file_name);
    if (line) {
        ds_put_format(&s, ":%d", line);
    }
    ds_put_format(&s, ": %s%s", ds_cstr(&path), path.length ? ": " : "");
    ds_put_format_valist(&s, format, args);
    ds_destroy(&path);

    /* The message quotes the file, and goes to terminals and logs. */
    for (size_t i = 0; i < s.length; i++) {
        if (iscntrl((unsigned char) s.string[i])) {
            s.string[i] = '?';
        }
    }
    doc->error = ds_steal_cstr(&s);
}

bool
ydoc_fail(struct ydoc *doc, int line, const char *format, ...)
{
    va_list args;

    va_start(args, format);
    doc_fail_valist(doc, line, NULL, format, args);
    va_end(args);
    return false;
}

bool
ynode_fail(const struct ynode *node, const char *format, ...)
{
    if (node) {
        va_list args;

        va_start(args, format);
        doc_fail_valist(node->doc, node->line, node, format, args);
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

/* Reads a little more than the limit at most.  Returns 0 or an errno. */
static int
read_file(const char *file_name, struct ds *content)
{
    FILE *file = fopen(file_name, "rb");
    if (!file) {
        return errno;
    }

    char chunk[BUFSIZ];
    size_t n;
    do {
        n = fread(chunk, 1, sizeof chunk, file);
        ds_put_buffer(content, chunk, n);
    } while (n == sizeof chunk && content->length <= MAX_FILE_MB << 20);

    int error = ferror(file) ? errno : 0;
    fclose(file);
    return error;
}

struct ydoc *
ydoc_load(const char *file_name)
{
    struct ds content = DS_EMPTY_INITIALIZER;
    int error = read_file(file_name, &content);
    struct ydoc *doc;

    if (error) {
        doc = doc_create(file_name);
        ydoc_fail(doc, 0, "%s", ovs_strerror(error));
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

char *
ydoc_close(struct ydoc *doc)
{
    char *error = doc->error;

    for (size_t i = 0; i < doc->n_blocks; i++) {
        free(doc->blocks[i]);
    }
    free(doc->blocks);
    free(doc->file_name);
    free(doc);
    return error;
}
