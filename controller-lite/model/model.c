/* The model as a whole, its peers and its adverts. */

#include "controller-lite/model/model.h"
#include "bitmap.h"
#include "entropy.h"
#include "util.h"

struct model *
model_create(const struct config *config)
{
    struct model *model = xzalloc(sizeof *model);

    model->config = config;
    hmap_init(&model->switches);
    hmap_init(&model->hosts);
    hmap_init(&model->macs);
    hmap_init(&model->bindings);
    hmap_init(&model->aliases);
    shash_init(&model->domains);
    shash_init(&model->peers);
    get_entropy_or_die(&model->link_key, sizeof model->link_key);
    model->used_ids = bitmap_allocate(UINT16_MAX + 1);
    model->changes = CHANGED_TOPOLOGY | CHANGED_PREFIXES;
    return model;
}

void
model_destroy(struct model *model)
{
    struct sw *sw;
    HMAP_FOR_EACH_SAFE (sw, node, &model->switches) {
        model_remove_switch(model, sw);
    }

    struct binding *binding;
    HMAP_FOR_EACH_SAFE (binding, node, &model->bindings) {
        model_remove_binding(model, binding);
    }

    struct shash_node *node;
    SHASH_FOR_EACH (node, &model->domains) {
        struct domain *domain = node->data;

        for (int kind = 0; kind < N_ADVERT_KINDS; kind++) {
            advert_unref(domain->adverts[kind].advert);
        }
    }
    shash_destroy_free_data(&model->domains);
    shash_destroy_free_data(&model->peers);
    hmap_destroy(&model->switches);
    hmap_destroy(&model->hosts);
    hmap_destroy(&model->macs);
    hmap_destroy(&model->bindings);
    hmap_destroy(&model->aliases);
    free(model->lost_hosts);
    bitmap_free(model->used_ids);
    free(model);
}

void
model_peer_up(struct model *model, const char *domain,
              const struct link_key *key)
{
    struct known_peer *peer = xzalloc(sizeof *peer);

    peer->is_up = true;
    if (key) {
        peer->has_key = true;
        peer->key = *key;
    }
    free(shash_replace(&model->peers, domain, peer));
    model->changes |= CHANGED_PEERS;
}

void
model_peer_down(struct model *model, const char *domain)
{
    struct known_peer *peer = shash_find_data(&model->peers, domain);

    if (peer) {
        peer->is_up = false;
        model->changes |= CHANGED_PEERS;
    }
}

bool
model_peer_is_up(const struct model *model, const char *domain)
{
    const struct known_peer *peer = shash_find_data(&model->peers, domain);

    return peer && peer->is_up;
}

static void
note_advert_change(struct model *model, enum advert_kind kind)
{
    model->changes |=
        kind == ADVERT_PREFIXES ? CHANGED_PREFIXES : CHANGED_LINKS;
}

void
model_store_advert(struct model *model, struct advert *advert, uint64_t seq,
                   long long int expires)
{
    struct domain *domain = shash_find_data(&model->domains, advert->domain);
    if (!domain) {
        domain = xzalloc(sizeof *domain);
        domain->name =
            shash_add(&model->domains, advert->domain, domain)->name;
    }

    struct stored_advert *stored = &domain->adverts[advert->kind];
    enum advert_difference difference =
        stored->advert ? advert_compare(stored->advert, advert) : ADVERT_SHAPE;
    if (difference == ADVERT_SHAPE) {
        note_advert_change(model, advert->kind);
    } else if (difference != ADVERT_SAME) {
        model->changes |= CHANGED_ADVERTISED_LOAD;
    }

    /* Routing holds the old one too, so a mere renewal would double it. */
    if (difference != ADVERT_SAME) {
        advert_unref(stored->advert);
        stored->advert = advert_ref(advert);
    }
    stored->seq = seq;
    stored->expires = expires;
}

void
model_remove_advert(struct model *model, struct domain *domain,
                    enum advert_kind kind)
{
    advert_unref(domain->adverts[kind].advert);
    domain->adverts[kind].advert = NULL;
    note_advert_change(model, kind);

    for (int other = 0; other < N_ADVERT_KINDS; other++) {
        if (domain->adverts[other].advert) {
            return;
        }
    }
    free(shash_find_and_delete(&model->domains, domain->name));
}

const struct stored_advert *
model_find_advert(const struct model *model, const char *name,
                  enum advert_kind kind)
{
    const struct domain *domain = shash_find_data(&model->domains, name);

    return domain && domain->adverts[kind].advert ? &domain->adverts[kind]
                                                  : NULL;
}
