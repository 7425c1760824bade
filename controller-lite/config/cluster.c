#include "controller-lite/config/cluster.h"
#include <stdlib.h>
#include "controller-lite/config/endpoints.h"
#include "controller-lite/config/suggest.h"
#include "controller-lite/config/units.h"
#include "controller-lite/config/yaml-doc.h"
#include "util.h"

#define MAX_DATABASE_SERVERS 16

const char *const cluster_algorithm_names[] = {
    "none", "ci", "di", "ncm", "lcm", "spcm", "dm", "gain", NULL,
};

struct cluster_config *
cluster_config_create(void)
{
    struct cluster_config *cluster = xzalloc(sizeof *cluster);

    svec_init(&cluster->database);
    shash_init(&cluster->values);
    return cluster;
}

void
cluster_config_destroy(struct cluster_config *cluster)
{
    if (!cluster) {
        return;
    }
    for (size_t i = 0; i < cluster->n_members; i++) {
        free(cluster->members[i].name);
        free(cluster->members[i].address);
    }
    shash_destroy_free_data(&cluster->values);
    svec_destroy(&cluster->database);
    free(cluster->member);
    free(cluster);
}

/* Members. */

/* Returns -1 if there is none. */
static int
index_of(const struct cluster_config *cluster, const char *name)
{
    for (size_t i = 0; name && i < cluster->n_members; i++) {
        if (!strcmp(cluster->members[i].name, name)) {
            return i;
        }
    }
    return -1;
}

const struct member_config *
cluster_config_find(const struct cluster_config *cluster, const char *name)
{
    int i = index_of(cluster, name);

    return i < 0 ? NULL : &cluster->members[i];
}

void
cluster_config_add_member(struct cluster_config *cluster, const char *name)
{
    size_t i = cluster->n_members++;

    ovs_assert(i < MAX_MEMBERS);
    for (; i && strcmp(cluster->members[i - 1].name, name) > 0; i--) {
        cluster->members[i] = cluster->members[i - 1];
    }
    cluster->members[i] = (struct member_config){ .name = xstrdup(name) };
}

/* Like index_of(), but refuses at 'node' a name that is no member's. */
static int
require_member(const struct cluster_config *cluster, const struct ynode *node,
               const char *name)
{
    int found = index_of(cluster, name);

    if (name && found < 0) {
        const char *names[MAX_MEMBERS + 1] = { NULL };
        for (size_t i = 0; i < cluster->n_members; i++) {
            names[i] = cluster->members[i].name;
        }

        char *hint = suggest_hint(name, names);
        ynode_fail(node, "\"%s\" is not among the members%s", name, hint);
        free(hint);
    }
    return found;
}

static bool
read_decimal(const struct ynode *node, int max, double *value)
{
    const char *text = ynode_string(node);

    return text && ynode_check(node, decimal_parse(text, max, value));
}

void
cluster_config_read_member(const struct ynode *map, const char *name,
                           struct cluster_config *cluster)
{
    int self = index_of(cluster, name);
    ovs_assert(self >= 0);

    struct member_config *member = &cluster->members[self];
    const struct ynode *capacity = ynode_get(map, "capacity");
    member->capacity = 1;
    if (read_decimal(capacity, MAX_CAPACITY, &member->capacity)
        && member->capacity == 0) {
        ynode_fail(capacity, "must be more than zero");
    }

    const struct ynode *neighbours = ynode_get(map, "neighbours");
    for (size_t i = 0; i < cluster->n_members; i++) {
        member->neighbours[i] = !neighbours && i != (size_t) self;
    }
    YNODE_FOR_EACH_ITEM (item, neighbours) {
        int i = require_member(cluster, item, ynode_string(item));

        if (i == self) {
            ynode_fail(item, "a member cannot be its own neighbour");
        } else if (i >= 0) {
            member->neighbours[i] = true;
        }
    }
}

/* Balancing. */

/* Each switch in 'values' has an array of them, by index in 'members'. */
static void
read_values(const struct ynode *map, struct cluster_config *cluster)
{
    YNODE_FOR_EACH_ENTRY (sw, map) {
        double *values = xmalloc(MAX_MEMBERS * sizeof *values);

        for (size_t i = 0; i < MAX_MEMBERS; i++) {
            values[i] = 1;
        }
        shash_add(&cluster->values, sw->key, values);
        YNODE_FOR_EACH_ENTRY (entry, sw) {
            int i = require_member(cluster, entry, entry->key);

            if (i >= 0) {
                read_decimal(entry, MAX_SWITCH_VALUE, &values[i]);
            }
        }
    }
}

double
cluster_config_value(const struct cluster_config *cluster, const char *sw,
                     const char *member)
{
    const double *values = shash_find_data(&cluster->values, sw);
    int i = index_of(cluster, member);

    return values && i >= 0 ? values[i] : 1;
}

void
cluster_config_read_balancing(const struct ynode *map,
                              struct cluster_config *cluster)
{
    int i;

