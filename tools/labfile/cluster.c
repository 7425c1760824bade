#include "tools/labfile/cluster.h"
#include "controller-lite/config/cluster.h"
#include "controller-lite/config/yaml-doc.h"
#include "openvswitch/json.h"
#include "openvswitch/type-props.h"
#include "tools/labfile/lab.h"
#include "util.h"

static struct json *
map_to_json(const struct ynode *map, const char *const keys[])
{
    struct json *object = json_object_create();

    ynode_check_keys(map, keys);
    ynode_put_keys(map, keys, object);
    return object;
}

/* The controllers' own reader finds the mistakes, so that they are reported
 * with the lab file's lines.  'item' is the first member's settings, or null.
 */
static struct json *
read_section(const struct ynode *balancing, const struct ynode *item, int n)
{
    struct cluster_config *cluster = cluster_config_create();
    struct json *members = json_object_create();
    char names[MAX_MEMBERS][INT_STRLEN(int) + 1];

    for (int i = 0; i < n; i++) {
        snprintf(names[i], sizeof names[i], "%d", i + 1);
        cluster_config_add_member(cluster, names[i]);
    }
    for (int i = 0; i < n; i++, item = item ? item->next : NULL) {
        json_object_put(members, names[i],
                        map_to_json(item, YKEYS(CLUSTER_MEMBER_KEYS)));
        cluster_config_read_member(item, names[i], cluster);
    }

    struct json *section =
        map_to_json(balancing, YKEYS(CLUSTER_BALANCING_KEYS));
    cluster_config_read_balancing(balancing, cluster);
    cluster_config_destroy(cluster);

    json_object_put(section, "members", members);
    return section;
}

void
lab_read_cluster(struct lab_domain *domain, const struct ynode *map)
{
    const struct ynode *controllers = ynode_get(map, "controllers");
    const struct ynode *balancing = ynode_get(map, "cluster");
    bool listed = controllers && controllers->type == YNODE_LIST;
    size_t n_listed = listed ? ynode_count(controllers) : 0;

    domain->n_controllers = 1;
    if (!listed) {
        ynode_int(controllers, 1, MAX_MEMBERS, &domain->n_controllers);
    } else if (n_listed && n_listed <= MAX_MEMBERS) {
        domain->n_controllers = n_listed;
    } else {
        ynode_fail(controllers, "a cluster needs from 1 to %d members",
                   MAX_MEMBERS);
    }

    if (listed || domain->n_controllers > 1) {
        domain->cluster =
            read_section(balancing, listed ? controllers->first : NULL,
                         domain->n_controllers);
    } else {
        ynode_fail(balancing, "one controller is no cluster; give the domain "
                              "\"controllers: 3\"");
    }
}

void
lab_check_values(const struct lab *lab, struct lab_domain *domain,
                 const struct ynode *map)
{
    const struct ynode *values =
        ynode_get(ynode_get(map, "cluster"), "values");

    YNODE_FOR_EACH_ENTRY (entry, values) {
        const struct lab_switch *sw =
            shash_find_data(&lab->switches_by_name, entry->key);

        if (domain->cluster && (!sw || sw->domain != domain)) {
            struct json *kept =
                shash_find_data(json_object(domain->cluster), "values");

            json_destroy(shash_find_and_delete(json_object(kept), entry->key));
            ynode_warn(entry, "has no effect; domain %s has no such switch",
                       domain->name);
        }
    }
}

void
lab_read_reach(struct lab_switch *sw, const struct ynode *list)
{
    int n = sw->domain->n_controllers;

    sw->reach = list ? 0 : (1u << n) - 1;
    YNODE_FOR_EACH_ITEM (item, list) {
        int member;

        if (ynode_int(item, 1, n, &member)) {
            sw->reach |= 1u << (member - 1);
        }
    }
    if (!sw->reach) {
        ynode_fail(list, "a switch must reach at least one controller");
    }
}
