#include "tools/csrs-lab/draw/flow.h"
#include "tools/common/child.h"
#include "tools/csrs-lab/replies.h"
#include "util.h"

static const struct lab_host *
find_holder(const struct lab *lab, ovs_be32 address)
{
    const struct shash_node *node;

    SHASH_FOR_EACH (node, &lab->hosts_by_name) {
        const struct lab_host *host = node->data;

        for (size_t i = 0; i < host->n_addresses; i++) {
            if (host->addresses[i].ip == address) {
                return host;
            }
        }
    }
    return NULL;
}

static char *
find_end(const struct lab *lab, const char *word, struct scene_end *end)
{
    end->host = shash_find_data(&lab->hosts_by_name, word);
    if (end->host) {
        end->address = end->host->addresses[0].ip;
        return NULL;
    }

    char *no_address = address_parse(word, &end->address);
    if (!no_address) {
        end->host = find_holder(lab, end->address);
        return end->host
                   ? NULL
                   : xasprintf("--flow: no host has the address %s", word);
    }

    char *hint = lab_name_hint(&lab->hosts_by_name, word);
    char *error =
        xasprintf("--flow: the lab has no host \"%s\"%s", word, hint);
    free(hint);
    free(no_address);
    return error;
}

char *
flow_choose(struct scene *scene, const char *const ends[2])
{
    char *error = find_end(scene->lab, ends[0], &scene->src);

    error = error ? error : find_end(scene->lab, ends[1], &scene->dst);
    if (!error && scene->src.host == scene->dst.host) {
        error = xasprintf("--flow: %s and %s are one host", ends[0], ends[1]);
    }
    return error;
}

/* Along one of the flow's routes. */
struct walk {
    struct scene *scene;
    flow_ask_func *ask;
    const void *aux;
    double share;
    const struct lab_switch *at;
};

static const struct lab_switch *
find_switch(const struct walk *walk, const char *name)
{
    return shash_find_data(&walk->scene->lab->switches_by_name, name);
}

static void
add_hop(const struct walk *walk, const char *from, const char *to,
        bool is_vague)
{
    scene_add_hop(walk->scene,
                  (struct scene_hop){ from, to, walk->share, is_vague });
}

static void
step(struct walk *walk, const struct lab_switch *to, bool is_vague)
{
    add_hop(walk, walk->at->name, to->name, is_vague);
    walk->at = to;
}

/* Goes on to another switch of the same domain. */
static void
cross(struct walk *walk, const struct lab_switch *to, bool by_preroute)
{
    struct json *via = walk->ask(walk->at, to, by_preroute, walk->aux);

    for (size_t i = 0; via && i < json_array(via)->n; i++) {
        const struct json *name = json_array(via)->elems[i];
        const struct lab_switch *sw =
            name->type == JSON_STRING ? find_switch(walk, json_string(name))
                                      : NULL;
        if (sw) {
            step(walk, sw, false);
        }
    }
    if (walk->at != to) {
        step(walk, to, true);
    }
    json_destroy(via);
}

static void
add_note(struct scene *scene, char *note)
{
    for (size_t i = 0; i < scene->notes.n; i++) {
        if (!strcmp(scene->notes.names[i], note)) {
            free(note);
            return;
        }
    }
    svec_add_nocopy(&scene->notes, note);
}

/* The controllers learn of a move only when the host sends something. */
static void
start_walk(struct walk *walk, struct json_array legs)
{
    const struct lab_host *src = walk->scene->src.host;
    const struct lab_switch *first =
        legs.n ? find_switch(walk, reply_string(legs.elems[0], "from")) : NULL;

    walk->at = first ? first : src->sw;
    if (walk->at == src->sw) {
        add_hop(walk, src->name, src->sw->name, false);
    } else {
        add_note(walk->scene, xasprintf("%s is still taken to be at %s",
                                        src->name, walk->at->name));
    }
}

static void
end_walk(struct walk *walk, bool has_left)
{
    const struct lab_host *dst = walk->scene->dst.host;

    if (has_left && walk->at->domain == dst->sw->domain) {
        cross(walk, dst->sw, false);
    }
    if (walk->at == dst->sw) {
        add_hop(walk, dst->sw->name, dst->name, false);
    } else {
        add_note(walk->scene, xasprintf("%s is still taken to be %s %s",
                                        dst->name, has_left ? "in" : "at",
                                        has_left ? walk->at->domain->name
                                                 : walk->at->name));
    }
}

static char *
follow_legs(struct walk *walk, struct json_array legs)
{
    bool has_left = false;

    start_walk(walk, legs);
    for (size_t i = 0; i < legs.n; i++) {
        const char *kind = reply_string(legs.elems[i], "kind");
        const char *name = reply_string(legs.elems[i], "to");
        const struct lab_switch *to = find_switch(walk, name);

        if (!strcmp(kind, "to-host")) {
            break;
        }
        if (!to) {
            return xasprintf("the route passes \"%s\", which is no switch of "
                             "the lab",
                             name);
        }
        has_left |= to->domain != walk->at->domain;
        if (!strcmp(kind, "virtual")) {
            cross(walk, to, true);
        } else {
            step(walk, to, false);
        }
    }
    end_walk(walk, has_left);
    return NULL;
}

static void
mark_waypoints(struct scene *scene, struct json_array names)
{
    for (size_t i = 0; i < names.n; i++) {
        if (names.elems[i]->type == JSON_STRING
            && !simap_contains(&scene->waypoints,
                               json_string(names.elems[i]))) {
            simap_put(&scene->waypoints, json_string(names.elems[i]), i + 1);
        }
    }
}

/* JSON does not tell 1 from 1.0. */
static double
read_share(const struct json *candidate)
{
    const struct json *real = reply_get(candidate, "share", JSON_REAL);
    const struct json *share =
        real ? real : reply_get(candidate, "share", JSON_INTEGER);

    return share ? json_real(share) : 0;
}

char *
flow_follow(struct scene *scene, const struct json *route, flow_ask_func *ask,
            const void *aux)
{
    struct json_array candidates = reply_array(route, "candidates");
    char *error = NULL;

    argv_add_format(&scene->notes, "%s to %s: %s, by policy %s",
                    scene->src.host->name, scene->dst.host->name,
                    reply_get(route, "live", JSON_TRUE)
                        ? "the flow's route"
                        : "the route of a new flow",
                    reply_string(route, "policy"));
    for (size_t i = 0; !error && i < candidates.n; i++) {
        const struct json *candidate = candidates.elems[i];
        struct walk walk = { scene, ask, aux, read_share(candidate), NULL };

        if (walk.share > 0) {
            mark_waypoints(scene, reply_array(candidate, "waypoints"));
            error = follow_legs(&walk, reply_array(candidate, "links"));
        }
    }
    return error;
}
