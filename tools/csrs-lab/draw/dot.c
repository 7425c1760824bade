#include "tools/csrs-lab/draw/dot.h"
#include <math.h>
#include "controller-lite/config/units.h"
#include "openvswitch/dynamic-string.h"
#include "packets.h"
#include "tools/csrs-lab/draw/legend.h"
#include "tools/csrs-lab/draw/order.h"
#include "tools/csrs-lab/draw/text.h"

/* Beyond so many links, a quick layout takes the place of a good one. */
#define MANY_LINKS 300

/* So many of a domain's prefixes, or of a host's addresses, are shown. */
#define MAX_LISTED 3

#define SMALL "<br/><font point-size=\"9\">"

struct writer {
    struct ds *out;
    const struct scene *scene;
    struct simap places; /* See order.h. */
    bool has_tiers;
    bool used[N_LOOKS];
};

/* Opens the attributes of a node or an edge. */
static void
put_look(struct writer *w, const char *class, enum look_kind kind)
{
    const struct look *look = &looks[kind];

    w->used[kind] = true;
    ds_put_format(w->out,
                  " [class=\"%s\" color=\"%s\" penwidth=%g style=\"%s\" "
                  "fontcolor=\"%s\"",
                  class, look->colour, look->width, look->style, look->ink);
    if (look->fill) {
        ds_put_format(w->out, " fillcolor=\"%s\"", look->fill);
    }
}

/* Nodes. */

/* Leaves the label open. */
static void
start_node(struct writer *w, const char *name, const char *class,
           enum look_kind kind)
{
    ds_put_cstr(w->out, "    ");
    text_put_id(w->out, "", name);
    put_look(w, class, kind);
    ds_put_cstr(w->out, " label=<");
    text_put_label(w->out, name);
}

static void
put_switch(struct writer *w, const struct lab_switch *sw)
{
    unsigned int waypoint = simap_get(&w->scene->waypoints, sw->name);
    bool is_stopped = sset_contains(&w->scene->stopped, sw->name);
    bool is_border = sset_contains(&w->scene->borders, sw->name);

    start_node(w, sw->name, "switch",
               is_stopped  ? LOOK_STOPPED
               : waypoint  ? LOOK_WAYPOINT
               : is_border ? LOOK_BORDER
               : sw->stock ? LOOK_STOCK
                           : LOOK_INTERIOR);
    if (sw->stock) {
        ds_put_cstr(w->out, SMALL "stock</font>");
    }
    if (is_stopped) {
        ds_put_cstr(w->out, SMALL "stopped</font>");
    }
    if (waypoint) {
        ds_put_format(w->out, SMALL "waypoint %u</font>", waypoint);
    }
    ds_put_cstr(w->out, ">]\n");
}

static void
put_unlisted(struct ds *out, size_t n)
{
    if (n > MAX_LISTED) {
        ds_put_format(out, SMALL "and %zu more</font>", n - MAX_LISTED);
    }
}

static void
put_host(struct writer *w, const struct lab_host *host)
{
    const char *origin = smap_get(&w->scene->origins, host->name);

    start_node(w, host->name, "host", origin ? LOOK_MOVED : LOOK_HOST);
    for (size_t i = 0; i < MIN(host->n_addresses, MAX_LISTED); i++) {
        ds_put_format(w->out, SMALL IP_FMT "</font>",
                      IP_ARGS(host->addresses[i].ip));
    }
    put_unlisted(w->out, host->n_addresses);
    if (origin) {
        ds_put_cstr(w->out, SMALL "moved from ");
        text_put_label(w->out, origin);
        ds_put_cstr(w->out, "</font>");
    }
    ds_put_cstr(w->out, "> fontsize=10 margin=\"0.05,0.02\"]\n");
}

static void
put_domain_label(struct ds *out, const struct lab_domain *domain,
                 int n_stopped)
{
    char prefix[PREFIX_STRLEN];

    ds_put_cstr(out, "    label=<<b>");
    text_put_label(out, domain->name);
    ds_put_cstr(out, "</b>");
    for (size_t i = 0; i < MIN(domain->n_subnets, MAX_LISTED); i++) {
        ds_put_format(out, "<br/><font point-size=\"11\">%s</font>",
                      prefix_format(domain->subnets[i].prefix, prefix));
    }
    put_unlisted(out, domain->n_subnets);
    if (domain->n_controllers > 1) {
        ds_put_format(out, SMALL "%d controllers", domain->n_controllers);
        if (n_stopped) {
            ds_put_format(out, ", %d stopped", n_stopped);
        }
        ds_put_cstr(out, "</font>");
    } else if (n_stopped) {
        ds_put_cstr(out, SMALL "controller stopped</font>");
    }
    ds_put_cstr(out, ">\n");
}

static void
open_domain(struct ds *out, const struct lab_domain *domain)
{
    ds_put_cstr(out, "  subgraph ");
    text_put_id(out, "cluster_", domain->name);
    ds_put_cstr(out, " {\n");
}

static void
put_domain(struct writer *w, size_t index)
{
    const struct lab_domain *domain = &w->scene->lab->domains[index];

    open_domain(w->out, domain);
    ds_put_cstr(
        w->out,
        "    class=domain style=\"filled,rounded\" "
        "color=\"#b8c2cc\" fillcolor=\"#edf1f6\" labelloc=t labeljust=l "
        "fontsize=14 margin=10\n");
    put_domain_label(w->out, domain, w->scene->n_stopped_controllers[index]);
    for (size_t i = 0; i < domain->n_switches; i++) {
        put_switch(w, &domain->switches[i]);
    }
    ds_put_cstr(w->out, "  }\n");
}

