#include "controller-lite/peering/advert-json.h"
#include "controller-lite/model/json.h"
#include "controller-lite/model/name.h"
#include "controller-lite/peering/fields.h"
#include "hash.h"
#include "packets.h"
#include "util.h"

#define MAX_BORDERS 1024
#define MAX_LINKS_PER_BORDER 4096

static const char *const kind_names[N_ADVERT_KINDS] = {
    [ADVERT_PREFIXES] = "prefixes",
    [ADVERT_LINKS] = "links",
};

void
metrics_to_json(struct link_metrics metrics, struct json *json)
{
    json_put_integer(json, "hops", metrics.hops);
    json_put_integer(json, "mtu", metrics.mtu);
    json_put_integer(json, "cost_ppm", metrics.cost);
    json_put_integer(json, "load_ppb", metrics.load);
    json_put_integer(json, "bottleneck_ppb", metrics.bottleneck);
}

struct link_metrics
metrics_from_json(const struct json *json, char **error)
{
    struct link_metrics metrics;

    metrics.hops = field_integer(json, "hops", 1, MAX_SWITCHES, error);
    metrics.mtu = field_integer(json, "mtu", MIN_MTU, MAX_MTU, error);
    metrics.cost = field_integer(json, "cost_ppm", 1, MAX_LINK_METRIC, error);
    metrics.load = field_integer(json, "load_ppb", 0, MAX_LINK_METRIC, error);
    metrics.bottleneck =
        field_integer(json, "bottleneck_ppb", 0, MAX_LINK_METRIC, error);
    return metrics;
}

static struct json *
link_to_json(const struct advert_link *link)
{
    struct json *json = json_object_create();

    if (link->domain) {
        json_object_put_string(json, "domain", link->domain);
    }
    json_object_put(json, "dpid", json_from_dpid(link->dpid));
    metrics_to_json(link->metrics, json);
    json_put_integer(json, "fewest_hops", link->fewest_hops);
    if (link->is_away) {
        json_put_boolean(json, "away", true);
    }
    return json;
}

static struct json *
border_to_json(const struct advert_border *border)
{
    struct json *json = json_object_create();
    struct json *links = json_array_create_empty();

    json_object_put(json, "dpid", json_from_dpid(border->dpid));
    json_object_put_string(json, "name", border->name);
    json_object_put(json, "locator", json_from_address(border->locator));
    for (size_t i = 0; i < border->n_links; i++) {
        json_array_add(links, link_to_json(&border->links[i]));
    }
    json_object_put(json, "links", links);
    return json;
}

struct json *
advert_to_json(const struct flood_message *message)
{
    const struct advert *advert = message->advert;
    struct json *json = json_object_create();
    struct json *array = json_array_create_empty();

    json_object_put_string(json, "kind", kind_names[advert->kind]);
    json_object_put_string(json, "domain", advert->domain);
    json_put_integer(json, "seq", message->seq);
    json_put_integer(json, "lifetime_ms", message->lifetime_ms);
    if (advert->kind == ADVERT_PREFIXES) {
        for (size_t i = 0; i < advert->n_prefixes; i++) {
            json_array_add(array, json_from_prefix(advert->prefixes[i]));
        }
        json_object_put(json, "prefixes", array);
        json_object_put(json, "locators", json_from_prefix(advert->locators));
        json_put_boolean(json, "hop_by_hop",
                         advert->forwarding == FORWARDING_HOP_BY_HOP);
        json_put_integer(json, "host_mtu", advert->host_mtu);
    } else {
        for (size_t i = 0; i < advert->n_borders; i++) {
            json_array_add(array, border_to_json(&advert->borders[i]));
        }
        json_object_put(json, "borders", array);
    }
    return json;
}

struct advert_text {
    struct hmap_node node;
    const struct advert *advert;
    struct json *json;
};

void
advert_writer_init(struct advert_writer *writer)
{
    hmap_init(&writer->texts);
}

void
advert_writer_destroy(struct advert_writer *writer)
{
    struct advert_text *text;

    HMAP_FOR_EACH_POP (text, node, &writer->texts) {
        json_destroy(text->json);
        free(text);
    }
    hmap_destroy(&writer->texts);
}

