#include "controller-lite/routing/routing.h"
#include "controller-lite/routing/backup.h"
#include "controller-lite/routing/candidates.h"
#include "controller-lite/routing/history.h"
#include "controller-lite/routing/predict.h"
#include "controller-lite/routing/ways.h"

void
routing_init(struct routing *routing, const struct model *model)
{
    *routing = (struct routing){
        .model = model,
        .detours = detours_create(),
        .candidates = candidate_cache_create(),
        .history = history_create(),
    };
}

static void
destroy_searches(struct routing *routing)
{
    backups_destroy(routing->backups);
    ways_destroy(routing->ways);
    predictor_destroy(routing->predictor);
}

void
routing_destroy(struct routing *routing)
{
    history_destroy(routing->history);
    candidate_cache_destroy(routing->candidates);
    owners_destroy(routing->owners);
    destroy_searches(routing);
    overlay_destroy(routing->overlay);
    detours_destroy(routing->detours);
    interior_destroy(routing->interior);
}

void
routing_update_inside(struct routing *routing)
{
    if (routing->model->changes & CHANGED_TOPOLOGY) {
        interior_destroy(routing->interior);
        routing->interior = interior_create(routing->model);
        detours_check_links(routing->detours, routing->model);
    }
}

/* Returns whether it differs, loads apart. */
static bool
update_overlay(struct routing *routing)
{
    const struct model *model = routing->model;

    destroy_searches(routing);

    enum overlay_news news =
        model->changes & CHANGED_PREFIXES
            ? OVERLAY_OUTGROWN
            : overlay_update_links(routing->overlay, model);
    if (news == OVERLAY_OUTGROWN) {
        overlay_destroy(routing->overlay);
        routing->overlay = overlay_create(model);
        routing->n_overlays++;
    }
    routing->predictor = predictor_create(routing->overlay);
    routing->backups = backups_create();
    routing->ways = ways_create(routing->overlay);
    return news != OVERLAY_SAME;
}

unsigned int
routing_update_outside(struct routing *routing, struct sset *losers)
{
    const struct model *model = routing->model;
    unsigned int changes = model->changes;

    candidate_cache_clear(routing->candidates);
    if (model->changes & (CHANGED_PREFIXES | CHANGED_LINKS)) {
        if (!update_overlay(routing)) {
            changes &= ~CHANGED_LINKS;
        }
    } else if (model->changes & CHANGED_ADVERTISED_LOAD) {
        overlay_update_loads(routing->overlay);
    }
    if (model->changes & CHANGED_PREFIXES) {
        struct owners *old = routing->owners;

        routing->owners = owners_create(model);
        if (old && losers) {
            owners_diff(old, routing->owners, losers);
        }
        owners_destroy(old);
    }
    return changes;
}

bool
destination_equal(const struct destination *a, const struct destination *b)
{
    return a->dpid == b->dpid
           && nullable_string_is_equal(a->domain, b->domain);
}

uint32_t
destination_hash(const struct destination *to, uint32_t basis)
{
    return to->domain ? hash_string(to->domain, basis)
                      : hash_uint64_basis(to->dpid, basis);
}

bool
routing_find_destination(const struct routing *routing, ovs_be32 address,
                         struct destination *destination)
{
    struct whereabouts at = model_locate(routing->model, address);

    *destination = (struct destination){ at.domain, 0 };
    if (!at.is_here) {
        if (!at.domain) {
            destination->domain = owners_lookup(routing->owners, address);
        }
        return destination->domain != NULL;
    }

    const struct host *host = model_find_host(routing->model, at.ip);
    if (host) {
        destination->dpid = host->port->sw->dpid;
    }
    return host != NULL;
}

const struct sw *
routing_own_border(const struct routing *routing, uint32_t node)
{
    return model_find_switch(routing->model,
                             routing->overlay->nodes[node].border->dpid);
}

const char *
routing_home_of(const struct routing *routing, ovs_be32 address)
{
    const struct config *config = routing->model->config;

    return config_find_subnet(config, address)
               ? config->domain
               : owners_lookup(routing->owners, address);
}

bool
routing_has_moved(const struct routing *routing, ovs_be32 address)
{
    const struct binding *binding =
        model_find_binding(routing->model, address);

    return binding
           && (binding->current_ip != address || !binding->domain
               || !nullable_string_is_equal(
                   binding->domain, routing_home_of(routing, address)));
}
