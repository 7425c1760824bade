/* Three members and their switches, with all that is around mastership
 * replaced by models: the database, the mesh, the share and the controller.
 * Each message takes a random time, and the clock is ours. */

#ifndef TESTS_WORLD_H
#define TESTS_WORLD_H 1

#include "controller-lite/cluster/parts.h"
#include "controller-lite/core/core.h"
#include "tests/unit/masters/role-switch.h"

#define MAX_SWITCHES_HERE 6
#define MAX_PACKETS 50000

struct store {
    struct shash rows[N_STORE_TABLES];
    struct sset changes[N_STORE_TABLES];
    struct ovs_list swaps;
    bool has_quorum;
};

struct mesh {
    struct mesh_client client;
    struct ovs_list inbox;
};

struct share {
    struct share_host host;
};

struct node {
    struct config *config;
    struct controller controller;
    struct cluster *cluster; /* NULL once it is dead. */
    struct store store;
    struct mesh mesh;
    struct share share;
    bool is_cut_off; /* From the database and the other members. */
};

extern struct world {
    struct node nodes[N_MEMBERS];
    struct role_switch switches[MAX_SWITCHES_HERE]; /* By datapath id. */
    int n_switches;
    long long int now;

    /* For a test to set. */
    int rates[MAX_SWITCHES_HERE]; /* Packet-ins a second. */
    bool is_steady;               /* They come evenly, and not at random. */
    int lags[N_MEMBERS];          /* How slow each time of day is, in ms. */
    bool is_posting;              /* All members post to switch 0. */
    long long int dead_at; /* The database takes nobody for dead before. */

    /* For it to check. */
    bool is_up[N_MEMBERS][MAX_SWITCHES_HERE];
    int handled[MAX_PACKETS], delivered[MAX_PACKETS]; /* How often. */
    uint32_t n_packets, n_posts;
    int n_offers; /* Messages of "dm". */
} world;

extern uint64_t world_seed;

/* Starts with 'n' switches that reach all.  A round takes a second, and
 * 'capacity' is that of the third member. */
void world_start(int n, const char *algorithm, int capacity);
void world_stop(void);

void world_run(int ms);
void world_kill(int member);

/* 'more' goes at the end of the list of members. */
void world_reload(int member, const char *algorithm, const char *more);

#endif /* tests/unit/masters/world.h */
