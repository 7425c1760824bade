#include "controller-lite/core/search.h"
#include "controller-lite/core/gateway.h"
#include "controller-lite/core/hold.h"
#include "controller-lite/core/output.h"
#include "controller-lite/mobility/mobility.h"
#include "controller-lite/packets/arp.h"
#include "hash.h"
#include "openvswitch/vlog.h"

VLOG_DEFINE_THIS_MODULE(search);

static struct vlog_rate_limit rl = VLOG_RATE_LIMIT_INIT(5, 5);

#define PROBE_INTERVAL_MS 500
#define N_PROBES 4

struct searches {
    struct hmap all;         /* "struct search", by address. */
    struct ovs_list probing; /* In order of 'due'. */
    struct ovs_list found;   /* They wait for the host's entries. */
    struct quota quota;
};

struct search {
    struct hmap_node node;
    struct ovs_list list_node;
    ovs_be32 ip;
    uint16_t sender;
    int n_probes;
    long long int due;
    struct hold hold;
};

struct searches *
searches_create(void)
{
    struct searches *searches = xzalloc(sizeof *searches);

    hmap_init(&searches->all);
    ovs_list_init(&searches->probing);
    ovs_list_init(&searches->found);
    return searches;
}

void
searches_destroy(struct controller *c)
{
    struct search *search;

    HMAP_FOR_EACH_POP (search, node, &c->searches->all) {
        hold_clear(c, &search->hold);
        free(search);
    }
    hmap_destroy(&c->searches->all);
    free(c->searches);
}

static struct search *
find_search(const struct searches *searches, ovs_be32 ip)
{
    struct search *search;

    HMAP_FOR_EACH_WITH_HASH (search, node, hash_int(ip, 0), &searches->all) {
        if (search->ip == ip) {
            return search;
        }
    }
    return NULL;
}

bool
search_is_running(const struct controller *c, ovs_be32 ip)
{
    return find_search(c->searches, ip) != NULL;
}

bool
search_may_be_host(const struct config *config, ovs_be32 ip)
{
    const struct subnet *subnet = config_find_subnet(config, ip);

    return subnet && ip != subnet->gateway
           && prefix_is_usable(subnet->prefix, ip);
}

/* A visitor's gateway is not known here, but it answers one from nobody. */
static struct ofpbuf *
make_probe(const struct config *config, ovs_be32 ip)
{
    const struct subnet *subnet = config_find_subnet(config, ip);

    return arp_make(&(struct arp){
        .is_request = true,
        .sender_mac = GATEWAY_MAC,
        .sender_ip = subnet ? subnet->gateway : 0,
        .target_ip = ip,
    });
}

void
search_probe_port(const struct config *config, const struct port *port,
                  ovs_be32 ip)
{
    struct ofpbuf *frame = make_probe(config, ip);

    output_to_port(port, frame);
    ofpbuf_delete(frame);
}

static void
probe(struct controller *c, struct search *search)
{
    struct ofpbuf *frame = make_probe(c->config, search->ip);
    const struct sw *sw;

    HMAP_FOR_EACH (sw, node, &c->model->switches) {
        output_to_host_ports(sw, NULL, frame);
    }
    ofpbuf_delete(frame);

    mobility_search(c, search->ip);
    search->n_probes++;
    search->due = c->now + PROBE_INTERVAL_MS;
    ovs_list_push_back(&c->searches->probing, &search->list_node);
}

static struct search *
find_or_start(struct controller *c, ovs_be32 ip, uint16_t sender)
{
    struct search *search = find_search(c->searches, ip);

    if (search) {
        return search;
    }
    if (!quota_take(&c->searches->quota, sender, 1, MAX_SEARCHES,
                    MAX_SEARCHES_PER_SENDER)) {
        VLOG_WARN_RL(
            &rl,
            "not looking for " IP_FMT
            ": the limit is %d searches at a time, and %d for a sender",
            IP_ARGS(ip), MAX_SEARCHES, MAX_SEARCHES_PER_SENDER);
        c->stats.refused++;
        return NULL;
    }
    search = xzalloc(sizeof *search);
    search->ip = ip;
    search->sender = sender;
    hold_init(&search->hold);
    hmap_insert(&c->searches->all, &search->node, hash_int(ip, 0));
    probe(c, search);
    return search;
}

