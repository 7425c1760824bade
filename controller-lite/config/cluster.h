/* The "cluster" section of a configuration: the controllers that run one
 * domain together, and how they share its switches. */

#ifndef CSRS_CONFIG_CLUSTER_H
#define CSRS_CONFIG_CLUSTER_H 1

#include "controller-lite/config/config.h"
#include "svec.h"

#define MESH_PORT 6655
#define DATABASE_PORT 6641

/* The largest capacity of a member, and value of a switch. */
#define MAX_CAPACITY 1000000
#define MAX_SWITCH_VALUE 1000000

/* What "algorithm" may be: "none" first, and NULL last. */
extern const char *const cluster_algorithm_names[];

struct member_config {
    char *name;
    char *address; /* "192.0.2.1:6655".  NULL in a lab file. */
    int address_line;
    double capacity; /* Above 0. */

    /* By index in 'members', as this member lists them.  Never itself. */
    bool neighbours[MAX_MEMBERS];
};

struct cluster_config {
    char *member;         /* This one, which is among 'members'. */
    struct svec database; /* "192.0.2.1:6641"; at least one. */

    struct member_config members[MAX_MEMBERS]; /* In strcmp()'s order. */
    size_t n_members;

    const char *algorithm; /* One of cluster_algorithm_names. */
    int round_s;
    struct shash values; /* See cluster_config_value(). */
};

/* The member called 'name', or NULL. */
const struct member_config *cluster_config_find(const struct cluster_config *,
                                                const char *name);

/* What the switch called 'sw' is worth to 'member'; 1 unless configured. */
double cluster_config_value(const struct cluster_config *, const char *sw,
                            const char *member);

void cluster_config_destroy(struct cluster_config *);

/* The parts that a lab file shares with a configuration.  They treat null
 * nodes and errors as yaml-doc.h says, and leave ynode_check_keys() to the
 * caller.  Add all the members before reading anything. */

#define CLUSTER_BALANCING_KEYS "algorithm", "round", "values"
#define CLUSTER_MEMBER_KEYS "capacity", "neighbours"

struct cluster_config *cluster_config_create(void);

/* 'name' must be new, and there must be room. */
void cluster_config_add_member(struct cluster_config *, const char *name);

/* Each sets defaults where 'map' is null or silent. */
void cluster_config_read_balancing(const struct ynode *map,
                                   struct cluster_config *);
void cluster_config_read_member(const struct ynode *map, const char *name,
                                struct cluster_config *);

/* Private to config/.  Reads the key "cluster" of 'root', if it has one, once
 * the rest of 'config' is read.  'running' is as for config_reload(). */
void cluster_config_read(const struct ynode *root, struct config *,
                         const struct config *running);

#endif /* controller-lite/config/cluster.h */
