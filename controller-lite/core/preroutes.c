#include "controller-lite/core/preroutes.h"
#include "controller-lite/core/far-routes.h"
#include "controller-lite/core/labels.h"
#include "openvswitch/dynamic-string.h"
#include "openvswitch/vlog.h"

VLOG_DEFINE_THIS_MODULE(preroutes);

#define REVIEWS_PER_WINDOW 5

struct preroutes {
    struct hmap changeovers;
    size_t n_waiting;
    long long int next_review;
};

/* The labels of one detour.  Zeros stand for the tree's. */
struct changeover {
    struct hmap_node node;
    struct detour *detour;
    struct label in_use, next;
    bool is_waiting; /* For 'next'. */
};

struct preroutes *
preroutes_create(void)
{
    struct preroutes *preroutes = xzalloc(sizeof *preroutes);

    hmap_init(&preroutes->changeovers);
    return preroutes;
}

void
preroutes_destroy(struct preroutes *preroutes)
{
    struct changeover *co;

    HMAP_FOR_EACH_POP (co, node, &preroutes->changeovers) {
        free(co);
    }
    hmap_destroy(&preroutes->changeovers);
    free(preroutes);
}

void
preroutes_apply(struct controller *c, const struct sw *border)
{
    /* These go first, since they take what a deleted one no longer does. */
    far_routes_apply(c, border);
    pipeline_preroute_rules(&c->rules, &c->routing, border);
    apply_rules(c);
}

static struct changeover *
get_changeover(struct preroutes *preroutes, struct detour *detour)
{
    struct changeover *co;

    HMAP_FOR_EACH_WITH_HASH (co, node, detour->node.hash,
                             &preroutes->changeovers) {
        if (co->detour == detour) {
            return co;
        }
    }
    co = xzalloc(sizeof *co);
    co->detour = detour;
    hmap_insert(&preroutes->changeovers, &co->node, detour->node.hash);
    return co;
}

void
preroutes_sync(struct controller *c)
{
    struct detour *detour;

    HMAP_FOR_EACH (detour, node, &c->routing.detours->all) {
        struct changeover *co = get_changeover(c->preroutes, detour);

        if (co->is_waiting) {
            label_release(c, co->next);
        }
        c->preroutes->n_waiting += !co->is_waiting;
        co->is_waiting = true;
        if (!detour->passage
            || !label_acquire(c, detour->passage, &co->next)) {
            co->next = (struct label){ 0, 0 };
        }
    }
}

static void
log_way(const struct model *model, const struct detour *detour)
{
    const struct sw *from = model_find_switch(model, detour->from);
    const struct sw *to = model_find_switch(model, detour->to);
    struct ds way = DS_EMPTY_INITIALIZER;

    for (size_t i = 0; detour->passage && i < detour->passage->n_hops; i++) {
        ds_put_format(
            &way, "%s, ",
            model_find_switch(model, detour->passage->hops[i].dpid)->name);
    }
    if (from && to) {
        VLOG_INFO("the pre-route from %s to %s now goes by %s%s", from->name,
                  to->name, ds_cstr(&way),
                  detour->passage ? to->name : "the fewest hops");
    }
    ds_destroy(&way);
}

static void
change_over(struct controller *c, struct changeover *co)
{
    const struct sw *from = model_find_switch(c->model, co->detour->from);

    if (co->next.number != co->in_use.number) {
        log_way(c->model, co->detour);
    }
    co->detour->label_number = co->next.number;
    if (from) {
        preroutes_apply(c, from);
    }
    label_release(c, co->in_use);
    co->in_use = co->next;
    co->is_waiting = false;
    c->preroutes->n_waiting--;
}

void
preroutes_run(struct controller *c)
{
    struct changeover *co;

    if (!c->preroutes->n_waiting) {
        return;
    }
    HMAP_FOR_EACH (co, node, &c->preroutes->changeovers) {
        if (co->is_waiting && label_is_ready(c, co->next)) {
            change_over(c, co);
        }
    }
}

long long int
preroutes_review(struct controller *c)
{
    struct preroutes *preroutes = c->preroutes;
    struct detours *detours = c->routing.detours;
    struct changeover *co;

    if (c->now < preroutes->next_review) {
        return preroutes->next_review;
    }
    HMAP_FOR_EACH_SAFE (co, node, &preroutes->changeovers) {
        if (!co->is_waiting && detour_is_over(co->detour, c->config, c->now)) {
            detours_remove(detours, co->detour);
            hmap_remove(&preroutes->changeovers, &co->node);
            free(co);
        }
    }
    if (detours_review(detours, c->model, c->routing.interior, c->now)) {
        c->model->changes |= CHANGED_DETOURS;
    }
    preroutes->next_review =
        c->now + c->config->load_window_ms / REVIEWS_PER_WINDOW;
    return preroutes->next_review;
}
