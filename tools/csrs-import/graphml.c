/* Reads GraphML, with libxml2.
 *
 * igraph's reader will not do: it makes up a node for an edge's mistyped end,
 * where the user needs the line. */

#include "tools/csrs-import/graphml.h"
#include <libxml/parser.h>
#include <stdlib.h>
#include "openvswitch/dynamic-string.h"
#include "simap.h"
#include "smap.h"
#include "tools/csrs-import/atlas.h"
#include "util.h"

#define FOR_EACH_CHILD(CHILD, PARENT)                                         \
    for (xmlNode * (CHILD) = xmlFirstElementChild(PARENT); CHILD;             \
         (CHILD) = xmlNextElementSibling(CHILD))

struct reader {
    struct atlas *atlas;
    struct smap names; /* Of attributes, by their keys' ids. */
    struct smap node_defaults, edge_defaults;
    struct simap nodes; /* Their numbers, by id. */
    char *error;        /* The first. */
};

#define FAIL(READER, LINE, ...)                                               \
    ((READER)->error =                                                        \
         (READER)->error ? (READER)->error                                    \
                         : atlas_message((READER)->atlas, LINE, __VA_ARGS__))

static bool
is(const xmlNode *element, const char *name)
{
    return xmlStrEqual(element->name, BAD_CAST name);
}

/* The value of an XML attribute, which the document owns, or 'absent'. */
static const char *
get(const xmlNode *element, const char *name, const char *absent)
{
    for (const xmlAttr *a = element->properties; a; a = a->next) {
        if (xmlStrEqual(a->name, BAD_CAST name) && a->children
            && a->children->content) {
            return (const char *) a->children->content;
        }
    }
    return absent;
}

static const char *
require(struct reader *r, const xmlNode *element, const char *name)
{
    const char *value = get(element, name, NULL);

    if (!value) {
        FAIL(r, xmlGetLineNo(element), "<%s> has no \"%s\"", element->name,
             name);
    }
    return value ? value : "";
}

/* Entities that the file itself declares are left out, since they could
 * expand without bound. */
static void
put_content(struct smap *attributes, const char *name, const xmlNode *element)
{
    struct ds text = DS_EMPTY_INITIALIZER;

    for (const xmlNode *n = element->children; n; n = n->next) {
        if (n->type == XML_TEXT_NODE) {
            ds_put_cstr(&text, (const char *) n->content);
        }
    }
    attributes_put(attributes, name, ds_cstr(&text));
    ds_destroy(&text);
}

static void
read_key(struct reader *r, xmlNode *key)
{
    const char *id = require(r, key, "id");
    const char *name = get(key, "attr.name", id);
    const char *scope = get(key, "for", "all");
    bool for_all = !strcmp(scope, "all");

    smap_replace(&r->names, id, name);
    FOR_EACH_CHILD(child, key)
    {
        if (is(child, "default") && (for_all || !strcmp(scope, "node"))) {
            put_content(&r->node_defaults, name, child);
        }
        if (is(child, "default") && (for_all || !strcmp(scope, "edge"))) {
            put_content(&r->edge_defaults, name, child);
        }
    }
}

/* yEd keeps a label inside the description of a shape. */
static void
read_shape(xmlNode *data, struct smap *attributes)
{
    FOR_EACH_CHILD(shape, data)
    {
        FOR_EACH_CHILD(part, shape)
        {
            if ((is(part, "NodeLabel") || is(part, "EdgeLabel"))
                && !smap_get(attributes, "label")) {
                put_content(attributes, "label", part);
            }
        }
    }
}

/* Initializes 'attributes'. */
static void
read_data(struct reader *r, xmlNode *element, const struct smap *defaults,
          struct smap *attributes)
{
    smap_clone(attributes, defaults);
    FOR_EACH_CHILD(data, element)
    {
        if (is(data, "data")) {
            const char *key = require(r, data, "key");

            put_content(attributes, smap_get_def(&r->names, key, key), data);
            read_shape(data, attributes);
        }
    }
}

