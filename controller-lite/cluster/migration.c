/* Hands a switch from one master to the next, so that each of its packet-ins
 * is handled once.
 *
 *     old master                 switch                 new master
 *         | ------------------- "prepare" ------------------> |
 *         |                        | <-- SET_ASYNC, barrier - |
 *         | <------------------- "ready" -------------------- |
 *         | ---- packet-out -----> |                          |
 *         | <------ marker ------- | -------- marker -------> |
 *         | releases the switch    |               keeps what |
 *         | ------ barrier ------> |                  follows |
 *         | <------------------ "marked" -------------------- |
 *         | ..... swaps the row, after all that it has published ....>
 *         |                        | <----- role request ---- |
 *         |                        | <------ handshake ------ |
 *                                         handles what it has kept
 *
 * The old master keeps what follows the marker too.  If anything fails before
 * the row has changed, it sends a second marker.  The switch passes that on
 * only while the old one has the role, and to both, so both know who is to
 * handle what they have kept.  This takes neither the mesh nor the database.
 */

#include "controller-lite/cluster/parts.h"
#include "controller-lite/openflow/role.h"
#include "openvswitch/vlog.h"
#include "random.h"

VLOG_DEFINE_THIS_MODULE(migration);

static struct vlog_rate_limit rl = VLOG_RATE_LIMIT_INIT(30, 30);

/* For each step of the old master.  The new one outwaits them all, and the
 * news of the old one's death. */
#define STEP_MS 1000
#define TAKER_MS (5 * STEP_MS)

#define FAILURE_REST_MS 500

/* That of the second marker.  The first's is even. */
#define RESUME_TOKEN(TOKEN) ((TOKEN) + 1)

bool
migration_is_leaving(const struct seat *seat)
{
    return seat->migration.step > STEP_NONE
           && seat->migration.step < STEP_SUBSCRIBING;
}

bool
migration_is_past_marker(const struct seat *seat)
{
    enum step step = seat->migration.step;

    return (step >= STEP_MARKED && step <= STEP_RESUMING)
           || step == STEP_KEEPING;
}

static void
tell(struct cluster *cl, const struct seat *seat, int member, uint64_t token,
     const char *what)
{
    struct json *message = seat_message(seat);

    json_object_put_string(message, "step", what);
    json_put_integer(message, "token", token);
    json_put_integer(message, "generation", (int64_t) seat->claim);
    if (member == NOBODY) {
        json_destroy(message);
    } else {
        mesh_send(cl->mesh, member_name(cl, member), "migrate", message);
    }
}

static void
tell_partner(struct cluster *cl, const struct seat *seat, const char *what)
{
    tell(cl, seat, seat->migration.partner, seat->migration.token, what);
}

static void
go_to(struct cluster *cl, struct seat *seat, enum step step)
{
    seat->migration.step = step;
    seat->migration.deadline =
        cl->now + (migration_is_leaving(seat) ? STEP_MS : TAKER_MS);
    cl->wake_at = MIN(cl->wake_at, seat->migration.deadline);
}

/* Forgets the migration, if there is one. */
void
migration_end(struct cluster *cl, struct seat *seat, bool succeeded)
{
    struct migration *m = &seat->migration;

    if (m->step == STEP_NONE) {
        return;
    }
    if (!succeeded) {
        tell_partner(cl, seat, "abort");
    }
    if (migration_is_leaving(seat)) {
        seat->wish = NOBODY;
        seat->rest_until = cl->now + (succeeded ? 0 : FAILURE_REST_MS);
        rounds_migrated(cl, seat, succeeded);
    } else if (seat->channel) {
        cl->n_migrations += succeeded;
        role_listen_in(seat->channel, false);
    }
    *m = (struct migration){ .partner = NOBODY };
    cl->wake_at = cl->now;
}

/* The old master. */

void
migration_start(struct cluster *cl, struct seat *seat, int to)
{
    seat->migration = (struct migration){
        .partner = to,
        .token = (random_uint64() >> 3) * 2 + 2,
    };
    go_to(cl, seat, STEP_OFFERED);
    tell_partner(cl, seat, "prepare");
}

/* Not at the marker itself, so that the controller first gets to act on what
 * came before, and the share to publish it. */
void
migration_end_turn(struct cluster *cl, struct seat *seat)
{
    if (seat->migration.step == STEP_MARKED) {
        roles_release(cl, seat);
        seat->migration.barrier_xid = role_barrier(seat->channel);
        go_to(cl, seat, STEP_FLUSHING);
    }
}

static void
resume(struct cluster *cl, struct seat *seat)
{
    migration_end(cl, seat, false);
    roles_read_switch(cl, seat);
}

void
migration_give_up(struct cluster *cl, struct seat *seat, const char *why)
{
    struct migration *m = &seat->migration;

    /* Past the marker, the new master may yet be needed. */
    if (m->step == STEP_NONE || m->step == STEP_RESUMING
        || m->step == STEP_KEEPING) {
        return;
    }
    VLOG_WARN_RL(&rl, "switch %s does not migrate: %s", seat->name, why);
    migration_end_turn(cl, seat);
    if (m->step == STEP_MARKING || seat->role == ROLE_RELEASED) {
        role_send_marker(seat->channel, RESUME_TOKEN(m->token));
    }
    if (seat->role == ROLE_RELEASED) {
        go_to(cl, seat, STEP_RESUMING);
    } else {
        migration_end(cl, seat, false);
    }
}

