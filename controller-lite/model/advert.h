/* What a domain tells all others about itself.
 *
 * A domain has one advert of each kind, and replaces it whole, so that nobody
 * ever sees half of a change.  Once shared, an advert is never modified. */

#ifndef CSRS_ADVERT_H
#define CSRS_ADVERT_H 1

#include <stddef.h>
#include <stdint.h>
#include "controller-lite/config/config.h"

enum advert_kind {
    ADVERT_PREFIXES,
    ADVERT_LINKS,
    N_ADVERT_KINDS
};

/* One direction of a link, or of a path of links. */
struct link_metrics {
    int hops;
    int mtu;
};

/* A path of no links, and how to make it one longer. */
#define LINK_METRICS_EMPTY ((struct link_metrics){ .mtu = MAX_MTU })
void link_metrics_add(struct link_metrics *path, struct link_metrics);

/* Leads from a border to another domain's border, or, as a virtual link, to
 * another of its own domain. */
struct advert_link {
    char *domain; /* NULL for a virtual link. */
    uint64_t dpid;
    struct link_metrics metrics;
};

struct advert_border {
    uint64_t dpid;
    char *name;
    ovs_be32 locator;
    struct advert_link *links;
    size_t n_links, allocated_links;
};

struct advert {
    unsigned int n_refs;
    enum advert_kind kind;
    char *domain;

    /* ADVERT_PREFIXES. */
    struct prefix *prefixes;
    size_t n_prefixes;
    struct prefix locators;
    int host_mtu; /* No host of the domain takes a larger packet. */

    /* ADVERT_LINKS. */
    struct advert_border *borders;
    size_t n_borders, allocated_borders;
};

struct advert *advert_create(enum advert_kind, const char *domain);
struct advert *advert_ref(struct advert *);
void advert_unref(struct advert *);

/* The border that is returned is valid until the next is added. */
struct advert_border *advert_add_border(struct advert *, uint64_t dpid,
                                        const char *name, ovs_be32 locator);
void advert_add_link(struct advert_border *, const char *domain, uint64_t dpid,
                     struct link_metrics);

bool advert_equal(const struct advert *, const struct advert *);
uint32_t advert_hash(const struct advert *);

/* How many prefixes, borders and links it holds; 0 for NULL. */
size_t advert_n_entries(const struct advert *);

#endif /* controller-lite/model/advert.h */
