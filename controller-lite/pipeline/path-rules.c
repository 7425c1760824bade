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

static int
preroute_priority(const struct preroute *preroute)
{
    switch (preroute->kind) {
    case PREROUTE_BORDER:
        return PRIORITY_LINK;
    case PREROUTE_NEIGHBOUR:
        return PRIORITY_NORMAL;
    case PREROUTE_DOMAIN:
    default:
        return PRIORITY_REMOTE + preroute->destination.len;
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

/* Only the border at the far end of the link is worth a search: a source names
 * every border on a route, unless there are more than the option holds. */
static struct backup
preroute_backup(const struct routing *routing, const struct sw *border,
                uint32_t node, const struct preroute *preroute)
{
    const struct overlay *overlay = routing->overlay;
    const struct port *twin = port_twin(exit_port(border, preroute->next));
    struct backup backup = { .port_no = twin ? twin->port_no : 0 };

    if (twin || preroute->kind != PREROUTE_NEIGHBOUR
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

void
pipeline_preroute_rules(struct rule_list *list, const struct routing *routing,
                        const struct sw *border)
{
    const struct overlay *overlay = routing->overlay;
    uint32_t node = overlay_find_node(overlay, overlay->own, border->dpid);

    rule_list_start(list,
                    pipeline_switch_owner(OWNER_PREROUTES, border->dpid));
    if (node == GRAPH_NONE || !is_waypoint(routing, border)) {
        return;
    }

    size_t n;
    struct preroute *preroutes = preroutes_from(overlay, node, &n);
    for (size_t i = 0; i < n; i++) {
        const struct overlay_node *next = preroutes[i].next;
        struct ofpbuf *actions = rule_list_add(
            list, border->dpid, 0,
            key_ip_to(TABLE_ONWARD, preroute_priority(&preroutes[i]),
                      preroutes[i].destination));

        if (next->domain == overlay->own) {
            put_label(actions,
                      border_label(routing, border, next->border->dpid));
            put_resubmit(actions, TABLE_LABEL);
        } else {
            put_exit(actions, exit_port(border, next)->port_no,
                     preroute_backup(routing, border, node, &preroutes[i]));
        }
    }
    free(preroutes);
}
