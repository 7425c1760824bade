#include "controller-lite/peering/flood.h"
#include <limits.h>
#include "openvswitch/vlog.h"
#include "sset.h"
#include "util.h"

VLOG_DEFINE_THIS_MODULE(flood);

static struct vlog_rate_limit rl = VLOG_RATE_LIMIT_INIT(5, 5);

/* Two domains with one name outbid each other no faster than this. */
#define OUTBID_INTERVAL_MS 1000

/* An earlier run's advert is outbid once.  A rival's comes back. */
#define RIVAL_ROUNDS 3
#define RIVAL_MEMORY_MS 10000

struct flood {
    struct model *model;
    struct ovs_list peers;
    uint64_t next_seq;
    size_t n_entries; /* In other domains' adverts. */

    bool is_quiet;
    struct advert *former; /* Our link advert, as a peer has it. */

    int n_outbid_rounds;
    long long int last_outbid;

    long long int next_refresh;
    long long int last_refresh;
    long long int next_expiry; /* No advert expires sooner. */
};

struct flood_peer {
    struct ovs_list node;
    struct sset lacks[N_ADVERT_KINDS]; /* Names of domains. */
};

struct flood *
flood_create(struct model *model, uint64_t first_seq)
{
    struct flood *flood = xzalloc(sizeof *flood);

    flood->model = model;
    flood->next_seq = first_seq;
    flood->next_refresh = flood->next_expiry = LLONG_MAX;
    flood->last_refresh = LLONG_MIN;
    ovs_list_init(&flood->peers);
    return flood;
}

void
flood_destroy(struct flood *flood)
{
    struct flood_peer *peer;

    LIST_FOR_EACH_SAFE (peer, node, &flood->peers) {
        flood_remove_peer(peer);
    }
    advert_unref(flood->former);
    free(flood);
}

struct flood_peer *
flood_add_peer(struct flood *flood)
{
    struct flood_peer *peer = xmalloc(sizeof *peer);

    for (int kind = 0; kind < N_ADVERT_KINDS; kind++) {
        const struct shash_node *node;

        sset_init(&peer->lacks[kind]);
        SHASH_FOR_EACH (node, &flood->model->domains) {
            sset_add(&peer->lacks[kind], node->name);
        }
    }
    ovs_list_push_back(&flood->peers, &peer->node);
    return peer;
}

void
flood_remove_peer(struct flood_peer *peer)
{
    for (int kind = 0; kind < N_ADVERT_KINDS; kind++) {
        sset_destroy(&peer->lacks[kind]);
    }
    ovs_list_remove(&peer->node);
    free(peer);
}

static bool
is_ours(const struct flood *flood, const char *domain)
{
    return !strcmp(domain, flood->model->config->domain);
}

static int
refresh_interval_ms(const struct flood *flood)
{
    return flood->model->config->hold_time_s * 1000 / 3;
}

static void
store(struct flood *flood, struct advert *advert, uint64_t seq,
      long long int expires)
{
    struct flood_peer *peer;

    model_store_advert(flood->model, advert, seq, expires);
    LIST_FOR_EACH (peer, node, &flood->peers) {
        sset_add(&peer->lacks[advert->kind], advert->domain);
    }
}

/* It lives for a hold time beyond the moment when the next one is due. */
static void
store_own(struct flood *flood, struct advert *advert, long long int now)
{
    int refresh_ms = refresh_interval_ms(flood);

    store(flood, advert, MIN(flood->next_seq, MAX_ADVERT_SEQ),
          now + refresh_ms + flood->model->config->hold_time_s * 1000LL);
    flood->next_seq++;
    flood->next_refresh = MIN(flood->next_refresh, now + refresh_ms);
}

void
flood_originate(struct flood *flood, struct advert *advert, long long int now)
{
    const struct stored_advert *old =
        model_find_advert(flood->model, advert->domain, advert->kind);

    if (!old || advert_compare(old->advert, advert) >= ADVERT_LOAD) {
        store_own(flood, advert, now);
    }
    advert_unref(advert);
}

void
flood_renew(struct flood *flood, long long int now)
{
    flood->last_refresh = now;
    flood->next_refresh = LLONG_MAX;
    for (int kind = 0; kind < N_ADVERT_KINDS; kind++) {
        const struct stored_advert *own = model_find_advert(
            flood->model, flood->model->config->domain, kind);

        if (own) {
            store_own(flood, own->advert, now);
        }
    }
}

void
flood_set_quiet(struct flood *flood, bool is_quiet, long long int now)
{
    if (flood->is_quiet && !is_quiet) {
        flood_renew(flood, now);
    }
    flood->is_quiet = is_quiet;
}

const struct advert *
flood_former_links(const struct flood *flood)
{
    return flood->former;
}

bool
flood_has_rival(const struct flood *flood)
{
    return flood->n_outbid_rounds >= RIVAL_ROUNDS;
}

/* A peer holds an advert in our name that would win over ours. */
static void
outbid(struct flood *flood, uint64_t seq, long long int now)
{
    if (!flood->n_outbid_rounds || flood->last_outbid <= flood->last_refresh) {
        flood->n_outbid_rounds = MIN(flood->n_outbid_rounds + 1, RIVAL_ROUNDS);
        flood->model->changes |= CHANGED_PEERS;
    }
    flood->last_outbid = now;
    flood->next_seq = MAX(flood->next_seq, seq + 1);
    flood->next_refresh =
        MIN(flood->next_refresh, flood->last_refresh + OUTBID_INTERVAL_MS);
}

