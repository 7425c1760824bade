#include "controller-lite/model/advert.h"
#include "hash.h"
#include "util.h"

void
link_metrics_add(struct link_metrics *path, struct link_metrics link)
{
    path->hops += link.hops;
    path->mtu = MIN(path->mtu, link.mtu);
    path->cost = MIN(path->cost + link.cost, MAX_LINK_METRIC);
    path->load = MIN(path->load + link.load, MAX_LINK_METRIC);
    path->bottleneck = MAX(path->bottleneck, link.bottleneck);
}

struct advert *
advert_create(enum advert_kind kind, const char *domain)
{
    struct advert *advert = xzalloc(sizeof *advert);

    advert->n_refs = 1;
    advert->kind = kind;
    advert->domain = xstrdup(domain);
    return advert;
}

struct advert *
advert_ref(struct advert *advert)
{
    advert->n_refs++;
    return advert;
}

void
advert_unref(struct advert *advert)
{
    if (!advert || --advert->n_refs) {
        return;
    }
    for (size_t i = 0; i < advert->n_borders; i++) {
        struct advert_border *border = &advert->borders[i];

        for (size_t j = 0; j < border->n_links; j++) {
            free(border->links[j].domain);
        }
        free(border->links);
        free(border->name);
    }
    free(advert->borders);
    free(advert->prefixes);
    free(advert->domain);
    free(advert);
}

struct advert_border *
advert_add_border(struct advert *advert, uint64_t dpid, const char *name,
                  ovs_be32 locator)
{
    if (advert->n_borders == advert->allocated_borders) {
        advert->borders =
            x2nrealloc(advert->borders, &advert->allocated_borders,
                       sizeof *advert->borders);
    }

    struct advert_border *border = &advert->borders[advert->n_borders++];
    *border = (struct advert_border){
        .dpid = dpid,
        .name = xstrdup(name),
        .locator = locator,
    };
    return border;
}

struct advert_link *
advert_add_link(struct advert_border *border, const char *domain,
                uint64_t dpid, struct link_metrics metrics, int fewest_hops)
{
    if (border->n_links == border->allocated_links) {
        border->links = x2nrealloc(border->links, &border->allocated_links,
                                   sizeof *border->links);
    }
    border->links[border->n_links++] = (struct advert_link){
        .domain = nullable_xstrdup(domain),
        .dpid = dpid,
        .metrics = metrics,
        .fewest_hops = fewest_hops,
    };
    return &border->links[border->n_links - 1];
}

/* A change matters if it is over 5%, and over 0.5% of a link. */
static enum advert_difference
compare_loads(uint64_t a, uint64_t b)
{
    uint64_t change = MAX(a, b) - MIN(a, b);

    if (!change) {
        return ADVERT_SAME;
    }
    return change > MAX(MIN(a, b) / 20, LOAD_UNIT / 200)
               ? ADVERT_LOAD
               : ADVERT_LOAD_SLIGHTLY;
}

enum advert_difference
advert_compare_links(const struct advert_link *a, const struct advert_link *b)
{
    if (!nullable_string_is_equal(a->domain, b->domain) || a->dpid != b->dpid
        || a->fewest_hops != b->fewest_hops || a->is_away != b->is_away
        || a->metrics.hops != b->metrics.hops
        || a->metrics.mtu != b->metrics.mtu
        || a->metrics.cost != b->metrics.cost) {
        return ADVERT_SHAPE;
    }
    return MAX(compare_loads(a->metrics.load, b->metrics.load),
               compare_loads(a->metrics.bottleneck, b->metrics.bottleneck));
}

static enum advert_difference
compare_borders(const struct advert_border *a, const struct advert_border *b)
{
    enum advert_difference most = ADVERT_SAME;

    if (a->dpid != b->dpid || a->locator != b->locator
        || a->n_links != b->n_links || strcmp(a->name, b->name)) {
        return ADVERT_SHAPE;
    }
    for (size_t i = 0; i < a->n_links; i++) {
        enum advert_difference link =
            advert_compare_links(&a->links[i], &b->links[i]);

        most = MAX(most, link);
    }
    return most;
}

enum advert_difference
advert_compare(const struct advert *a, const struct advert *b)
{
    enum advert_difference most = ADVERT_SAME;

    if (a->kind != b->kind || a->n_prefixes != b->n_prefixes
        || a->n_borders != b->n_borders || a->host_mtu != b->host_mtu
        || a->forwarding != b->forwarding
        || !prefix_equal(a->locators, b->locators)
        || strcmp(a->domain, b->domain)) {
        return ADVERT_SHAPE;
    }
    for (size_t i = 0; i < a->n_prefixes; i++) {
        if (!prefix_equal(a->prefixes[i], b->prefixes[i])) {
            return ADVERT_SHAPE;
        }
    }
    for (size_t i = 0; i < a->n_borders; i++) {
        enum advert_difference border =
            compare_borders(&a->borders[i], &b->borders[i]);

        most = MAX(most, border);
    }
    return most;
}

uint32_t
advert_hash(const struct advert *advert)
{
    uint32_t hash = hash_string(advert->domain, advert->kind);

    hash = hash_3words(hash, advert->locators.addr, advert->host_mtu);
    for (size_t i = 0; i < advert->n_prefixes; i++) {
        hash = hash_3words(hash, advert->prefixes[i].addr,
                           advert->prefixes[i].len);
    }
    for (size_t i = 0; i < advert->n_borders; i++) {
        const struct advert_border *border = &advert->borders[i];

        hash = hash_2words(hash, border->locator);
        for (size_t j = 0; j < border->n_links; j++) {
            const struct advert_link *link = &border->links[j];

            hash = hash_3words(
                hash_uint64_basis(link->dpid, hash + link->is_away),
                link->metrics.hops, link->metrics.mtu);
        }
    }
    return hash;
}

size_t
advert_n_entries(const struct advert *advert)
{
    if (!advert) {
        return 0;
    }

    size_t n = advert->n_prefixes + advert->n_borders;
    for (size_t i = 0; i < advert->n_borders; i++) {
        n += advert->borders[i].n_links;
    }
    return n;
}
