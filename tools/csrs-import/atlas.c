#include "tools/csrs-import/atlas.h"
#include <ctype.h>
#include <stdlib.h>
#include "openvswitch/dynamic-string.h"
#include "smap.h"
#include "tools/common/progress.h"
#include "tools/csrs-import/gml.h"
#include "tools/csrs-import/graphml.h"
#include "tools/csrs-import/speed.h"
#include "tools/csrs-import/text.h"
#include "util.h"

#define MAX_SPEED_WARNINGS 3

char *
atlas_message(const struct atlas *atlas, long int line, const char *format,
              ...)
{
    struct ds s = DS_EMPTY_INITIALIZER;
    va_list args;

    ds_put_cstr(&s, atlas->file_name);
    if (line > 0) {
        ds_put_format(&s, ":%ld", line);
    }
    ds_put_cstr(&s, ": ");
    va_start(args, format);
    ds_put_format_valist(&s, format, args);
    va_end(args);

    /* The file's text must not steer the terminal. */
    for (size_t i = 0; i < s.length; i++) {
        if ((unsigned char) s.string[i] < ' ') {
            s.string[i] = ' ';
        }
    }
    while (ds_chomp(&s, ' ')) {
        continue;
    }
    return ds_steal_cstr(&s);
}

static void
warn(char *message)
{
    progress_wipe();
    ovs_error(0, "warning: %s", message);
    free(message);
}

void
attributes_put(struct smap *attributes, const char *name, const char *value)
{
    size_t n = strlen(value += strspn(value, TEXT_BLANKS));

    while (n && strchr(TEXT_BLANKS, value[n - 1])) {
        n--;
    }
    if (n) {
        char *key = xstrdup(name);

        for (char *c = key; *c; c++) {
            *c = tolower((unsigned char) *c);
        }
        smap_remove(attributes, key);
        smap_add_nocopy(attributes, key, xmemdup0(value, n));
    }
}

void
atlas_add_node(struct atlas *atlas, const char *id,
               const struct smap *attributes)
{
    const char *name = smap_get_def(attributes, "name", id);

    if ((size_t) atlas->n_nodes == atlas->allocated_nodes) {
        atlas->nodes = x2nrealloc(atlas->nodes, &atlas->allocated_nodes,
                                  sizeof *atlas->nodes);
    }
    atlas->nodes[atlas->n_nodes++].label =
        xstrdup(smap_get_def(attributes, "label", name));
}

void
atlas_add_edge(struct atlas *atlas, int a, int b,
               const struct smap *attributes, long int line)
{
    struct atlas_edge edge = { .ends = { MIN(a, b), MAX(a, b) } };
    const char *from = atlas->nodes[edge.ends[0]].label;
    const char *to = atlas->nodes[edge.ends[1]].label;

    if (a == b) {
        warn(atlas_message(atlas, line, "dropping the loop at \"%s\"", from));
        return;
    }

    char *error = speed_find(attributes, &edge.bits_per_s);
    if (error && atlas->n_bad_speeds++ < MAX_SPEED_WARNINGS) {
        warn(atlas_message(atlas, line,
                           "ignoring the speed from \"%s\" to \"%s\": %s",
                           from, to, error));
    }
    free(error);

    if ((size_t) atlas->n_edges == atlas->allocated_edges) {
        atlas->edges = x2nrealloc(atlas->edges, &atlas->allocated_edges,
                                  sizeof *atlas->edges);
    }
    atlas->edges[atlas->n_edges++] = edge;
}

char *
atlas_read(struct atlas *atlas, const struct ds *bytes)
{
    struct ds text = DS_EMPTY_INITIALIZER;

    text_decode(bytes, &text);

    const char *start = ds_cstr(&text);
    start += strspn(start, TEXT_BLANKS);

    char *error;
    if (start == text.string + text.length) {
        error = atlas_message(atlas, 1, "the file is empty");
    } else if (*start == '<') {
        error = graphml_read(atlas, &text);
    } else {
        error = gml_read(atlas, &text);
    }
    ds_destroy(&text);

    if (atlas->n_bad_speeds > MAX_SPEED_WARNINGS) {
        warn(atlas_message(atlas, 0, "ignoring %d speeds in all",
                           atlas->n_bad_speeds));
    }
    if (!error && !atlas->n_nodes) {
        error = atlas_message(atlas, 0, "the graph has no nodes");
    }
    return error;
}

void
atlas_clear(struct atlas *atlas)
{
    for (int i = 0; i < atlas->n_nodes; i++) {
        free(atlas->nodes[i].label);
    }
    free(atlas->nodes);
    free(atlas->edges);
}
