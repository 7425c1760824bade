/* The model's hosts, and the bindings of those that have moved. */

#include "controller-lite/model/model.h"
#include <limits.h>
#include "hash.h"
#include "packets.h"
#include "util.h"

static void
tell_of_host(const struct model *model, ovs_be32 ip)
{
    if (model->watcher) {
        model->watcher->host(model->watcher, ip);
    }
}

static void
tell_of_binding(const struct model *model, ovs_be32 ip)
{
    if (model->watcher) {
        model->watcher->binding(model->watcher, ip);
    }
}

struct host *
model_add_host(struct model *model, struct port *port, ovs_be32 ip,
               struct eth_addr mac)
{
    if (hmap_count(&model->hosts) >= MAX_HOSTS
        || port->n_hosts >= MAX_HOSTS_PER_PORT) {
        return NULL;
    }

    struct host *host = xmalloc(sizeof *host);
    host->port = port;
    host->ip = ip;
    host->mac = mac;
    host->challenged = LLONG_MAX;
    host->last_heard = LLONG_MIN;
    hmap_insert(&model->macs, &host->mac_node, hash_mac(mac, 0, 0));
    hmap_insert(&model->hosts, &host->node, hash_int(ip, 0));
    ovs_list_push_back(&port->hosts, &host->port_node);
    port->n_hosts++;
    tell_of_host(model, ip);
    return host;
}

void
model_remove_host(struct model *model, struct host *host)
{
    if (model->n_lost_hosts == model->allocated_lost_hosts) {
        model->lost_hosts =
            x2nrealloc(model->lost_hosts, &model->allocated_lost_hosts,
                       sizeof *model->lost_hosts);
    }
    model->lost_hosts[model->n_lost_hosts++] =
        (struct lost_host){ host->ip, host->mac };
    hmap_remove(&model->macs, &host->mac_node);
    hmap_remove(&model->hosts, &host->node);
    ovs_list_remove(&host->port_node);
    host->port->n_hosts--;
    tell_of_host(model, host->ip);
    free(host);
}

struct host *
model_find_host(const struct model *model, ovs_be32 ip)
{
    struct host *host;

    HMAP_FOR_EACH_WITH_HASH (host, node, hash_int(ip, 0), &model->hosts) {
        if (host->ip == ip) {
            return host;
        }
    }
    return NULL;
}

struct host *
model_find_mac(const struct model *model, struct eth_addr mac)
{
    struct host *host;

    HMAP_FOR_EACH_WITH_HASH (host, mac_node, hash_mac(mac, 0, 0),
                             &model->macs) {
        if (eth_addr_equals(host->mac, mac)) {
            return host;
        }
    }
    return NULL;
}

static void
remove_alias(struct model *model, struct binding *binding)
{
    if (binding->current_ip != binding->ip) {
        hmap_remove(&model->aliases, &binding->alias_node);
    }
}

struct binding *
model_set_binding(struct model *model, const struct binding *new)
{
    struct binding *binding = model_find_binding(model, new->ip);

    if (binding) {
        remove_alias(model, binding);
    } else if (hmap_count(&model->bindings) < MAX_BINDINGS) {
        binding = xzalloc(sizeof *binding);
        binding->ip = new->ip;
        shash_init(&binding->told);
        hmap_insert(&model->bindings, &binding->node, hash_int(new->ip, 0));
    } else {
        return NULL;
    }

    char *domain = nullable_xstrdup(new->domain);
    free(binding->domain);
    binding->domain = domain;
    binding->current_ip = new->current_ip;
    binding->mac = new->mac;
    binding->seq = new->seq;
    binding->expires = new->expires;
    tell_of_binding(model, binding->ip);
    if (binding->current_ip != binding->ip) {
        hmap_insert(&model->aliases, &binding->alias_node,
                    hash_int(binding->current_ip, 0));
    }
    return binding;
}

void
model_remove_binding(struct model *model, struct binding *binding)
{
    remove_alias(model, binding);
    hmap_remove(&model->bindings, &binding->node);
    tell_of_binding(model, binding->ip);
    shash_destroy_free_data(&binding->told);
    free(binding->domain);
    free(binding);
}

struct binding *
model_find_binding(const struct model *model, ovs_be32 ip)
{
    struct binding *binding;

    HMAP_FOR_EACH_WITH_HASH (binding, node, hash_int(ip, 0),
                             &model->bindings) {
        if (binding->ip == ip) {
            return binding;
        }
    }
    return NULL;
}

struct binding *
model_find_alias(const struct model *model, ovs_be32 current_ip)
{
    struct binding *binding;

    HMAP_FOR_EACH_WITH_HASH (binding, alias_node, hash_int(current_ip, 0),
                             &model->aliases) {
        if (binding->current_ip == current_ip) {
            return binding;
        }
    }
    return NULL;
}

struct whereabouts
model_locate(const struct model *model, ovs_be32 ip)
{
    const struct binding *binding = model_find_binding(model, ip);

    if (!binding) {
        return (struct whereabouts){
            ip, NULL, config_find_subnet(model->config, ip) != NULL
        };
    }

    /* It may have moved on with the address that it took here. */
    const struct binding *next =
        binding->domain ? NULL
                        : model_find_binding(model, binding->current_ip);
    binding = next ? next : binding;
    return (struct whereabouts){ binding->current_ip, binding->domain,
                                 !binding->domain };
}
