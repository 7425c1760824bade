#include "controller-lite/cluster/parts.h"
#include "controller-lite/openflow/handshake.h"
#include "openvswitch/poll-loop.h"
#include "openvswitch/vlog.h"

VLOG_DEFINE_THIS_MODULE(cluster);

static struct vlog_rate_limit rl = VLOG_RATE_LIMIT_INIT(30, 30);

/* Time for the database's servers and the other members to start too. */
#define START_MS 10000

/* The mesh. */

static const struct method {
    const char *name;
    char *(*receive)(struct cluster *, int from, const struct json *);
} methods[] = {
    { "member", roster_receive },      { "reach", seats_receive },
    { "migrate", migration_receive },  { "post", post_receive },
    { "weights", weights_receive },    { "give", rounds_receive_give },
    { "offer", rounds_receive_offer },
};

static bool
receive_from_mesh(void *cluster, const char *member, const char *method,
                  const struct json *object)
{
    struct cluster *cl = cluster;
    int from = roster_find(cl, member);

    for (size_t i = 0; from != NOBODY && i < ARRAY_SIZE(methods); i++) {
        if (!strcmp(method, methods[i].name)) {
            char *error = methods[i].receive(cl, from, object);

            if (error) {
                VLOG_WARN_RL(&rl, "ignoring a message \"%s\" from %s: %s",
                             method, member, error);
                free(error);
            }
            return true;
        }
    }
    return false;
}

static void
greet_member(void *cluster, const char *name)
{
    struct cluster *cl = cluster;
    int member = roster_find(cl, name);

    /* The second says that the first is complete. */
    if (member != NOBODY) {
        seats_greet(cl, member);
        roster_greet(cl, member);
    }
}

static void
forget_member(void *cluster, const char *name)
{
    struct cluster *cl = cluster;
    int member = roster_find(cl, name);
    struct seat *seat;

    if (member == NOBODY) {
        return;
    }

    struct member *m = &cl->members[member];
    m->has_reported = m->is_ready = m->has_quorum = false;
    seats_forget(cl, member);
    HMAP_FOR_EACH (seat, node, &cl->seats) {
        if (seat->migration.partner == member) {
            migration_give_up(cl, seat, "the other member is out of touch");
        }
    }
    cl->wake_at = cl->now;
}

/* The share. */

static const char *
tell_master(void *cluster, uint64_t dpid)
{
    const struct seat *seat = seat_find(cluster, dpid);

    return seat ? seat_master_name(cluster, seat) : NULL;
}

static const char *
tell_speaker(void *cluster)
{
    const struct cluster *cl = cluster;

    return member_name(cl, cl->speaker);
}

/* The configuration. */

static void
use_config(struct cluster *cl, const struct config *config)
{
    cl->config = config;
    cl->settings = config->cluster;
    cl->n_members = (int) cl->settings->n_members;
    cl->self = roster_find(cl, cl->settings->member);
}

static struct member
new_member(const struct cluster *cl)
{
    return (struct member){ .speaker = NOBODY, .heard_at = cl->now };
}

char *
cluster_create(const struct config *config, struct controller *controller,
               long long int now, struct cluster **clusterp)
{
    struct mesh *mesh;
    char *error = mesh_open(config, &mesh);
    if (error) {
        return error;
    }

    struct cluster *cl = *clusterp = xzalloc(sizeof *cl);
    use_config(cl, config);
    cl->controller = controller;
    cl->now = cl->quorum_at = now;
    cl->starting_until = now + START_MS;
    cl->slot = -1;
    cl->speaker = NOBODY;
    for (int i = 0; i < cl->n_members; i++) {
        cl->members[i] = new_member(cl);
    }
    cl->members[cl->self].has_reported = true;
    hmap_init(&cl->seats);
    ovs_list_init(&cl->parcels);
    cl->rounds = rounds_create(cl);
    cl->store = store_create(config);
    cl->mesh = mesh;
    mesh_add_client(cl->mesh,
                    (struct mesh_client){ greet_member, forget_member,
                                          receive_from_mesh, cl });
    return NULL;
}

void
cluster_destroy(struct cluster *cl)
{
    struct seat *seat;

    mesh_close(cl->mesh);
    if (cl->share) {
        share_destroy(cl->share);
    }
    store_destroy(cl->store);
    post_clear(cl);
    HMAP_FOR_EACH_SAFE (seat, node, &cl->seats) {
        handshake_destroy(seat->handshake);
        roles_drop_kept(cl, seat);
        seat_destroy(cl, seat);
    }
    hmap_destroy(&cl->seats);
    rounds_destroy(cl->rounds);
    free(cl->refusal);
    free(cl);
}

/* 'to' has each old member's new index, or NOBODY. */
static int
renumber(const int to[], int member)
{
    return member == NOBODY ? NOBODY : to[member];
}

