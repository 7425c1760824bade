/* What the files behind cluster.h have in common.
 *
 * A member is named by its index in the configuration, and a set of members by
 * a bit for each. */

#ifndef CSRS_CLUSTER_PARTS_H
#define CSRS_CLUSTER_PARTS_H 1

#include "controller-lite/cluster/cluster.h"
#include "controller-lite/cluster/share.h"
#include "controller-lite/config/cluster.h"
#include "controller-lite/model/json.h"
#include "controller-lite/peering/fields.h"
#include "openvswitch/hmap.h"
#include "openvswitch/list.h"
#include "util.h"

#define NOBODY (-1)
#define NEVER LLONG_MAX

typedef uint64_t member_set;
BUILD_ASSERT_DECL(MAX_MEMBERS <= 64);

struct member {
    /* From the database. */
    bool is_registered, is_alive, is_draining;

    /* From itself.  Forgotten when its session ends. */
    bool has_reported; /* We know which switches it reaches. */
    bool is_ready, has_quorum;
    int speaker;

    long long int heard_at; /* When it last had a session, or was dead. */
};

/* What we are to a switch. */
enum role {
    ROLE_SLAVE,    /* Or not connected. */
    ROLE_CLAIMING, /* We have tried to swap its row. */
    ROLE_ASKING,   /* We have the row, and have asked for the role. */
    ROLE_READING,  /* We have the role, and are in the handshake. */
    ROLE_SERVING,  /* It is up in the controller. */
    ROLE_RELEASED, /* We have the role still, but are giving it away. */
};

/* How far a migration has come.  migration.c has the picture. */
enum step {
    STEP_NONE,

    /* At the old master. */
    STEP_OFFERED,  /* Awaiting "ready". */
    STEP_MARKING,  /* Awaiting the marker. */
    STEP_MARKED,   /* To release the switch at the end of this turn. */
    STEP_FLUSHING, /* Awaiting the barrier and "marked". */
    STEP_PASSING,  /* Awaiting the row, and the loss of the role. */
    STEP_RESUMING, /* It has failed.  Awaiting the second marker. */

    /* At the new one. */
    STEP_SUBSCRIBING, /* Awaiting the barrier. */
    STEP_WATCHING,    /* Awaiting the marker. */
    STEP_KEEPING,     /* Awaiting the row, the role and the handshake. */
};

struct migration {
    enum step step;
    int partner;
    uint64_t token;
    long long int deadline;
    ovs_be32 barrier_xid;
    bool is_flushed, partner_is_marked;
};

/* A switch's place in the cluster. */
struct seat {
    struct hmap_node node;
    uint64_t dpid;
    char key[17]; /* Of its row. */
    char *name;   /* NULL until some member has reached it. */

    /* From its row.  A member that we do not know counts as NOBODY. */
    bool has_row;
    int master, pinned;
    uint64_t generation;

    /* From the members themselves. */
    member_set reach, servers;
    double setups, seconds; /* Its weight is the one over the other. */

    /* Our connection. */
    struct channel *channel;
    enum role role;
    uint64_t claim;             /* Our generation, unless we are a slave. */
    uint64_t switch_generation; /* Valid if 'is_ahead'. */
    bool is_ahead;              /* It has refused a claim as stale. */
    ovs_be32 role_xid;
    long long int role_deadline;
    struct handshake *handshake;
    struct ovs_list kept; /* Its messages, until it is up; "struct ofpbuf". */
    size_t kept_bytes;

    struct migration migration;
    int planned;              /* For placement.c. */
    int wish;                 /* Where the balancer wants it, or NOBODY. */
    long long int rest_until; /* No claim or migration before this. */
    long long int orphaned_at, unserved_at; /* Or NEVER. */

    uint64_t counted; /* Set-ups that are in 'setups' already. */
    long long int counted_at;
    size_t n_parcels;
};

struct cluster {
    const struct config *config;
    const struct cluster_config *settings;
    struct controller *controller;
    struct store *store;
    struct mesh *mesh;
    struct share *share; /* NULL until we have a slot. */
    long long int now;
    long long int wake_at;

    struct member members[MAX_MEMBERS];
    int n_members, self;
    int slot;    /* Or -1. */
    int speaker; /* Or NOBODY. */
    int64_t rank;
    long long int quorum_at;      /* When we last had it. */
    long long int register_at;    /* No sooner than this. */
    long long int changed_at;     /* When who could take a switch last did. */
    long long int starting_until; /* Troubles are expected before this. */
    char *refusal;                /* Why we cannot be a member, or NULL. */

    struct hmap seats;
    size_t table_bytes, kept_bytes;

    struct ovs_list parcels;
    size_t parcel_bytes;

    struct rounds *rounds;
    uint64_t n_migrations, n_rounds;
};

static inline member_set
member_bit(int member)
{
    return member == NOBODY ? 0 : UINT64_C(1) << member;
}

