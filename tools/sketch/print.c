/* Writes a sketch as a lab file. */

#include <stdlib.h>
#include "controller-lite/config/units.h"
#include "openvswitch/dynamic-string.h"
#include "packets.h"
#include "tools/sketch/sketch.h"
#include "tools/sketch/yaml-text.h"
#include "util.h"

#define LINE_WIDTH 79
#define MIN_PREFIX_BITS 8

/* The switches or the hosts of each domain, as lists that end in -1. */
struct chains {
    int *first; /* By domain. */
    int *next;
};

static struct chains
chains_create(int n_domains, int n)
{
    struct chains chains = { xcalloc(n_domains, sizeof *chains.first),
                             xcalloc(n, sizeof *chains.next) };

    for (int i = 0; i < n_domains; i++) {
        chains.first[i] = -1;
    }
    return chains;
}

static void
chains_push(struct chains *chains, int domain, int item)
{
    chains->next[item] = chains->first[domain];
    chains->first[domain] = item;
}

static void
chains_destroy(struct chains *chains)
{
    free(chains->first);
    free(chains->next);
}

/* "2.5G" where rate_format() says "2.5 Gbit/s". */
static void
put_rate(struct ds *text, const char *key, uint64_t bits_per_s)
{
    char buf[RATE_STRLEN];
    const char *rate = rate_format(bits_per_s, buf);
    int n = strcspn(rate, " ");

    ds_put_format(text, "%s: %.*s%c", key, n, rate, rate[n + 1]);
}

static void
put_switch_row(struct ds *text, const struct sketch *sketch, int first,
               const int *next)
{
    size_t line_start = text->length;

    ds_put_cstr(text, "    switches: [");
    for (int i = first; i >= 0; i = next[i]) {
        const char *name = sketch->switches[i].name;

        if (i != first) {
            ds_put_char(text, ',');
            if (text->length - line_start + strlen(name) + 4 > LINE_WIDTH) {
                ds_put_char(text, '\n');
                line_start = text->length;
                ds_put_char_multiple(text, ' ', strlen("    switches: "));
            }
            ds_put_char(text, ' ');
        }
        yaml_put_name(text, name);
    }
    ds_put_cstr(text, "]\n");
}

static void
put_switches(struct ds *text, const struct sketch *sketch, int first,
             const int *next)
{
    bool has_comments = false;

    for (int i = first; i >= 0; i = next[i]) {
        has_comments = has_comments || sketch->switches[i].comment;
    }
    if (!has_comments) {
        put_switch_row(text, sketch, first, next);
        return;
    }

    ds_put_cstr(text, "    switches:\n");
    for (int i = first; i >= 0; i = next[i]) {
        const struct sketch_switch *sw = &sketch->switches[i];
        size_t column = text->length + strlen("      - \"fifteen-letters\" ");

        ds_put_cstr(text, "      - ");
        yaml_put_name(text, sw->name);
        if (sw->comment) {
            do {
                ds_put_char(text, ' ');
            } while (text->length < column);
            yaml_put_comment(text, sw->comment);
        }
        ds_put_char(text, '\n');
    }
}

static void
put_hosts(struct ds *text, const struct sketch *sketch, int first,
          const int *next, uint32_t prefix)
{
    ds_put_cstr(text, first >= 0 ? "    hosts:\n" : "");
    for (int i = first; i >= 0; i = next[i]) {
        const struct sketch_host *host = &sketch->hosts[i];

        ds_put_cstr(text, "      ");
        yaml_put_name(text, host->name);
        ds_put_cstr(text, ": {switch: ");
        yaml_put_name(text, sketch->switches[host->sw].name);
        ds_put_format(text, ", ip: " IP_FMT "}\n",
                      IP_ARGS(htonl(prefix + host->number)));
    }
}

static void
put_domains(struct ds *text, const struct sketch *s)
{
    struct chains switches = chains_create(s->n_domains, s->n_switches);
    struct chains hosts = chains_create(s->n_domains, s->n_hosts);
    uint32_t prefix = SKETCH_FIRST_PREFIX;

    for (int i = s->n_switches - 1; i >= 0; i--) {
        chains_push(&switches, s->switches[i].domain, i);
    }
    for (int i = s->n_hosts - 1; i >= 0; i--) {
        chains_push(&hosts, s->switches[s->hosts[i].sw].domain, i);
    }

    ds_put_cstr(text, "domains:\n");
    for (int i = 0; i < s->n_domains; i++) {
        /* The network, the gateway and the broadcast take an address each. */
        int bits = log_2_ceil(s->domains[i].last_host + 3);
        uint32_t size = 1u << MAX(bits, MIN_PREFIX_BITS);

        prefix = ROUND_UP(prefix, size);
        ds_put_cstr(text, "  ");
        yaml_put_name(text, s->domains[i].name);
        ds_put_format(text, ":\n    prefixes: [" IP_FMT "/%d]\n",
                      IP_ARGS(htonl(prefix)), 32 - log_2_floor(size));
        put_switches(text, s, switches.first[i], switches.next);
        put_hosts(text, s, hosts.first[i], hosts.next, prefix);
        prefix += size;
    }
    chains_destroy(&switches);
    chains_destroy(&hosts);
}

static void
put_link(struct ds *text, const struct sketch *sketch,
         const struct sketch_link *link)
{
    bool is_map = link->bits_per_s || link->load_bits_per_s;

    ds_put_cstr(text, is_map ? "  - {ends: [" : "  - [");
    yaml_put_name(text, sketch->switches[link->ends[0]].name);
    ds_put_cstr(text, ", ");
    yaml_put_name(text, sketch->switches[link->ends[1]].name);
    ds_put_char(text, ']');
    if (link->bits_per_s) {
        put_rate(text, ", bandwidth", link->bits_per_s);
    }
    if (link->load_bits_per_s) {
        put_rate(text, ", load", link->load_bits_per_s);
    }
    ds_put_cstr(text, is_map ? "}\n" : "\n");
}

char *
sketch_to_text(const struct sketch *sketch)
{
    struct ds text = DS_EMPTY_INITIALIZER;

    if (sketch->comment) {
        yaml_put_comment(&text, sketch->comment);
        ds_put_char(&text, '\n');
    }
    if (sketch->settings) {
        ds_put_cstr(&text, sketch->settings);
    }
    if (sketch->bits_per_s) {
        put_rate(&text, "defaults: {bandwidth", sketch->bits_per_s);
        ds_put_cstr(&text, "}\n");
    }
    put_domains(&text, sketch);
    ds_put_cstr(&text, sketch->n_links ? "links:\n" : "");
    for (int i = 0; i < sketch->n_links; i++) {
        put_link(&text, sketch, &sketch->links[i]);
    }
    return ds_steal_cstr(&text);
}
