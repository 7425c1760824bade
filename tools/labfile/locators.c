#include "tools/labfile/locators.h"
#include <arpa/inet.h>
#include <stdlib.h>
#include "controller-lite/config/yaml-doc.h"
#include "tools/labfile/lab.h"
#include "util.h"

#define FIRST_LOCATOR 0x64400100 /* 100.64.1.0. */
#define LOCATORS_END 0x64800000  /* Just past 100.64.0.0/10. */
#define MIN_LOCATOR_BITS 8

/* A domain's prefix, as a range of numbers. */
struct claim {
    uint64_t start, end;
    struct prefix prefix;
    const struct lab_domain *domain;
    const struct ynode *node;
};

struct claims {
    struct claim *claims; /* In order of address. */
    size_t n;
};

static int
compare_claims(const void *a_, const void *b_)
{
    const struct claim *a = a_, *b = b_;

    return a->start < b->start ? -1 : a->start > b->start;
}

static struct claims
collect_claims(const struct lab *lab, const struct ynode *domains)
{
    const struct lab_domain *domain = lab->domains;
    struct claims all = { NULL, 0 };

    for (size_t i = 0; i < lab->n_domains; i++) {
        all.n += lab->domains[i].n_subnets;
    }

    struct claim *claim = all.claims = xcalloc(all.n, sizeof *all.claims);
    YNODE_FOR_EACH_ENTRY (entry, domains) {
        for (size_t i = 0; i < domain->n_subnets; i++, claim++) {
            claim->prefix = domain->subnets[i].prefix;
            claim->start = ntohl(claim->prefix.addr);
            claim->end =
                claim->start + (UINT64_C(1) << (32 - claim->prefix.len));
            claim->domain = domain;
            claim->node = ynode_get(entry, "prefixes");
        }
        domain++;
    }
    qsort(all.claims, all.n, sizeof *all.claims, compare_claims);
    return all;
}

/* Blames the one that comes later in the file. */
static void
refuse_overlap(const struct claim *a, const struct claim *b)
{
    const struct claim *earlier = a->domain < b->domain ? a : b;
    const struct claim *later = earlier == a ? b : a;
    char ours[PREFIX_STRLEN], theirs[PREFIX_STRLEN];

    ynode_fail(later->node, "%s overlaps %s of domain %s",
               prefix_format(later->prefix, ours),
               prefix_format(earlier->prefix, theirs), earlier->domain->name);
}

/* The first free block of 'size' addresses at or after 'start'.  Advances
 * '*next' past the claims that lie below it. */
static uint64_t
find_block(const struct claims *all, size_t *next, uint64_t start,
           uint64_t size)
{
    start = ROUND_UP(start, size);
    for (; *next < all->n && all->claims[*next].start < start + size;
         ++*next) {
        start = ROUND_UP(MAX(start, all->claims[*next].end), size);
    }
    return start;
}

bool
lab_check_room(const struct lab *lab, const struct ynode *domain)
{
    const size_t max = (LOCATORS_END - FIRST_LOCATOR) >> MIN_LOCATOR_BITS;

    return lab->n_domains < max
           || ynode_fail(domain,
                         "no room is left in 100.64.0.0/10 for its locators; "
                         "a lab may have %zu domains",
                         max);
}

void
lab_choose_locators(struct lab *lab, const struct ynode *domains)
{
    struct claims all = collect_claims(lab, domains);
    struct lab_domain *domain = lab->domains;
    uint64_t start = FIRST_LOCATOR;
    size_t next = 0;

    for (size_t i = 1; i < all.n; i++) {
        if (all.claims[i].start < all.claims[i - 1].end) {
            refuse_overlap(&all.claims[i - 1], &all.claims[i]);
            break;
        }
    }

    YNODE_FOR_EACH_ENTRY (entry, domains) {
        /* A block's first and last addresses are not usable. */
        int bits = MAX(log_2_ceil(domain->n_switches + 2), MIN_LOCATOR_BITS);
        uint64_t size = UINT64_C(1) << bits;

        start = find_block(&all, &next, start, size);
        if (start + size > LOCATORS_END) {
            ynode_fail(entry, "no room is left in 100.64.0.0/10 for its "
                              "locators; give the hosts other prefixes");
            break;
        }
        domain->locators = (struct prefix){ htonl(start), 32 - bits };
        start += size;
        domain++;
    }
    free(all.claims);
}
