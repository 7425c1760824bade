/* Reads GML, with igraph. */

#include "tools/csrs-import/gml.h"
#include <ctype.h>
#include <errno.h>
#include <igraph/igraph.h>
#include <math.h>
#include <stdlib.h>
#include "openvswitch/dynamic-string.h"
#include "smap.h"
#include "tools/csrs-import/atlas.h"
#include "tools/csrs-import/text.h"
#include "util.h"

#define MAX_QUOTED 60

/* The first is the cause.  igraph gives its handler no argument of ours. */
static char *first_error;

static void
keep_error(const char *reason, const char *file OVS_UNUSED,
           int line OVS_UNUSED, igraph_error_t code OVS_UNUSED)
{
    if (!first_error && *reason) {
        first_error = xstrdup(reason);
    }
    IGRAPH_FINALLY_FREE();
}

/* The file, as igraph is to see it. */
struct source {
    char *text;
    long int open_quote; /* The first line that ends inside a string, or 0. */
    long int bad_number; /* The first with a number out of range, or 0. */
    long int second_graph; /* The line of one, which igraph would skip. */
};

static bool
is_out_of_range(const char *number)
{
    errno = 0;
    ignore(strtod(number, NULL) > 0);
    return errno == ERANGE;
}

static bool
is_graph_key(const char *text, const char *at)
{
    return !strncmp(at, "graph", 5) && strchr(TEXT_BLANKS "[", at[5])
           && (at == text || strchr(TEXT_BLANKS "]", at[-1]));
}

/* Blanks out comments, which igraph takes only at the start of a line. */
static struct source
source_create(const struct ds *text)
{
    struct source source = { .text = xmemdup0(text->string, text->length) };
    bool in_string = false, in_comment = false;
    long int line = 1;
    int depth = 0, n_graphs = 0;

    for (char *c = source.text; *c; c++) {
        if (*c == '\n') {
            if (in_string && !source.open_quote) {
                source.open_quote = line;
            }
            in_comment = false;
            line++;
        } else if (in_comment || (*c == '#' && !in_string)) {
            in_comment = true;
            *c = ' ';
        } else if (*c == '"') {
            in_string = !in_string;
        } else if (in_string) {
            continue;
        } else if (*c == '[' || *c == ']') {
            depth += *c == '[' ? 1 : -1;
        } else if (!depth && is_graph_key(source.text, c)) {
            source.second_graph = ++n_graphs == 2 ? line : source.second_graph;
        } else if (!source.bad_number && isblank((unsigned char) *c)
                   && !isspace((unsigned char) c[1]) && is_out_of_range(c)) {
            source.bad_number = line;
        }
    }
    return source;
}

/* igraph's 'detail' is "(syntax error, unexpected THIS, expecting THAT)". */
static char *
describe_syntax(const struct atlas *atlas, const struct source *source,
                long int line, const char *detail)
{
    const char *expected = strstr(detail, ", expecting ");

    if (strstr(detail, "unexpected end of file")) {
        return atlas_message(atlas, line,
                             "not valid GML: the file ends too soon; a value "
                             "or a \"]\" is missing");
    }
    if (source->open_quote && source->open_quote <= line) {
        return atlas_message(atlas, source->open_quote,
                             "not valid GML: a string starts here and runs "
                             "on, and line %ld makes no sense",
                             line);
    }

    const char *s = source->text;
    for (long int i = 1; i < line && strchr(s, '\n'); i++) {
        s = strchr(s, '\n') + 1;
    }
    s += strspn(s, " \t");
    expected = expected ? expected : "";
    return atlas_message(atlas, line, "not valid GML: cannot read '%.*s'%.*s",
                         (int) MIN(strcspn(s, "\n"), MAX_QUOTED), s,
                         (int) strcspn(expected, ")"), expected);
}