static void
receive_former(struct flood *flood, const struct flood_message *message)
{
    flood->next_seq = MAX(flood->next_seq, message->seq + 1);
    if (message->advert->kind == ADVERT_LINKS) {
        advert_unref(flood->former);
        flood->former = advert_ref(message->advert);
    }
}

static void
accept_advert(struct flood *flood, const struct stored_advert *old,
              const struct flood_message *message, long long int now)
{
    const struct shash *domains = &flood->model->domains;
    struct advert *advert = message->advert;
    size_t n_entries = flood->n_entries + advert_n_entries(advert)
                       - advert_n_entries(old ? old->advert : NULL);

    if (n_entries > MAX_ADVERT_ENTRIES
        || (shash_count(domains) >= MAX_DOMAINS
            && !shash_find(domains, advert->domain))) {
        VLOG_WARN_RL(&rl,
                     "refusing an advert of %s: the limit is %d domains "
                     "with %d prefixes, borders and links in all",
                     advert->domain, MAX_DOMAINS, MAX_ADVERT_ENTRIES);
        return;
    }
    flood->n_entries = n_entries;
    store(flood, advert, message->seq, now + message->lifetime_ms);
    flood->next_expiry = MIN(flood->next_expiry, now + message->lifetime_ms);
}

void
flood_receive(struct flood *flood, struct flood_peer *peer,
              const struct flood_message *message, long long int now)
{
    const struct advert *advert = message->advert;
    const struct stored_advert *old =
        model_find_advert(flood->model, advert->domain, advert->kind);
    struct sset *lacks = &peer->lacks[advert->kind];

    if (flood->is_quiet && is_ours(flood, advert->domain)) {
        receive_former(flood, message);
        return;
    }
    if (old && message->seq < old->seq) {
        sset_add(lacks, advert->domain);
        return;
    }

    bool is_newer = !old || message->seq > old->seq;
    if (is_ours(flood, advert->domain)) {
        if (is_newer || advert_compare(old->advert, advert) != ADVERT_SAME) {
            outbid(flood, message->seq, now);
        }
    } else if (is_newer) {
        accept_advert(flood, old, message, now);
    }
    sset_find_and_delete(lacks, advert->domain);
}

bool
flood_next(struct flood *flood, struct flood_peer *peer, long long int now,
           struct flood_message *message)
{
    for (int kind = 0; kind < N_ADVERT_KINDS; kind++) {
        while (!sset_is_empty(&peer->lacks[kind])) {
            char *domain = sset_pop(&peer->lacks[kind]);
            const struct stored_advert *stored =
                model_find_advert(flood->model, domain, kind);
            bool is_secret = flood->is_quiet && is_ours(flood, domain);

            free(domain);
            if (stored && stored->expires > now && !is_secret) {
                *message = (struct flood_message){ stored->advert, stored->seq,
                                                   stored->expires - now };
                return true;
            }
        }
    }
    return false;
}

static void
expire(struct flood *flood, enum advert_kind kind, long long int now)
{
    struct shash_node *node;

    SHASH_FOR_EACH_SAFE (node, &flood->model->domains) {
        struct domain *domain = node->data;
        const struct stored_advert *stored = &domain->adverts[kind];
        struct flood_peer *peer;

        if (!stored->advert || is_ours(flood, domain->name)) {
            continue;
        }
        if (stored->expires > now) {
            flood->next_expiry = MIN(flood->next_expiry, stored->expires);
            continue;
        }

        VLOG_INFO_RL(&rl, "an advert of %s has expired", domain->name);
        LIST_FOR_EACH (peer, node, &flood->peers) {
            sset_find_and_delete(&peer->lacks[kind], domain->name);
        }
        flood->n_entries -= advert_n_entries(stored->advert);
        model_remove_advert(flood->model, domain, kind);
    }
}

long long int
flood_run(struct flood *flood, long long int now)
{
    if (now >= flood->next_refresh) {
        flood_renew(flood, now);
    }
    if (now >= flood->next_expiry) {
        flood->next_expiry = LLONG_MAX;
        for (int kind = 0; kind < N_ADVERT_KINDS; kind++) {
            expire(flood, kind, now);
        }
    }

    long long int next = MIN(flood->next_refresh, flood->next_expiry);
    if (flood->n_outbid_rounds
        && now >= flood->last_outbid + RIVAL_MEMORY_MS) {
        flood->n_outbid_rounds = 0;
        flood->model->changes |= CHANGED_PEERS;
    }
    return flood->n_outbid_rounds
               ? MIN(next, flood->last_outbid + RIVAL_MEMORY_MS)
               : next;
}

bool
flood_is_idle(const struct flood *flood)
{
    const struct flood_peer *peer;

    LIST_FOR_EACH (peer, node, &flood->peers) {
        for (int kind = 0; kind < N_ADVERT_KINDS; kind++) {
            if (!sset_is_empty(&peer->lacks[kind])) {
                return false;
            }
        }
    }
    return true;
}

uint32_t
flood_digest(const struct flood *flood)
{
    const struct shash_node *node;
    uint32_t digest = 0;

    SHASH_FOR_EACH (node, &flood->model->domains) {
        const struct domain *domain = node->data;

        for (int kind = 0; kind < N_ADVERT_KINDS; kind++) {
            if (domain->adverts[kind].advert) {
                digest += advert_hash(domain->adverts[kind].advert);
            }
        }
    }
    return digest;
}