    cluster->algorithm =
        ynode_keyword(ynode_get(map, "algorithm"), cluster_algorithm_names, &i)
            ? cluster_algorithm_names[i]
            : "gain";
    cluster->round_s = 5;
    ynode_seconds(ynode_get(map, "round"), 1, 3600, &cluster->round_s);
    read_values(ynode_get(map, "values"), cluster);
}

/* Addresses. */

static void
read_database(const struct ynode *list, struct cluster_config *cluster)
{
    size_t count = ynode_count(list);

    if (!count || count > MAX_DATABASE_SERVERS) {
        ynode_fail(list, "list the addresses of 1 to %d database servers",
                   MAX_DATABASE_SERVERS);
        return;
    }
    YNODE_FOR_EACH_ITEM (item, list) {
        struct endpoint endpoint;

        if (endpoint_read(item, DATABASE_PORT, false, &endpoint)) {
            char *address = endpoint_to_string(endpoint);

            if (svec_contains_unsorted(&cluster->database, address)) {
                ynode_fail(item, "%s is listed twice", address);
            }
            svec_add_nocopy(&cluster->database, address);
        }
    }
}

static void
check_listener(const struct ynode *node, struct endpoint ours, const char *key,
               const char *address)
{
    if (endpoint_clashes_with(ours, address)) {
        ynode_fail(node, "this and listen.%s cannot share port %d", key,
                   ours.port);
    }
}

static void
read_address(const struct ynode *root, const struct ynode *entry,
             struct config *config)
{
    struct cluster_config *cluster = config->cluster;
    const struct ynode *node = ynode_require(entry, "address");
    struct endpoint endpoint;
    if (!endpoint_read(node, MESH_PORT, false, &endpoint)) {
        return;
    }

    char *address = endpoint_to_string(endpoint);
    for (size_t i = 0; i < cluster->n_members; i++) {
        if (nullable_string_is_equal(cluster->members[i].address, address)) {
            ynode_fail(node, "%s is already the address of %s", address,
                       cluster->members[i].name);
        }
    }
    if (svec_contains_unsorted(&cluster->database, address)) {
        ynode_fail(node, "%s is already a database server's address", address);
    }
    if (nullable_string_is_equal(entry->key, cluster->member)) {
        endpoint_check_exposure(root, node, endpoint);
        check_listener(node, endpoint, "openflow", config->listen_openflow);
        check_listener(node, endpoint, "peers", config->listen_peers);
    }

    struct member_config *member =
        &cluster->members[index_of(cluster, entry->key)];
    free(member->address);
    member->address = address;
    member->address_line = node->line;
}

/* The whole section. */

static void
read_members(const struct ynode *root, const struct ynode *members,
             struct config *config)
{
    size_t count = ynode_count(members);

    if (!count || count > MAX_MEMBERS) {
        ynode_fail(members, "a cluster needs from 1 to %d members",
                   MAX_MEMBERS);
        return;
    }
    YNODE_FOR_EACH_ENTRY (entry, members) {
        config_check_name(entry, entry->key);
        cluster_config_add_member(config->cluster, entry->key);
    }
    YNODE_FOR_EACH_ENTRY (entry, members) {
        ynode_check_keys(entry, YKEYS("address", CLUSTER_MEMBER_KEYS));
        read_address(root, entry, config);
        cluster_config_read_member(entry, entry->key, config->cluster);
    }
}

static void
check_changes(const struct ynode *map, const struct cluster_config *old,
              const struct cluster_config *new)
{
    const struct member_config *was = cluster_config_find(old, old->member);
    const struct member_config *is = cluster_config_find(new, old->member);

    if (!nullable_string_is_equal(old->member, new->member)) {
        ynode_fail(ynode_get(map, "member"),
                   "a change from \"member: %s\" needs a restart",
                   old->member);
    } else if (is && !nullable_string_is_equal(was->address, is->address)) {
        YNODE_FOR_EACH_ENTRY (entry, ynode_get(map, "members")) {
            if (!strcmp(entry->key, old->member)) {
                ynode_fail(ynode_get(entry, "address"),
                           "a change from \"address: %s\" needs a restart",
                           was->address);
            }
        }
    }
}

void
cluster_config_read(const struct ynode *root, struct config *config,
                    const struct config *running)
{
    const struct ynode *map = ynode_get(root, "cluster");
    if (!map) {
        if (running && running->cluster) {
            ynode_fail(root, "leaving the cluster needs a restart");
        }
        return;
    }

    struct cluster_config *cluster = config->cluster = cluster_config_create();
    ynode_check_keys(
        map, YKEYS("member", "database", "members", CLUSTER_BALANCING_KEYS));
    if (config->forwarding != FORWARDING_SOURCE_ROUTE) {
        ynode_fail(map, "a cluster needs \"forwarding: source-route\"");
    }

    const struct ynode *member = ynode_require(map, "member");
    cluster->member = nullable_xstrdup(ynode_string(member));
    read_database(ynode_require(map, "database"), cluster);
    read_members(root, ynode_require(map, "members"), config);
    require_member(cluster, member, cluster->member);
    cluster_config_read_balancing(map, cluster);

    if (running && running->cluster) {
        check_changes(map, running->cluster, cluster);
    } else if (running) {
        ynode_fail(map, "joining a cluster needs a restart");
    }
}
