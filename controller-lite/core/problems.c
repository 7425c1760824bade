#include "controller-lite/core/problems.h"
#include "controller-lite/core/core.h"
#include "controller-lite/peering/flood.h"
#include "openvswitch/vlog.h"

VLOG_DEFINE_THIS_MODULE(problems);

#define MAX_CLASHES 100

static void
check_border(const struct config *config, const struct sw *sw,
             struct sset *problems)
{
    if (sw->no_lsrr && config->forwarding == FORWARDING_SOURCE_ROUTE) {
        sset_add_and_free(
            problems,
            xasprintf("switch %s is a border, but cannot run lsrr_push and "
                      "lsrr_next: %s; its links to other domains go unused",
                      sw->name, sw->no_lsrr));
    }
    if (!sw->locator) {
        sset_add_and_free(problems,
                          xasprintf("switch %s is a border, but no locator is "
                                    "left for it; make \"locators\" larger",
                                    sw->name));
    }
}

/* Returns a prefix of ours, or our locators, that 'theirs' lies inside or
 * equals; with 'or_covers', also one that it covers. */
static const struct prefix *
find_clash(const struct config *config, struct prefix theirs, bool or_covers)
{
    for (size_t i = 0; i <= config->n_subnets; i++) {
        const struct prefix *ours = i < config->n_subnets
                                        ? &config->subnets[i].prefix
                                        : &config->locators;

        if (prefix_overlaps(*ours, theirs)
            && (or_covers || theirs.len >= ours->len)) {
            return ours;
        }
    }
    return NULL;
}

static void
check_prefix(const struct config *config, const char *domain,
             struct prefix theirs, bool is_locators, struct sset *problems)
{
    const struct prefix *ours = find_clash(config, theirs, is_locators);
    char a[PREFIX_STRLEN], b[PREFIX_STRLEN];

    if (ours) {
        sset_add_and_free(
            problems,
            xasprintf("domain %s advertises %s %s, which overlaps our %s",
                      domain, is_locators ? "the locators" : "the prefix",
                      prefix_format(theirs, a), prefix_format(*ours, b)));
    }
}

static void
check_domain(const struct config *config, const struct advert *advert,
             struct sset *problems)
{
    if (advert->forwarding != config->forwarding) {
        sset_add_and_free(
            problems,
            xasprintf("domain %s has \"forwarding: %s\", but we have "
                      "\"%s\"; all domains need the same",
                      advert->domain, forwarding_names[advert->forwarding],
                      forwarding_names[config->forwarding]));
    }

    size_t before = sset_count(problems);

    /* One sentence a domain is enough. */
    check_prefix(config, advert->domain, advert->locators, true, problems);
    for (size_t i = 0;
         i < advert->n_prefixes && sset_count(problems) == before; i++) {
        check_prefix(config, advert->domain, advert->prefixes[i], false,
                     problems);
    }
}

struct claim {
    struct prefix prefix;
    const char *domain;
    bool is_locators;
};

static int
compare_claims(const void *a_, const void *b_)
{
    const struct claim *a = a_, *b = b_;
    int order =
        memcmp(&a->prefix.addr, &b->prefix.addr, sizeof a->prefix.addr);

    order = order ? order : a->prefix.len - b->prefix.len;
    return order ? order : strcmp(a->domain, b->domain);
}

/* All that other domains advertise, each prefix before those inside it. */
static struct claim *
sorted_claims(const struct overlay *overlay, size_t *n)
{
    size_t most = 0;

    for (size_t i = 0; i < overlay->n_domains; i++) {
        most += overlay->domains[i].prefixes->n_prefixes + 1;
    }

    struct claim *claims = xmalloc(most * sizeof *claims);
    *n = 0;
    for (size_t i = 0; i < overlay->n_domains; i++) {
        const struct advert *advert = overlay->domains[i].prefixes;

        for (size_t j = 0;
             &overlay->domains[i] != overlay->own && j <= advert->n_prefixes;
             j++) {
            bool is_locators = j == advert->n_prefixes;

            claims[(*n)++] = (struct claim){ is_locators ? advert->locators
                                                         : advert->prefixes[j],
                                             advert->domain, is_locators };
        }
    }
    qsort(claims, *n, sizeof *claims, compare_claims);
    return claims;
}

/* A prefix inside a shorter one is for the owner of that to object to: it may
 * be a default route. */
static void
check_others(const struct overlay *overlay, struct sset *problems)
{
    size_t n, n_found = 0;
    struct claim *claims = sorted_claims(overlay, &n);
    const struct claim *outer = claims;

    for (size_t i = 1; i < n && n_found < MAX_CLASHES; i++) {
        const struct claim *claim = &claims[i];
        char a[PREFIX_STRLEN], b[PREFIX_STRLEN];

        if (!prefix_overlaps(outer->prefix, claim->prefix)
            || (!outer->is_locators
                && outer->prefix.len < claim->prefix.len)) {
            outer = claim;
        } else if (strcmp(outer->domain, claim->domain) != 0) {
            n_found++;
            sset_add_and_free(
                problems,
                xasprintf(
                    "domain %s advertises %s, which overlaps %s of domain %s",
                    claim->domain, prefix_format(claim->prefix, a),
                    prefix_format(outer->prefix, b), outer->domain));
        }
    }
    free(claims);
}

/* Prefixes change only with a new overlay, and so does the configuration. */
static void
update_clashes(struct controller *c)
{
    const struct overlay *overlay = c->routing.overlay;

    if (c->clashes_n_overlays == c->routing.n_overlays) {
        return;
    }
    c->clashes_n_overlays = c->routing.n_overlays;
    sset_clear(&c->clashes);
    for (size_t i = 0; i < overlay->n_domains; i++) {
        if (&overlay->domains[i] != overlay->own) {
            check_domain(c->config, overlay->domains[i].prefixes, &c->clashes);
        }
    }
    check_others(overlay, &c->clashes);
}

void
problems_update(struct controller *c)
{
    struct sset problems;

    update_clashes(c);
    sset_clone(&problems, &c->clashes);

    const struct sw *sw;
    HMAP_FOR_EACH (sw, node, &c->model->switches) {
        if (sw_is_border(sw)) {
            check_border(c->config, sw, &problems);
        }
    }
    if (flood_has_rival(c->flood)) {
        sset_add_and_free(&problems,
                          xasprintf("another controller advertises the name "
                                    "%s too; each domain needs its own",
                                    c->config->domain));
    }

    const char *problem;
    SSET_FOR_EACH (problem, &problems) {
        if (!sset_contains(&c->problems, problem)) {
            VLOG_ERR("%s", problem);
        }
    }
    sset_swap(&problems, &c->problems);
    sset_destroy(&problems);
}