void
search_start(struct controller *c, ovs_be32 ip)
{
    find_or_start(c, ip, 0);
}

void
search_afresh(struct controller *c, ovs_be32 ip, uint16_t sender)
{
    struct search *search = find_or_start(c, ip, sender);

    if (search) {
        search->n_probes = 1;
    }
}

bool
search_hold(struct controller *c, ovs_be32 ip, const struct packet_in *pin)
{
    struct search *search = find_or_start(c, ip, pin->sender);

    if (!search) {
        c->stats.held_dropped++;
        return false;
    }

    /* Once the host is found, the queue no longer shows who has sent. */
    ovs_be32 src = ipv4_src(&pin->frame);
    bool is_first = !hold_has_source(&search->hold, src)
                    && search->hold.first_pop == LLONG_MAX;
    hold_push(c, &search->hold, pin);
    return is_first;
}

void
search_found(struct controller *c, ovs_be32 ip)
{
    struct search *search = find_search(c->searches, ip);

    if (search) {
        c->has_news = true;
        ovs_list_remove(&search->list_node);
        ovs_list_push_back(&c->searches->found, &search->list_node);
    }
}

/* Takes the search out of the map meanwhile, so that its packets are not held
 * again. */
static void
release_packets(struct controller *c, struct search *search,
                release_func *release)
{
    struct whereabouts at = model_locate(c->model, search->ip);
    bool found = !at.is_here || model_find_host(c->model, at.ip);
    struct packet_in *pin;

    hmap_remove(&c->searches->all, &search->node);
    while ((pin = hold_pop(c, &search->hold))) {
        if (found) {
            release(c, pin);
        } else {
            gateway_refuse(c, pin, ICMP_ERROR_NO_HOST);
        }
        free(pin);
    }
    hmap_insert(&c->searches->all, &search->node, search->node.hash);
}

static void
finish(struct controller *c, struct search *search)
{
    const struct host *host = model_find_host(c->model, search->ip);

    if (host) {
        pipeline_host_rules(&c->rules, &c->routing, host, true);
        apply_rules(c);
    }
    hmap_remove(&c->searches->all, &search->node);
    ovs_list_remove(&search->list_node);
    quota_return(&c->searches->quota, search->sender, 1);
    free(search);
}

static long long int
run_found(struct controller *c, struct search *search, release_func *release)
{
    if (!reconciler_is_confirmed(c->reconciler,
                                 pipeline_host_owner(search->ip))) {
        return LLONG_MAX;
    }
    release_packets(c, search, release);
    if (c->now < hold_handover_time(&search->hold)) {
        return hold_handover_time(&search->hold);
    }
    finish(c, search);
    return LLONG_MAX;
}

long long int
searches_run(struct controller *c, release_func *release)
{
    struct searches *searches = c->searches;
    long long int next = LLONG_MAX;
    struct search *search;

    LIST_FOR_EACH_SAFE (search, list_node, &searches->found) {
        long long int due = run_found(c, search, release);

        next = MIN(next, due);
    }

    while (!ovs_list_is_empty(&searches->probing)) {
        search = CONTAINER_OF(ovs_list_front(&searches->probing),
                              struct search, list_node);
        if (c->now < search->due) {
            return MIN(next, search->due);
        }
        if (search->n_probes < N_PROBES) {
            ovs_list_remove(&search->list_node);
            probe(c, search);
        } else {
            release_packets(c, search, release);
            finish(c, search);
        }
    }
    return next;
}
