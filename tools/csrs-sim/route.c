#include "tools/csrs-sim/route.h"
#include "controller-lite/routing/explain.h"
#include "controller-lite/routing/inquiry.h"

/* Carries inquiries by calling the other domain's code. */
struct inquirer {
    struct network *network;
    ovs_be32 dst;
    struct shash answers; /* By the name of the border that was asked. */
};

static const struct answer *
ask(const struct port *exit, void *inquirer_)
{
    struct inquirer *inquirer = inquirer_;
    const struct neighbour *far = exit->neighbour;
    struct shash_node *node = shash_find(&inquirer->answers, far->switch_name);

    if (!node) {
        struct sim_domain *next =
            network_domain(inquirer->network, far->domain);

        node = shash_add(&inquirer->answers, far->switch_name, NULL);
        node->data = inquiry_answer(&next->routing,
                                    model_find_switch(next->model, far->dpid),
                                    inquirer->dst, ask, inquirer);
    }
    return node->data;
}

char *
sim_route(struct network *network, const struct lab_host *src,
          const struct lab_host *dst, struct json *reply)
{
    const struct sim_domain *domain =
        network_domain(network, src->sw->domain->name);
    const struct routing *routing = &domain->routing;
    struct inquirer inquirer = { network, dst->addresses[0].ip,
                                 SHASH_INITIALIZER(&inquirer.answers) };
    struct choice_request request = {
        .from = model_find_switch(domain->model, src->sw->dpid),
        .policy = domain->config.policy,
    };
    struct routes answered = { NULL, 0, 0 };
    struct choice choice = { .routes.n = 0 };
    char *error = NULL;

    if (routing_find_destination(routing, inquirer.dst, &request.to)) {
        inquiry_prepare(routing, ask, &inquirer, &request, &answered);
        choice_make(routing, &request, &choice);
    }
    if (choice.routes.n) {
        explain_choice(routing, request.from, &request.to, &choice, &answered,
                       reply);
    } else {
        error = xasprintf("no route from %s to %s", src->name, dst->name);
    }

    struct shash_node *node;
    SHASH_FOR_EACH (node, &inquirer.answers) {
        answer_destroy(node->data);
    }
    shash_destroy(&inquirer.answers);
    choice_destroy(&choice);
    routes_destroy(&answered);
    return error;
}