static void
run_old_master(struct cluster *cl, struct seat *seat)
{
    struct migration *m = &seat->migration;

    if (m->step == STEP_RESUMING) {
        if (cluster_is_due(cl, m->deadline)) {
            resume(cl, seat);
        }
    } else if (!cluster_can_act(cl)) {
        migration_give_up(cl, seat, "there is no quorum");
    } else if (cluster_is_due(cl, m->deadline)) {
        migration_give_up(cl, seat, "it takes too long");
    } else if (m->is_flushed && m->partner_is_marked
               && !seat_row_is_pending(cl, seat)) {
        /* More than once if an operator has pinned it meanwhile. */
        seat_swap_row(cl, seat, m->partner, seat->claim + 1);
        if (m->step != STEP_PASSING) {
            go_to(cl, seat, STEP_PASSING);
        }
    }
}

/* The new master. */

static void
drop_out(struct cluster *cl, struct seat *seat)
{
    migration_end(cl, seat, false);
    roles_drop_kept(cl, seat);
}

static void
receive_prepare(struct cluster *cl, struct seat *seat, int from,
                uint64_t token, uint64_t generation)
{
    /* We may hear this before we learn that we have given it away. */
    if (seat->migration.step == STEP_PASSING
        && generation == seat->claim + 1) {
        roles_step_down(cl, seat);
    }
    if (!seat->channel || seat->role != ROLE_SLAVE || !cluster_can_act(cl)) {
        tell(cl, seat, from, token, "abort");
        return;
    }

    drop_out(cl, seat);
    seat->claim = generation + 1;
    seat->migration = (struct migration){ .partner = from, .token = token };
    role_listen_in(seat->channel, true);
    seat->migration.barrier_xid = role_barrier(seat->channel);
    go_to(cl, seat, STEP_SUBSCRIBING);
}

static void
run_new_master(struct cluster *cl, struct seat *seat)
{
    struct migration *m = &seat->migration;
    bool has_changed = (int64_t) (seat->generation - seat->claim) >= 0;

    if (seat->role != ROLE_SLAVE) {
        return;
    }
    if (m->step == STEP_KEEPING && seat->master == cl->self
        && seat->generation == seat->claim && cluster_can_act(cl)) {
        roles_ask(cl, seat);
    } else if ((has_changed && seat->master != cl->self)
               || cluster_is_due(cl, m->deadline)) {
        drop_out(cl, seat);
    }
}

/* Both. */

void
migration_run(struct cluster *cl, struct seat *seat)
{
    if (migration_is_leaving(seat)) {
        run_old_master(cl, seat);
    } else if (seat->migration.step != STEP_NONE) {
        run_new_master(cl, seat);
    }
}

void
migration_marker(struct cluster *cl, struct seat *seat, uint64_t token)
{
    struct migration *m = &seat->migration;

    if (token == m->token && m->step == STEP_MARKING) {
        go_to(cl, seat, STEP_MARKED);
    } else if (token == m->token && m->step == STEP_WATCHING) {
        go_to(cl, seat, STEP_KEEPING);
        tell_partner(cl, seat, "marked");
    } else if (token != RESUME_TOKEN(m->token)) {
        /* It is from a migration that is over. */
    } else if (m->step == STEP_RESUMING) {
        resume(cl, seat);
    } else if (m->step >= STEP_SUBSCRIBING && seat->role <= ROLE_ASKING) {
        drop_out(cl, seat);
    }
}

/* Returns whether the barrier was ours. */
bool
migration_barrier(struct cluster *cl, struct seat *seat, ovs_be32 xid)
{
    struct migration *m = &seat->migration;

    if (xid == m->barrier_xid && m->step == STEP_FLUSHING) {
        m->is_flushed = true;
    } else if (xid == m->barrier_xid && m->step == STEP_SUBSCRIBING) {
        go_to(cl, seat, STEP_WATCHING);
        tell_partner(cl, seat, "ready");
    } else {
        return false;
    }
    return true;
}

char *
migration_receive(struct cluster *cl, int from, const struct json *message)
{
    char *error = NULL;
    struct seat *seat = seat_find(cl, field_dpid(message, "dpid", &error));
    const char *what = field_string(message, "step", &error);
    uint64_t token = field_integer(message, "token", 1, INT64_MAX, &error);
    uint64_t generation =
        field_integer(message, "generation", INT64_MIN, INT64_MAX, &error);

    if (error || !seat) {
        return error;
    }

    struct migration *m = &seat->migration;
    if (!strcmp(what, "prepare")) {
        receive_prepare(cl, seat, from, token, generation);
    } else if (from != m->partner || token != m->token) {
        /* It is from a migration that is over. */
    } else if (!strcmp(what, "ready") && m->step == STEP_OFFERED) {
        role_send_marker(seat->channel, token);
        go_to(cl, seat, STEP_MARKING);
    } else if (!strcmp(what, "marked")) {
        m->partner_is_marked = true;
    } else if (!strcmp(what, "abort")) {
        migration_give_up(cl, seat, "the other member has given up");
    }
    return NULL;
}
