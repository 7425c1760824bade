/* Finds a host that has moved and keeps quiet, or has taken a new address.
 *
 * When packets come for a host that has left, its last domain pages it.  Every
 * domain then looks for its MAC address, and asks for its address at the ports
 * where no host has been heard. */

#include "controller-lite/core/pace.h"
#include "controller-lite/core/search.h"
#include "controller-lite/mobility/parts.h"

#define DEPARTURE_MS (24 * 3600 * 1000)
#define MAX_DEPARTURES 65536

/* A page goes to every domain, so a host that stays away is paged seldom. */
#define EAGER_MS 60000
#define EAGER_INTERVAL_MS 1000
#define LATER_INTERVAL_MS 30000
static const struct pace page_pace = { 20, 200 };

/* How long ports that come up are probed for it. */
#define PAGE_MS 3000

/* How long a host has to show that it has kept its old address too. */
#define ANSWER_MS 100

struct departure {
    struct hmap_node node;
    struct ovs_list age_node;
    struct lost_host host;
    long long int when, next_page;
};

struct page {
    struct hmap_node node;
    struct subject subject;
    long long int expires;
    long long int claim_at; /* LLONG_MAX unless its MAC address is here. */
};

static struct departure *
find_departure(const struct mobility *m, ovs_be32 ip)
{
    struct departure *departure;

    HMAP_FOR_EACH_WITH_HASH (departure, node, hash_int(ip, 0),
                             &m->departures) {
        if (departure->host.ip == ip) {
            return departure;
        }
    }
    return NULL;
}

static void
remove_departure(struct mobility *m, struct departure *departure)
{
    if (departure) {
        hmap_remove(&m->departures, &departure->node);
        ovs_list_remove(&departure->age_node);
        free(departure);
    }
}

static struct departure *
oldest_departure(const struct mobility *m)
{
    return CONTAINER_OF(ovs_list_front(&m->departure_ages), struct departure,
                        age_node);
}

void
mobility_host_lost(struct controller *c, struct lost_host host)
{
    struct mobility *m = c->mobility;

    remove_departure(m, find_departure(m, host.ip));
    if (hmap_count(&m->departures) >= MAX_DEPARTURES) {
        remove_departure(m, oldest_departure(m));
    }

    struct departure *departure = xmalloc(sizeof *departure);
    *departure = (struct departure){ .host = host,
                                     .when = c->now,
                                     .next_page = c->now };
    hmap_insert(&m->departures, &departure->node, hash_int(host.ip, 0));
    ovs_list_push_back(&m->departure_ages, &departure->age_node);
}

bool
departure_matches(const struct controller *c, ovs_be32 ip, struct eth_addr mac)
{
    const struct departure *departure = find_departure(c->mobility, ip);

    return departure && eth_addr_equals(departure->host.mac, mac);
}

static void
send_page(struct controller *c, ovs_be32 ip, struct eth_addr mac)
{
    if (pace_take(page_pace, &c->mobility->page_pace, c->now)) {
        courier_send(c,
                     config_may_roam(c->config, ip) ? NULL : c->config->domain,
                     "page", subject_to_json((struct subject){ ip, ip, mac }));
    }
}

void
mobility_search(struct controller *c, ovs_be32 ip)
{
    const struct binding *binding = model_find_binding(c->model, ip);
    const struct binding *alias = model_find_alias(c->model, ip);

    /* It may have left before we had its grant, or before we restarted. */
    if (binding && !departure_matches(c, ip, binding->mac)) {
        mobility_host_lost(c, (struct lost_host){ ip, binding->mac });
    }

    struct departure *departure = find_departure(c->mobility, ip);
    if (!departure || c->now < departure->next_page) {
        return;
    }
    departure->next_page =
        c->now
        + (c->now < departure->when + EAGER_MS ? EAGER_INTERVAL_MS
                                               : LATER_INTERVAL_MS);
    send_page(c, ip, departure->host.mac);
    if (alias && !alias->domain) {
        send_page(c, alias->ip, alias->mac);
    }
}

static void
look_at(struct controller *c, struct page *page, const struct host *host)
{
    if (host->ip != page->subject.ip && page->claim_at == LLONG_MAX) {
        search_probe_port(c->config, host->port, page->subject.ip);
        page->claim_at = c->now + ANSWER_MS;
    }
}