static inline const char *
member_name(const struct cluster *cl, int member)
{
    return member == NOBODY ? NULL : cl->settings->members[member].name;
}

/* Whether we may claim switches, and give them away. */
static inline bool
cluster_can_act(const struct cluster *cl)
{
    return cl->members[cl->self].is_ready && cl->members[cl->self].has_quorum;
}

/* Whether 'when' has come.  If not, there will be a turn when it does. */
static inline bool
cluster_is_due(struct cluster *cl, long long int when)
{
    if (cl->now < when) {
        cl->wake_at = MIN(cl->wake_at, when);
    }
    return cl->now >= when;
}

/* Each *_receive() takes a message from another member, and returns NULL or
 * what is wrong with it. */

/* roster.c: the members, and the speaker. */
int roster_find(const struct cluster *, const char *name); /* May be NULL. */
void roster_read(struct cluster *);
void roster_run(struct cluster *);
void roster_greet(struct cluster *, int member);
char *roster_receive(struct cluster *, int from, const struct json *);
bool roster_is_usable(const struct cluster *, int member); /* As a master. */
void roster_set_draining(struct cluster *, int member, bool);

/* seats.c: who reaches each switch, and whose it is. */
struct seat *seat_find(const struct cluster *, uint64_t dpid);
struct seat *seat_get(struct cluster *, uint64_t dpid); /* NULL if too many. */
struct seat **seats_sorted(const struct cluster *);
void seat_destroy(struct cluster *, struct seat *);
const char *seat_master_name(const struct cluster *, const struct seat *);
void seats_read_rows(struct cluster *);
void seat_read_row(struct cluster *, struct seat *);
void seat_swap_row(struct cluster *, struct seat *, int master,
                   uint64_t generation);
void seat_swap_pin(struct cluster *, struct seat *, int pinned);
bool seat_row_is_pending(const struct cluster *, const struct seat *);
struct json *seat_message(const struct seat *);
void seat_announce(struct cluster *, struct seat *);
void seats_greet(struct cluster *, int member);
void seats_forget(struct cluster *, int member);
char *seats_receive(struct cluster *, int from, const struct json *);
bool seat_is_orphan(const struct cluster *, const struct seat *);
struct json *seat_master_json(const struct cluster *, const struct seat *);
bool seat_is_served(const struct cluster *, const struct seat *);
member_set seat_takers(const struct cluster *, const struct seat *);

/* roles.c: our connections. */
bool roles_switch_up(void *cluster, const struct switch_info *,
                     struct channel *);
void roles_receive(void *cluster, uint64_t dpid, struct ofp_header *);
void roles_switch_down(void *cluster, uint64_t dpid);
void roles_run(struct cluster *, struct seat *);
void roles_claim(struct cluster *, struct seat *);
void roles_ask(struct cluster *, struct seat *);
void roles_read_switch(struct cluster *, struct seat *);
void roles_release(struct cluster *, struct seat *);
void roles_step_down(struct cluster *, struct seat *);
void roles_drop_kept(struct cluster *, struct seat *);

/* placement.c: which claims and migrations to start. */
struct balance;
void placement_run(struct cluster *);

/* States the problem, with 'extra' added to each weight.  If 'frozen', no
 * switch that has a master may leave it. */
void placement_state(const struct cluster *, struct balance *, double extra,
                     bool frozen);

/* migration.c. */
void migration_start(struct cluster *, struct seat *, int to);
void migration_run(struct cluster *, struct seat *);
void migration_end_turn(struct cluster *, struct seat *);
char *migration_receive(struct cluster *, int from, const struct json *);
void migration_marker(struct cluster *, struct seat *, uint64_t token);
bool migration_barrier(struct cluster *, struct seat *, ovs_be32 xid);
void migration_end(struct cluster *, struct seat *, bool succeeded);
void migration_give_up(struct cluster *, struct seat *, const char *why);
bool migration_is_leaving(const struct seat *);
bool migration_is_past_marker(const struct seat *);

/* post.c: messages for a switch's master. */
void post_send(void *cluster, uint64_t dpid, struct json *);
char *post_receive(struct cluster *, int from, const struct json *);
void post_run(struct cluster *);
void post_clear(struct cluster *);

/* weights.c. */
double seat_weight(const struct seat *);
double seat_variance(const struct seat *);
void weights_measure(struct cluster *);
char *weights_receive(struct cluster *, int from, const struct json *);

/* rounds.c: balancing. */
struct rounds *rounds_create(struct cluster *);
void rounds_destroy(struct rounds *);
void rounds_run(struct cluster *);
void rounds_note_weights(struct cluster *, int from);
void rounds_migrated(struct cluster *, const struct seat *, bool moved);
char *rounds_receive_give(struct cluster *, int from, const struct json *);
char *rounds_receive_offer(struct cluster *, int from, const struct json *);
const struct balance *rounds_latest(const struct cluster *);
double rounds_sigma(const struct cluster *);

#endif /* controller-lite/cluster/parts.h */