struct json *
advert_write(struct advert_writer *writer, const struct flood_message *message)
{
    uint32_t hash = hash_pointer(message->advert, 0);
    struct advert_text *text;

    HMAP_FOR_EACH_WITH_HASH (text, node, hash, &writer->texts) {
        if (text->advert == message->advert) {
            return json_clone(text->json);
        }
    }

    struct json *tree = advert_to_json(message);
    text = xmalloc(sizeof *text);
    text->advert = message->advert;
    text->json = json_serialized_object_create(tree);
    hmap_insert(&writer->texts, &text->node, hash);
    json_destroy(tree);
    return json_clone(text->json);
}

static void
read_prefixes(const struct json *json, struct advert *advert, char **error)
{
    const struct json_array *array =
        field_array(json, "prefixes", MAX_PREFIXES, error);

    advert->n_prefixes = array->n;
    advert->prefixes = xmalloc(array->n * sizeof *advert->prefixes);
    for (size_t i = 0; i < array->n; i++) {
        advert->prefixes[i] = field_prefix(array->elems[i], "prefixes", error);
    }
    advert->locators =
        field_prefix(field_get(json, "locators"), "locators", error);
    advert->forwarding = field_is_true(json, "hop_by_hop")
                             ? FORWARDING_HOP_BY_HOP
                             : FORWARDING_SOURCE_ROUTE;
    advert->host_mtu =
        field_integer(json, "host_mtu", MIN_MTU, MAX_MTU, error);
}

static void
read_link(const struct json *json, const struct advert *advert,
          struct advert_border *border, char **error)
{
    const char *domain = field_exists(json, "domain")
                             ? field_domain(json, "domain", error)
                             : NULL;
    uint64_t dpid = field_dpid(json, "dpid", error);
    struct link_metrics metrics = metrics_from_json(json, error);
    int fewest_hops =
        field_integer(json, "fewest_hops", 1, metrics.hops, error);

    if (domain && !strcmp(domain, advert->domain)) {
        field_fail(error, "domain", "of a link is the advert's own");
    }
    advert_add_link(border, domain, dpid, metrics, fewest_hops)->is_away =
        field_is_true(json, "away");
}

static void
read_border(const struct json *json, struct advert *advert, char **error)
{
    const char *raw_name = field_string(json, "name", error);
    char *name = name_sanitize(raw_name, strlen(raw_name));
    uint64_t dpid = field_dpid(json, "dpid", error);
    struct advert_border *border = advert_add_border(
        advert, dpid, name, field_address(json, "locator", error));
    const struct json_array *links =
        field_array(json, "links", MAX_LINKS_PER_BORDER, error);

    for (size_t i = 0; i < links->n; i++) {
        read_link(links->elems[i], advert, border, error);
    }
    free(name);
}

char *
advert_from_json(const struct json *json, struct flood_message *message)
{
    char *error = NULL;
    const char *kind = field_string(json, "kind", &error);
    const char *domain = field_domain(json, "domain", &error);
    struct advert *advert = NULL;

    message->seq = field_integer(json, "seq", 0, MAX_ADVERT_SEQ, &error);
    message->lifetime_ms =
        field_integer(json, "lifetime_ms", 1, MAX_ADVERT_LIFETIME_MS, &error);
    if (!strcmp(kind, kind_names[ADVERT_PREFIXES])) {
        advert = advert_create(ADVERT_PREFIXES, domain);
        read_prefixes(json, advert, &error);
    } else if (!strcmp(kind, kind_names[ADVERT_LINKS])) {
        const struct json_array *borders =
            field_array(json, "borders", MAX_BORDERS, &error);

        advert = advert_create(ADVERT_LINKS, domain);
        for (size_t i = 0; i < borders->n; i++) {
            read_border(borders->elems[i], advert, &error);
        }
    }

    if (error) {
        advert_unref(advert);
        advert = NULL;
    }
    message->advert = advert;
    return error;
}