/* Rewords "CAUSE in GML file, line N (DETAIL)". */
static char *
describe_error(const struct atlas *atlas, const struct source *source,
               const char *reason)
{
    static const char place[] = " in GML file, line ";
    const char *at = strstr(reason, place);

    if (!at && source->bad_number) {
        return atlas_message(atlas, source->bad_number,
                             "not valid GML: a number is out of range");
    }
    if (!at) {
        return atlas_message(atlas, 0, "%s", reason);
    }

    char *detail;
    long int line = strtol(at + strlen(place), &detail, 10);
    if (strstr(detail, "syntax error")) {
        return describe_syntax(atlas, source, line, detail);
    }
    return atlas_message(atlas, line, "not valid GML: %.*s%s",
                         (int) (at - reason), reason,
                         *detail == '.' ? "" : detail);
}

/* The attributes that nodes, or edges, have. */
struct columns {
    bool of_nodes;
    igraph_strvector_t names;
    igraph_vector_int_t types;
};

static void
columns_init(struct columns *c, const igraph_t *graph, bool of_nodes)
{
    c->of_nodes = of_nodes;
    if (igraph_strvector_init(&c->names, 0)
        || igraph_vector_int_init(&c->types, 0)
        || (of_nodes ? igraph_cattribute_list(graph, NULL, NULL, &c->names,
                                              &c->types, NULL, NULL)
                     : igraph_cattribute_list(graph, NULL, NULL, NULL, NULL,
                                              &c->names, &c->types))) {
        out_of_memory();
    }
}

static void
columns_destroy(struct columns *c)
{
    igraph_strvector_destroy(&c->names);
    igraph_vector_int_destroy(&c->types);
}

static void
columns_get(const struct columns *c, const igraph_t *graph, int row,
            struct smap *attributes)
{
    smap_clear(attributes);
    for (int i = 0; i < igraph_strvector_size(&c->names); i++) {
        const char *name = igraph_strvector_get(&c->names, i);
        char *value;

        if (VECTOR(c->types)[i] == IGRAPH_ATTRIBUTE_STRING) {
            value = text_expand_entities(c->of_nodes ? VAS(graph, name, row)
                                                     : EAS(graph, name, row));
        } else {
            double number =
                c->of_nodes ? VAN(graph, name, row) : EAN(graph, name, row);

            value = isnan(number) ? xstrdup("") : xasprintf("%.15g", number);
        }
        attributes_put(attributes, name, value);
        free(value);
    }
}

static void
copy_graph(struct atlas *atlas, const igraph_t *graph)
{
    struct smap attributes = SMAP_INITIALIZER(&attributes);
    struct columns columns;

    columns_init(&columns, graph, true);
    for (int i = 0; i < igraph_vcount(graph); i++) {
        columns_get(&columns, graph, i, &attributes);
        atlas_add_node(atlas, smap_get_def(&attributes, "id", ""),
                       &attributes);
    }
    columns_destroy(&columns);

    columns_init(&columns, graph, false);
    for (int i = 0; i < igraph_ecount(graph); i++) {
        columns_get(&columns, graph, i, &attributes);
        atlas_add_edge(atlas, IGRAPH_FROM(graph, i), IGRAPH_TO(graph, i),
                       &attributes, 0);
    }
    columns_destroy(&columns);
    smap_destroy(&attributes);
}

char *
gml_read(struct atlas *atlas, const struct ds *text)
{
    struct source source = source_create(text);
    FILE *stream = fmemopen(source.text, text->length, "r");
    char *error = NULL;
    igraph_t graph;

    if (!stream) {
        out_of_memory();
    }
    igraph_set_attribute_table(&igraph_cattribute_table);
    igraph_set_error_handler(keep_error);

    /* Its warnings are about nested attributes and entities that it skips. */
    igraph_set_warning_handler(igraph_warning_handler_ignore);

    if (igraph_read_graph_gml(&graph, stream)) {
        error = describe_error(atlas, &source,
                               first_error ? first_error : "not GML");
    } else {
        if (source.second_graph) {
            error = atlas_message(
                atlas, source.second_graph,
                "a lab can be made of one graph, and this is a second");
        } else {
            copy_graph(atlas, &graph);
        }
        igraph_destroy(&graph);
    }
    fclose(stream);
    free(source.text);
    free(first_error);
    first_error = NULL;
    return error;
}
