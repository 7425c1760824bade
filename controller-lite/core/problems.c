#include "controller-lite/core/problems.h"
#include "controller-lite/core/core.h"
#include "openvswitch/vlog.h"

VLOG_DEFINE_THIS_MODULE(problems);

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

void
problems_update(struct controller *c)
{
    struct sset problems = SSET_INITIALIZER(&problems);
    const struct overlay *overlay = c->routing.overlay;

    const struct sw *sw;
    HMAP_FOR_EACH (sw, node, &c->model->switches) {
        if (sw_is_border(sw)) {
            check_border(c->config, sw, &problems);
        }
    }
    for (size_t i = 0; i < overlay->n_domains; i++) {
        if (&overlay->domains[i] != overlay->own) {
            check_domain(c->config, overlay->domains[i].prefixes, &problems);
        }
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
