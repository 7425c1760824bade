#include "tests/unit/support/checks.h"
#include "controller-lite/core/refresh.h"
#include "tests/unit/support/testing.h"

void
for_all_pairs(struct net *net, void (*check)(struct net *, struct net_host *,
                                             struct net_host *))
{
    const struct shash_node *a, *b;

    SHASH_FOR_EACH (a, &net->hosts) {
        SHASH_FOR_EACH (b, &net->hosts) {
            if (a != b) {
                check(net, a->data, b->data);
            }
        }
    }
}

void
expect_nothing_stale(struct net *net)
{
    const struct shash_node *node;

    net_advance(net, 4500);
    SHASH_FOR_EACH (node, &net->domains) {
        struct controller *c = net_controller(net, node->name);
        const struct reconciler_stats before =
            *reconciler_stats(c->reconciler);

        refresh_all(c);
        reconciler_audit_all(c->reconciler);
        net_settle(net);
        assert_int_equal(reconciler_stats(c->reconciler)->changes,
                         before.changes);
        assert_int_equal(reconciler_stats(c->reconciler)->repaired,
                         before.repaired);
    }
}

const char *
random_domain(struct net *net)
{
    return net->lab->domains[draw(&net->seed, net->lab->n_domains)].name;
}

struct net_switch *
random_switch(struct net *net)
{
    const struct lab_domain *domain =
        shash_find_data(&net->lab->domains_by_name, random_domain(net));

    return net_switch(
        net, domain->switches[draw(&net->seed, domain->n_switches)].name);
}
