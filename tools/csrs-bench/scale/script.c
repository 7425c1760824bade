#include "tools/csrs-bench/scale/script.h"
#include "controller-lite/peering/advert-json.h"
#include "flow.h"
#include "openvswitch/dynamic-string.h"
#include "tools/common/files.h"
#include "tools/sketch/dice.h"
#include "tools/sketch/generate.h"
#include "tools/sketch/sketch.h"
#include "tools/csrs-sim/flooding.h"

#define DOMAINS_PER_TRANSIT 10

struct writer {
    struct script *script;
    struct network network;
    const struct lab_domain *own;
    size_t n_transit;
    uint64_t seq;
    struct dice dice;
};

static const struct lab_domain *
find_busiest(const struct network *network, size_t n_transit)
{
    size_t best = 0;

    for (size_t i = 0; i < n_transit; i++) {
        if (network->domains[i].adverts[ADVERT_LINKS]->n_borders
            > network->domains[best].adverts[ADVERT_LINKS]->n_borders) {
            best = i;
        }
    }
    return &network->lab->domains[best];
}

static char *
copy_config(struct config *config, const struct lab_domain *own)
{
    config->domain = xstrdup(own->name);
    config->subnets =
        xmemdup(own->subnets, own->n_subnets * sizeof *own->subnets);
    config->n_subnets = own->n_subnets;
    config->locators = own->locators;

    char *error = config_apply_settings(own->settings, config);

    /* The same links fail again and again. */
    config->flap_half_life_s = 0;
    return error;
}

struct script_switch *
script_find_switch(struct script *script, uint64_t dpid)
{
    struct script_switch *sw = script->switches;

    while (sw->dpid != dpid) {
        sw++;
    }
    return sw;
}

static void
copy_port(struct script *script, const struct port *port)
{
    struct script_switch *sw = script_find_switch(script, port->sw->dpid);
    struct script_port *copy = &sw->ports[ofp_to_u16(port->port_no) - 1];
    const struct neighbour *far = port->neighbour;
    struct config *config = script->config;
    const struct port_config settings = { port->bits_per_s, port->mtu, false };

    shash_add_nocopy(&config->ports,
                     xasprintf("%s:p%d", sw->name, ofp_to_u16(port->port_no)),
                     xmemdup(&settings, sizeof settings));
    if (!far) {
        return;
    }
    copy->far = *far;
    copy->far.domain = xstrdup(far->domain ? far->domain : config->domain);
    copy->far.switch_name = xstrdup(far->switch_name);
    copy->far.port_name = xasprintf("p%d", ofp_to_u16(far->port_no));
    if (!far->domain) {
        copy->far_switch = script_find_switch(script, far->dpid);
    } else if (!shash_find(&config->peers, far->domain)) {
        shash_add(&config->peers, far->domain,
                  xzalloc(sizeof(struct peer_config)));
    }
}

static void
copy_switches(struct writer *w)
{
    const struct model *model = network_domain_of(&w->network, w->own)->model;
    const struct sw *sw;

    for (int i = 0; i < SCALE_SWITCHES; i++) {
        const struct lab_switch *lab = w->own->hosts[i].sw;
        size_t n_ports =
            hmap_count(&model_find_switch(model, lab->dpid)->ports);

        w->script->switches[i] = (struct script_switch){
            .name = xstrdup(lab->name),
            .dpid = lab->dpid,
            .host_ip = w->own->hosts[i].addresses[0].ip,
            .ports = xcalloc(n_ports, sizeof(struct script_port)),
            .n_ports = n_ports,
        };
    }
    HMAP_FOR_EACH (sw, node, &model->switches) {
        const struct port *port;

        HMAP_FOR_EACH (port, node, &sw->ports) {
            copy_port(w->script, port);
        }
    }
}

static void
list_far_hosts(struct writer *w)
{
    const struct lab *lab = w->network.lab;
    struct script *script = w->script;

    script->far_hosts = xmalloc(lab->n_domains * sizeof *script->far_hosts);
    for (size_t i = 0; i < lab->n_domains; i++) {
        if (&lab->domains[i] != w->own) {
            script->far_hosts[script->n_far_hosts++] =
                htonl(ntohl(lab->domains[i].subnets[0].prefix.addr) + 1);
        }
    }
}

static void
write_advert(struct writer *w, const struct lab_domain *domain,
             enum advert_kind kind)
{
    if (domain != w->own) {
        char *text =
            flooding_message_text(advert_to_json(&(struct flood_message){
                network_domain_of(&w->network, domain)->adverts[kind], w->seq,
                MAX_ADVERT_LIFETIME_MS }));

        fprintf(w->script->messages, "%s\n", text);
        free(text);
    }
}

static void
end_batch(struct writer *w)
{
    fputc('\n', w->script->messages);
    w->seq++;
}

static void
write_all_adverts(struct writer *w)
{
    const struct lab *lab = w->network.lab;

    for (size_t i = 0; i < lab->n_domains; i++) {
        for (int kind = 0; kind < N_ADVERT_KINDS; kind++) {
            write_advert(w, &lab->domains[i], kind);
        }
    }
    end_batch(w);
}

static bool
is_in_place(const struct writer *w, const struct lab_link *link,
            enum place place)
{
    const struct lab_domain *a = link->ends[0]->domain;
    const struct lab_domain *b = link->ends[1]->domain;
    const struct lab_domain *first_stub =
        &w->network.lab->domains[w->n_transit];
    int n_own = (a == w->own) + (b == w->own);

