#include "controller-lite/routing/owners.h"
#include "hash.h"
#include "sset.h"
#include "util.h"

struct owners {
    struct hmap prefixes; /* "struct owned". */
    uint64_t lengths;     /* Bit n is set if some prefix has length n. */
};

struct owned {
    struct hmap_node node;
    struct prefix prefix;
    bool is_locators;
    char domain[];
};

static const struct owned *
find(const struct owners *owners, struct prefix prefix)
{
    const struct owned *owned;

    HMAP_FOR_EACH_WITH_HASH (owned, node, hash_int(prefix.addr, prefix.len),
                             &owners->prefixes) {
        if (owned->prefix.addr == prefix.addr
            && owned->prefix.len == prefix.len) {
            return owned;
        }
    }
    return NULL;
}

static void
add(struct owners *owners, struct prefix prefix, const char *domain,
    bool is_locators)
{
    if (find(owners, prefix)) {
        return;
    }

    size_t size = strlen(domain) + 1;
    struct owned *owned = xmalloc(sizeof *owned + size);

    owned->prefix = prefix;
    owned->is_locators = is_locators;
    memcpy(owned->domain, domain, size);
    hmap_insert(&owners->prefixes, &owned->node,
                hash_int(prefix.addr, prefix.len));
    owners->lengths |= UINT64_C(1) << prefix.len;
}

struct owners *
owners_create(const struct model *model)
{
    const struct shash_node **sorted = shash_sort(&model->domains);
    struct owners *owners = xzalloc(sizeof *owners);

    hmap_init(&owners->prefixes);
    for (size_t i = 0; i < shash_count(&model->domains); i++) {
        const struct domain *domain = sorted[i]->data;
        const struct advert *advert = domain->adverts[ADVERT_PREFIXES].advert;

        if (advert) {
            add(owners, advert->locators, domain->name, true);
        }
    }
    for (size_t i = 0; i < shash_count(&model->domains); i++) {
        const struct domain *domain = sorted[i]->data;
        const struct advert *advert = domain->adverts[ADVERT_PREFIXES].advert;

        if (advert && strcmp(domain->name, model->config->domain) != 0) {
            for (size_t j = 0; j < advert->n_prefixes; j++) {
                add(owners, advert->prefixes[j], domain->name, false);
            }
        }
    }
    free(sorted);
    return owners;
}

void
owners_destroy(struct owners *owners)
{
    if (owners) {
        struct owned *owned;

        HMAP_FOR_EACH_POP (owned, node, &owners->prefixes) {
            free(owned);
        }
        hmap_destroy(&owners->prefixes);
        free(owners);
    }
}

/* The longest prefix that holds all of 'prefix', and is locators if
 * 'only_locators'. */
static const struct owned *
longest(const struct owners *owners, struct prefix prefix, bool only_locators)
{
    for (; prefix.len >= 0; prefix.len--) {
        if (owners->lengths & (UINT64_C(1) << prefix.len)) {
            prefix.addr &= prefix_mask(prefix);

            const struct owned *owned = find(owners, prefix);
            if (owned && (owned->is_locators || !only_locators)) {
                return owned;
            }
        }
    }
    return NULL;
}

static const char *
lookup(const struct owners *owners, struct prefix prefix)
{
    const struct owned *owned = longest(owners, prefix, false);

    return owned && !owned->is_locators ? owned->domain : NULL;
}

const char *
owners_lookup(const struct owners *owners, ovs_be32 address)
{
    return lookup(owners, (struct prefix){ address, 32 });
}

const char *
owners_lookup_locator(const struct owners *owners, ovs_be32 locator)
{
    const struct owned *owned =
        longest(owners, (struct prefix){ locator, 32 }, true);

    return owned ? owned->domain : NULL;
}

static void
diff_prefixes_of(const struct owners *which, const struct owners *old,
                 const struct owners *new, struct sset *losers)
{
    const struct owned *owned;

    HMAP_FOR_EACH (owned, node, &which->prefixes) {
        const char *before = lookup(old, owned->prefix);

        if (before
            && !nullable_string_is_equal(before, lookup(new, owned->prefix))) {
            sset_add(losers, before);
        }
    }
}

void
owners_diff(const struct owners *old, const struct owners *new,
            struct sset *losers)
{
    diff_prefixes_of(old, old, new, losers);
    diff_prefixes_of(new, old, new, losers);
}