static void
read_node(struct reader *r, xmlNode *node)
{
    const char *id = require(r, node, "id");
    struct smap attributes;

    if (!simap_put(&r->nodes, id, r->atlas->n_nodes)) {
        FAIL(r, xmlGetLineNo(node), "another node has the id \"%s\"", id);
    }
    read_data(r, node, &r->node_defaults, &attributes);
    atlas_add_node(r->atlas, id, &attributes);
    smap_destroy(&attributes);
}

static int
read_end(struct reader *r, const xmlNode *edge, const char *end)
{
    const char *id = require(r, edge, end);

    if (!simap_contains(&r->nodes, id)) {
        FAIL(r, xmlGetLineNo(edge), "the edge's %s, \"%s\", is no node's id",
             end, id);
    }
    return simap_get(&r->nodes, id);
}

static void
read_edge(struct reader *r, xmlNode *edge)
{
    int source = read_end(r, edge, "source");
    int target = read_end(r, edge, "target");
    struct smap attributes;

    read_data(r, edge, &r->edge_defaults, &attributes);
    if (!r->error) {
        atlas_add_edge(r->atlas, source, target, &attributes,
                       xmlGetLineNo(edge));
    }
    smap_destroy(&attributes);
}

static void
refuse_hyperedge(struct reader *r, xmlNode *hyperedge)
{
    FAIL(r, xmlGetLineNo(hyperedge),
         "a link has two ends; replace the <hyperedge> by a node and edges");
}

/* Visits the elements called 'name', in graphs within nodes too. */
static void
read_each(struct reader *r, xmlNode *root, const char *name,
          void (*visit)(struct reader *, xmlNode *))
{
    xmlNode *e = xmlFirstElementChild(root);

    while (e && !r->error) {
        if (is(e, name)) {
            visit(r, e);
        }

        xmlNode *next =
            is(e, "graph") || is(e, "node") ? xmlFirstElementChild(e) : NULL;
        for (; !next && e != root; e = e->parent) {
            next = xmlNextElementSibling(e);
        }
        e = next;
    }
}

static void
read_root(struct reader *r, xmlNode *root)
{
    int n_graphs = 0;

    if (!is(root, "graphml")) {
        FAIL(r, xmlGetLineNo(root), "this is <%s>, not <graphml>", root->name);
    }
    FOR_EACH_CHILD(child, root)
    {
        if (is(child, "graph") && n_graphs++) {
            FAIL(r, xmlGetLineNo(child),
                 "a lab can be made of one <graph>, "
                 "and this is a second");
        }
    }
    if (!n_graphs) {
        FAIL(r, xmlGetLineNo(root), "<graphml> has no <graph>");
    }
    read_each(r, root, "key", read_key);
    read_each(r, root, "node", read_node);
    read_each(r, root, "hyperedge", refuse_hyperedge);
    read_each(r, root, "edge", read_edge);
}

static void
keep_error(void *reader, xmlError *error)
{
    struct reader *r = reader;

    if (error->level == XML_ERR_FATAL) {
        FAIL(r, error->line, "not valid XML: %s", error->message);
    }
}

char *
graphml_read(struct atlas *atlas, const struct ds *text)
{
    struct reader r = {
        .atlas = atlas,
        .names = SMAP_INITIALIZER(&r.names),
        .node_defaults = SMAP_INITIALIZER(&r.node_defaults),
        .edge_defaults = SMAP_INITIALIZER(&r.edge_defaults),
        .nodes = SIMAP_INITIALIZER(&r.nodes),
    };

    xmlSetStructuredErrorFunc(&r, keep_error);
    xmlDoc *doc =
        xmlReadMemory(text->string, text->length, NULL, "UTF-8",
                      XML_PARSE_NONET | XML_PARSE_NOCDATA | XML_PARSE_BIG_LINES
                          | XML_PARSE_IGNORE_ENC);
    xmlSetStructuredErrorFunc(NULL, NULL);
    if (doc) {
        read_root(&r, xmlDocGetRootElement(doc));
        xmlFreeDoc(doc);
    } else {
        FAIL(&r, 0, "not valid XML");
    }
    smap_destroy(&r.names);
    smap_destroy(&r.node_defaults);
    smap_destroy(&r.edge_defaults);
    simap_destroy(&r.nodes);
    return r.error;
}