void
mobility_host_found(struct controller *c, const struct host *host)
{
    struct page *page;

    remove_departure(c->mobility, find_departure(c->mobility, host->ip));
    HMAP_FOR_EACH_WITH_HASH (page, node, hash_mac(host->mac, 0, 0),
                             &c->mobility->pages) {
        if (eth_addr_equals(page->subject.mac, host->mac)) {
            look_at(c, page, host);
        }
    }

    /* A visitor that takes an address of ours may have given up its own. */
    const struct host *other;
    HMAP_FOR_EACH_WITH_HASH (other, mac_node, host->mac_node.hash,
                             &c->model->macs) {
        if (other->port == host->port
            && config_find_subnet(c->config, host->ip)
            && !config_find_subnet(c->config, other->ip)) {
            grants_verify(c, other);
        }
    }
}

void
mobility_port_up(struct controller *c, const struct port *port)
{
    const struct page *page;

    if (!port->heard) {
        HMAP_FOR_EACH (page, node, &c->mobility->pages) {
            search_probe_port(c->config, port, page->subject.ip);
        }
    }
}

static struct page *
get_page(struct mobility *m, struct subject subject)
{
    uint32_t hash = hash_mac(subject.mac, 0, 0);
    struct page *page;

    HMAP_FOR_EACH_WITH_HASH (page, node, hash, &m->pages) {
        if (page->subject.ip == subject.ip
            && eth_addr_equals(page->subject.mac, subject.mac)) {
            return page;
        }
    }
    if (hmap_count(&m->pages) >= MAX_PENDING) {
        return NULL;
    }
    page = xmalloc(sizeof *page);
    *page = (struct page){ .subject = subject, .claim_at = LLONG_MAX };
    hmap_insert(&m->pages, &page->node, hash);
    return page;
}

static void
probe_empty_ports(struct controller *c, ovs_be32 ip)
{
    const struct sw *sw;

    HMAP_FOR_EACH (sw, node, &c->model->switches) {
        const struct port *port;

        HMAP_FOR_EACH (port, node, &sw->ports) {
            if (port->up && !port->heard && !port->n_hosts) {
                search_probe_port(c->config, port, ip);
            }
        }
    }
}

char *
pages_receive(struct controller *c, const struct letter *letter)
{
    char *error = NULL;
    struct subject subject = subject_from_json(letter->object, &error);

    if (error
        || !(config_may_roam(c->config, subject.ip)
             || config_find_subnet(c->config, subject.ip))) {
        return error;
    }

    struct page *page = get_page(c->mobility, subject);
    if (!page) {
        c->stats.refused++;
        return NULL;
    }
    page->expires = c->now + PAGE_MS;

    const struct host *host = model_find_mac(c->model, subject.mac);
    if (host) {
        look_at(c, page, host);
    } else {
        probe_empty_ports(c, subject.ip);
    }
    return NULL;
}

static void
claim_new_address(struct controller *c, struct subject subject)
{
    const struct host *host = model_find_mac(c->model, subject.mac);

    if (host && config_may_roam(c->config, subject.ip)
        && !model_find_host(c->model, subject.ip)
        && !mobility_expects(c, subject.ip)) {
        subject.current_ip = host->ip;
        claims_send(c, subject);
    }
}

long long int
pages_run(struct controller *c)
{
    struct mobility *m = c->mobility;
    long long int next = LLONG_MAX;
    struct page *page;

    HMAP_FOR_EACH_SAFE (page, node, &m->pages) {
        if (c->now >= page->claim_at) {
            page->claim_at = LLONG_MAX;
            claim_new_address(c, page->subject);
        }
        if (c->now >= page->expires && page->claim_at == LLONG_MAX) {
            hmap_remove(&m->pages, &page->node);
            free(page);
        } else {
            next = MIN(next, page->claim_at != LLONG_MAX ? page->claim_at
                                                         : page->expires);
        }
    }
    while (!hmap_is_empty(&m->departures)
           && c->now >= oldest_departure(m)->when + DEPARTURE_MS) {
        remove_departure(m, oldest_departure(m));
    }
    return next;
}

void
pages_destroy(struct mobility *m)
{
    struct page *page;

    HMAP_FOR_EACH_POP (page, node, &m->pages) {
        free(page);
    }
    hmap_destroy(&m->pages);
    while (!hmap_is_empty(&m->departures)) {
        remove_departure(m, oldest_departure(m));
    }
    hmap_destroy(&m->departures);
}
