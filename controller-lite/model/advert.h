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

/* Loads and costs are whole numbers, so that every controller gets the same
 * sums.  These stand for 1: a full link, and a link of the reference
 * bandwidth. */
#define LOAD_UNIT 1000000000
#define COST_UNIT 1000000
#define REFERENCE_BITS_PER_S 1000000000

/* No load or cost of an advertised link is above this. */
#define MAX_LINK_METRIC (UINT64_C(1) << 40)

/* One direction of a link, or of a path of links. */
struct link_metrics {
    int hops;
    int mtu;
    uint64_t cost;       /* Sum of reference bandwidth / bandwidth. */
    uint64_t load;       /* Sum of load / bandwidth. */
    uint64_t bottleneck; /* The largest load / bandwidth. */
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
    int fewest_hops; /* Its hops, were nothing congested. */

    /* The controller of the domain that it leads to does not answer. */
    bool is_away;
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
    enum forwarding forwarding;
    int host_mtu; /* No host of the domain takes a larger packet. */

    /* ADVERT_LINKS. */
    struct advert_border *borders;
    size_t n_borders, allocated_borders;
};

struct advert *advert_create(enum advert_kind, const char *domain);
struct advert *advert_ref(struct advert *);
void advert_unref(struct advert *);

/* What these return is valid until the next is added. */
struct advert_border *advert_add_border(struct advert *, uint64_t dpid,
                                        const char *name, ovs_be32 locator);
struct advert_link *advert_add_link(struct advert_border *, const char *domain,
                                    uint64_t dpid, struct link_metrics,
                                    int fewest_hops);

/* The biggest thing in which two adverts differ. */
enum advert_difference {
    ADVERT_SAME,
    ADVERT_LOAD_SLIGHTLY, /* Too little to tell anyone. */
    ADVERT_LOAD,
    ADVERT_SHAPE, /* Anything but load. */
};
enum advert_difference advert_compare(const struct advert *,
                                      const struct advert *);
enum advert_difference advert_compare_links(const struct advert_link *,
                                            const struct advert_link *);

/* Leaves load out. */
uint32_t advert_hash(const struct advert *);

/* How many prefixes, borders and links it holds; 0 for NULL. */
size_t advert_n_entries(const struct advert *);

#endif /* controller-lite/model/advert.h */