/* Edges. */

/* Leaves the attributes open.  Returns whether 'b' came first. */
static bool
start_edge(struct writer *w, const char *a, const char *b, const char *class,
           enum look_kind kind)
{
    bool is_reversed = simap_get(&w->places, a) > simap_get(&w->places, b);

    ds_put_cstr(w->out, "  ");
    text_put_id(w->out, "", is_reversed ? b : a);
    ds_put_cstr(w->out, " -- ");
    text_put_id(w->out, "", is_reversed ? a : b);
    put_look(w, class, kind);
    return is_reversed;
}

static void
put_link(struct writer *w, size_t index)
{
    struct lab_switch *const *ends = w->scene->lab->links[index].ends;
    const struct scene_link *link = &w->scene->links[index];
    double percent = round(100.0 * link->load_bits_per_s / link->bits_per_s);
    enum look_kind kind = link->outage     ? LOOK_CUT
                          : link->has_load ? look_of_load(percent)
                                           : LOOK_UNMEASURED;
    char load[RATE_STRLEN], bandwidth[RATE_STRLEN];

    start_edge(w, ends[0]->name, ends[1]->name, "link", kind);
    if (!w->has_tiers && ends[0]->domain != ends[1]->domain) {
        ds_put_cstr(w->out, " minlen=2");
    }
    if (link->outage) {
        ds_put_format(w->out, " label=\"%s\"", link->outage);
    } else if (kind > LOOK_IDLE) {
        ds_put_format(w->out, " label=\"%.0f%%\"", percent);
    }
    if (kind >= LOOK_IDLE) {
        ds_put_format(w->out, " tooltip=\"%s of %s\"",
                      rate_format(link->load_bits_per_s, load),
                      rate_format(link->bits_per_s, bandwidth));
    }
    ds_put_cstr(w->out, "]\n");
}

/* A host is drawn in the domain where it now is. */
static void
put_hosts(struct writer *w, const struct lab_domain *home)
{
    for (size_t i = 0; i < home->n_hosts; i++) {
        const struct lab_host *host = &home->hosts[i];
        const char *outage = smap_get(&w->scene->host_outages, host->name);

        open_domain(w->out, host->sw->domain);
        put_host(w, host);
        ds_put_cstr(w->out, "  }\n");
        start_edge(w, host->name, host->sw->name, "access",
                   outage ? LOOK_CUT : LOOK_IDLE);
        if (outage) {
            ds_put_format(w->out, " label=\"%s\"", outage);
        }
        ds_put_cstr(w->out, "]\n");
    }
}

/* An arrow beside the link, whose own colour so stays in sight. */
static void
put_hop(struct writer *w, const struct scene_hop *hop)
{
    bool is_reversed = start_edge(w, hop->from, hop->to, "route",
                                  hop->is_vague ? LOOK_VAGUE : LOOK_ROUTE);
    double percent = round(100 * hop->share);

    /* The link pulls its ends together already. */
    ds_put_cstr(w->out, " weight=0");
    if (percent < 100) {
        ds_put_format(w->out, " label=\"%.0f%% of flow\"", percent);
    }
    ds_put_format(w->out, " dir=%s]\n", is_reversed ? "back" : "forward");
}

static void
put_heading(struct ds *out, const struct scene *scene, bool has_tiers)
{
    ds_put_cstr(out, "graph ");
    text_put_id(out, "", scene->name);
    ds_put_format(out, " {\n  %s newrank=true nodesep=0.16\n",
                  has_tiers ? "rankdir=TB ranksep=0.9"
                            : "rankdir=LR ranksep=0.25");
    ds_put_cstr(out,
                "  pad=0.15 bgcolor=white fontname=Helvetica fontsize=12\n"
                "  node [shape=box fontname=Helvetica fontsize=12 "
                "width=0.5 height=0.36 margin=\"0.07,0.04\"]\n"
                "  edge [fontname=Helvetica fontsize=11 arrowsize=0.8]\n");
    if (scene->lab->n_links > MANY_LINKS) {
        ds_put_cstr(out, "  splines=line nslimit=1 mclimit=0.2\n");
    }
}

void
dot_format(const struct scene *scene, struct ds *out)
{
    const struct lab *lab = scene->lab;
    struct writer w = { .out = out,
                        .scene = scene,
                        .places = SIMAP_INITIALIZER(&w.places) };

    w.has_tiers = order_nodes(lab, &w.places);
    put_heading(out, scene, w.has_tiers);
    for (size_t i = 0; i < lab->n_domains; i++) {
        put_domain(&w, i);
    }
    for (size_t i = 0; i < lab->n_domains; i++) {
        put_hosts(&w, &lab->domains[i]);
    }
    for (size_t i = 0; i < lab->n_links; i++) {
        put_link(&w, i);
    }
    for (size_t i = 0; i < scene->n_hops; i++) {
        put_hop(&w, &scene->hops[i]);
    }

    /* Last, or the domains would inherit it. */
    legend_put(out, scene, w.used);
    ds_put_cstr(out, "}\n");
    simap_destroy(&w.places);
}