static member_set
renumber_set(const int to[], int n, member_set old)
{
    member_set set = 0;

    for (int i = 0; i < n; i++) {
        set |= old & member_bit(i) ? member_bit(to[i]) : 0;
    }
    return set;
}

static void
renumber_members(struct cluster *cl, const int to[], int n_old)
{
    struct member old[MAX_MEMBERS];
    struct seat *seat;

    memcpy(old, cl->members, sizeof old);
    for (int i = 0; i < cl->n_members; i++) {
        cl->members[i] = new_member(cl);
    }
    for (int i = 0; i < n_old; i++) {
        if (to[i] != NOBODY) {
            cl->members[to[i]] = old[i];
            cl->members[to[i]].speaker = renumber(to, old[i].speaker);
        }
    }
    cl->speaker = renumber(to, cl->speaker);

    HMAP_FOR_EACH (seat, node, &cl->seats) {
        seat->reach = renumber_set(to, n_old, seat->reach);
        seat->servers = renumber_set(to, n_old, seat->servers);
        seat->migration.partner = renumber(to, seat->migration.partner);
        seat->wish = NOBODY;
        seat_read_row(cl, seat);
    }
}

void
cluster_reconfigure(struct cluster *cl, const struct config *config,
                    long long int now)
{
    const struct cluster_config *old = cl->settings;
    int n_old = cl->n_members;
    bool is_same = old->n_members == config->cluster->n_members;
    int to[MAX_MEMBERS];

    cl->now = now;
    for (int i = 0; i < n_old; i++) {
        if (!cluster_config_find(config->cluster, old->members[i].name)) {
            forget_member(cl, old->members[i].name);
        }
    }
    use_config(cl, config);
    for (int i = 0; i < n_old; i++) {
        to[i] = roster_find(cl, old->members[i].name);
        is_same &= to[i] == i;
    }
    if (!is_same) {
        renumber_members(cl, to, n_old);
    }
    if (!is_same || old->round_s != cl->settings->round_s
        || strcmp(old->algorithm, cl->settings->algorithm) != 0) {
        rounds_destroy(cl->rounds);
        cl->rounds = rounds_create(cl);
    }
    store_reconfigure(cl->store, config, now);

    char *error = mesh_reconfigure(cl->mesh, config, now);
    if (error) {
        VLOG_ERR("%s", error);
        free(error);
    }
}

/* Running. */

struct switch_user
cluster_switch_user(struct cluster *cl)
{
    return (struct switch_user){ roles_switch_up, roles_receive,
                                 roles_switch_down, cl, true };
}

void
cluster_receive(struct cluster *cl, long long int now)
{
    cl->now = now;
    cl->wake_at = NEVER;
    store_receive(cl->store, now);
    roster_read(cl);
    seats_read_rows(cl);
    if (!cl->share && cl->slot >= 0 && !cl->refusal) {
        cl->share = share_create(
            cl->controller, cl->store, cl->mesh,
            (struct share_host){ post_send, tell_master, tell_speaker, cl },
            cl->slot);
    }
    mesh_receive(cl->mesh, now);
    roster_run(cl);
    if (cl->share) {
        share_receive(cl->share);
        if (share_is_ready(cl->share) != cl->members[cl->self].is_ready) {
            roster_run(cl);
        }
    }
}

void
cluster_run(struct cluster *cl)
{
    struct seat *seat;

    HMAP_FOR_EACH_SAFE (seat, node, &cl->seats) {
        if (seat->channel) {
            roles_run(cl, seat);
            migration_run(cl, seat);
        } else if (!seat->has_row && !seat->reach && !seat->n_parcels) {
            seat_destroy(cl, seat);
            continue;
        }
        seat->unserved_at = seat->channel && !seat_is_served(cl, seat)
                                ? MIN(seat->unserved_at, cl->now)
                                : NEVER;
    }
    rounds_run(cl);
    placement_run(cl);
    post_run(cl);
    if (cl->now < cl->starting_until && !hmap_is_empty(&cl->seats)
        && cluster_is_settled(cl)) {
        cl->starting_until = cl->now;
    }
}

void
cluster_send(struct cluster *cl)
{
    if (cl->share) {
        long long int due = share_send(cl->share);
        struct seat *seat;

        cl->wake_at = MIN(cl->wake_at, due);
        HMAP_FOR_EACH (seat, node, &cl->seats) {
            migration_end_turn(cl, seat);
        }
    }
    store_send(cl->store);
}

void
cluster_wait(struct cluster *cl)
{
    store_wait(cl->store);
    mesh_wait(cl->mesh);
    poll_timer_wait_until(cl->wake_at);
}

int64_t
cluster_rank(const struct cluster *cl)
{
    return cl->rank;
}