    return place == PLACE_REMOTE
               ? !n_own && a != b && a < first_stub && b < first_stub
               : n_own == (place == PLACE_INTERIOR ? 2 : 1);
}

/* Returns the numbers of the lab's links in that place, shuffled, in an array
 * that the caller frees. */
static size_t *
shuffle_links(struct writer *w, enum place place, size_t *n)
{
    const struct lab *lab = w->network.lab;
    size_t *links = xcalloc(lab->n_links, sizeof *links);

    *n = 0;
    for (size_t i = 0; i < lab->n_links; i++) {
        if (is_in_place(w, &lab->links[i], place)) {
            int j = dice_roll(&w->dice, (int) *n + 1);

            links[(*n)++] = links[j];
            links[j] = i;
        }
    }
    return links;
}

static void
write_changes(struct writer *w, size_t number, struct script_link *copy)
{
    const struct lab_link *link = &w->network.lab->links[number];

    for (int i = 0; i < 2; i++) {
        copy->ends[i] = (struct script_end){
            .domain = xstrdup(link->ends[i]->domain->name),
            .dpid = link->ends[i]->dpid,
            .port_no = w->network.ports[number][i]->port_no,
        };
    }
    for (int i = 0; i < 2 * SCALE_REPEATS; i++) {
        network_set_link(&w->network, link, i % 2);
        write_advert(w, link->ends[0]->domain, ADVERT_LINKS);
        write_advert(w, link->ends[1]->domain, ADVERT_LINKS);
        end_batch(w);
    }
}

/* If there are too few links, some come twice. */
static char *
write_place(struct writer *w, enum place place)
{
    size_t n, *links = shuffle_links(w, place, &n);

    for (int i = 0; n && i < w->script->n_links; i++) {
        write_changes(w, links[i % n], &w->script->links[place][i]);
    }
    free(links);
    return n ? NULL
             : xasprintf("the network has no %s link; try another seed",
                         place_names[place]);
}

static char *
write_script(struct writer *w)
{
    FILE *messages = w->script->messages;

    w->own = find_busiest(&w->network, w->n_transit);

    char *error = copy_config(w->script->config, w->own);
    copy_switches(w);
    list_far_hosts(w);
    write_all_adverts(w);
    write_all_adverts(w);
    for (int place = 0; !error && place < N_PLACES; place++) {
        error = write_place(w, place);
    }
    if (!error && (ferror(messages) || fseek(messages, 0, SEEK_SET))) {
        error = file_error("write", "a temporary file");
    }
    return error;
}

/* Only the transit domains need them, and ours is one of those. */
static void
add_hosts(struct sketch *sketch, int n_transit)
{
    for (int sw = 0; sw < n_transit * SCALE_SWITCHES; sw++) {
        char *name = xasprintf("h%d", sw);

        sketch_add_host(sketch, sw, name, 0);
        free(name);
    }
}

static char *
generate_lab(const struct recipe *recipe, struct lab **labp)
{
    struct sketch *sketch;
    char *error = sketch_generate(recipe, &sketch);

    *labp = NULL;
    if (!error) {
        add_hosts(sketch, recipe->n_transit);

        char *text = sketch_to_text(sketch);
        error = lab_parse("the generated lab", text, strlen(text), labp);
        free(text);
        sketch_destroy(sketch);
    }
    return error;
}

char *
script_init(struct script *script, const struct scale_options *options,
            int n_domains)
{
    *script = (struct script){ .config = xzalloc(sizeof *script->config),
                               .n_links = options->n_links };
    shash_init(&script->config->peers);
    shash_init(&script->config->ports);
    for (int place = 0; place < N_PLACES; place++) {
        script->links[place] =
            xcalloc(script->n_links, sizeof *script->links[place]);
    }
    script->messages = tmpfile();
    if (!script->messages) {
        return file_error("create", "a temporary file");
    }

    const struct recipe recipe = {
        .shape = SHAPE_TRANSIT_STUB,
        .n_domains = n_domains,
        .min_switches = SCALE_SWITCHES,
        .max_switches = SCALE_SWITCHES,
        .seed = options->seed,
        .n_transit = n_domains / DOMAINS_PER_TRANSIT,
    };
    struct writer w = { .script = script,
                        .n_transit = recipe.n_transit,
                        .seq = SIM_FIRST_SEQ,
                        .dice = dice_init(options->seed) };
    struct lab *lab;
    char *error = generate_lab(&recipe, &lab);
    if (!error) {
        error = network_init(&w.network, lab);
        error = error ? error : write_script(&w);
        network_destroy(&w.network);
    }
    lab_destroy(lab);
    return error;
}

static void
destroy_switch(struct script_switch *sw)
{
    for (size_t i = 0; i < sw->n_ports; i++) {
        free(sw->ports[i].far.domain);
        free(sw->ports[i].far.switch_name);
        free(sw->ports[i].far.port_name);
    }
    free(sw->ports);
    free(sw->name);
}

void
script_destroy(struct script *script)
{
    for (int i = 0; i < SCALE_SWITCHES; i++) {
        destroy_switch(&script->switches[i]);
    }
    for (int place = 0; place < N_PLACES; place++) {
        for (int i = 0; i < script->n_links; i++) {
            free(script->links[place][i].ends[0].domain);
            free(script->links[place][i].ends[1].domain);
        }
        free(script->links[place]);
    }
    free(script->far_hosts);
    config_destroy(script->config);
    if (script->messages) {
        fclose(script->messages);
    }
}

bool
script_next_message(struct script *script, struct ds *text)
{
    return !ds_get_line(text, script->messages) && text->length;
}
