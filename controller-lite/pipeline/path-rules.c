/* The entries that lead to switches and locators. */

#include "controller-lite/pipeline/layout.h"
#include "controller-lite/routing/backup.h"
#include "controller-lite/routing/originate.h"
#include "controller-lite/routing/preroute.h"

void
pipeline_tree_rules(struct rule_list *list, const struct routing *routing,
                    const struct sw *root)
{
    const struct interior *interior = routing->interior;

    rule_list_start(list, pipeline_switch_owner(OWNER_TREE, root->dpid));
    for (size_t i = 0; i < interior->graph.n_nodes; i++) {
        const struct sw *sw = interior->switches[i];
        struct link_metrics path;

        if (sw == root || !interior_measure(interior, sw, root, &path)) {
            continue;
        }

        const struct port *port = interior_next_port(interior, sw, root);
        const struct port *other = backup_port(interior, port, root);

        /* A switch changes over only after all those on its new way have, so
         * packets never loop meanwhile. */
        put_output(
            rule_list_add(list, sw->dpid, path.hops, key_label_switch(root)),
            port->port_no,
            (struct backup){ .port_no = other ? other->port_no : 0 });

        /* A source cannot know of the stretch from our border to a host. */
        if (path.mtu < advertised_host_mtu(routing)
            && is_waypoint(routing, sw)) {
            struct label label = { root->id, LABEL_TO_HOST };

            put_size_check(
                rule_list_add(list, sw->dpid, 0, key_label(TABLE_FIT, label)),
                path.mtu, TABLE_LABEL);
        }
    }
}

/* The label that takes packets from one of our borders to another. */
static struct label
border_label(const struct routing *routing, const struct sw *from, uint64_t to)
{
    const struct detour *detour =
        detours_find(routing->detours, from->dpid, to);

    return (struct label){ model_find_switch(routing->model, to)->id,
                           detour && detour->label_number
                               ? detour->label_number
                               : LABEL_TO_WAYPOINT };
}

static const struct port *
exit_port(const struct sw *border, const struct overlay_node *next)
{
    return sw_exit_port(border, next->domain->name, next->border->dpid);
}

struct onward
pipeline_onward(const struct routing *routing, const struct sw *border,
                const struct overlay_node *next)
{
    if (next->domain == routing->overlay->own) {
        return (struct onward){ .label = border_label(routing, border,
                                                      next->border->dpid) };
    }

    const struct port *exit = exit_port(border, next);
    const struct port *twin = port_twin(exit);
    return (struct onward){ .port_no = exit->port_no,
                            .twin_no = twin ? twin->port_no : 0 };
}

/* Only the border at the far end of the link is worth a search: a source names
 * every border on a route, unless there are more than the option holds. */
static struct backup
neighbour_backup(const struct routing *routing, const struct sw *border,
                 uint32_t node, const struct preroute *preroute)
{
    const struct overlay *overlay = routing->overlay;
    struct backup backup = { .port_no = 0 };

    if (preroute->kind != PREROUTE_NEIGHBOUR
        || preroute->destination.addr != preroute->next->border->locator) {
        return backup;
    }

    uint32_t other =
        backup_next_border(routing, node, preroute->next - overlay->nodes);
    if (other == GRAPH_NONE) {
        /* The controllers have to repair it. */
    } else if (overlay->nodes[other].domain == overlay->own) {
        backup.label = (struct label){ routing_own_border(routing, other)->id,
                                       LABEL_TO_WAYPOINT };
    } else {
        backup.port_no = exit_port(border, &overlay->nodes[other])->port_no;
    }
    return backup;
}

/* 'backup' is for a link that has no twin. */
static void
put_onward(struct ofpbuf *actions, struct onward onward, struct backup backup)
{
    if (onward.port_no) {
        put_exit(actions, onward.port_no,
                 onward.twin_no ? (struct backup){ .port_no = onward.twin_no }
                                : backup);
    } else {
        put_label(actions, onward.label);
        put_resubmit(actions, TABLE_LABEL);
    }
}

uint32_t
pipeline_preroute_node(const struct routing *routing, const struct sw *sw)
{
    const struct overlay *overlay = routing->overlay;

    return is_waypoint(routing, sw)
               ? overlay_find_node(overlay, overlay->own, sw->dpid)
               : GRAPH_NONE;
}

void
pipeline_preroute_rules(struct rule_list *list, const struct routing *routing,
                        const struct sw *border)
{
    uint32_t node = pipeline_preroute_node(routing, border);

    rule_list_start(list,
                    pipeline_switch_owner(OWNER_PREROUTES, border->dpid));
    if (node == GRAPH_NONE) {
        return;
    }

    size_t n;
    struct preroute *preroutes = preroutes_nearby(routing->overlay, node, &n);
    for (size_t i = 0; i < n; i++) {
        const struct preroute *p = &preroutes[i];
        struct onward onward = pipeline_onward(routing, border, p->next);
        int priority =
            p->kind == PREROUTE_BORDER ? PRIORITY_LINK : PRIORITY_NORMAL;

        put_onward(
            rule_list_add(list, border->dpid, 0,
                          key_ip_to(TABLE_ONWARD, priority, p->destination)),
            onward,
            onward.twin_no ? (struct backup){ .port_no = 0 }
                           : neighbour_backup(routing, border, node, p));
    }
    free(preroutes);
}

void
pipeline_far_route_rules(struct rule_list *list, struct owner owner,
                         uint64_t dpid, struct prefix locators,
                         struct onward onward)
{
    struct rule_key key =
        key_ip_to(TABLE_ONWARD, PRIORITY_REMOTE + locators.len, locators);

    rule_list_start(list, owner);
    put_onward(rule_list_add(list, dpid, 0, key), onward,
               (struct backup){ .port_no = 0 });
}
