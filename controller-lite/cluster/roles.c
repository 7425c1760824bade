/* Our connection to each switch, on its way from slave to master and back.
 *
 * We ask for the role only with a generation that the database has committed
 * for us while this very connection was open.  So a member whose copy is stale
 * gets nowhere, even with a switch that has restarted and forgotten its
 * generation, and of two claims the switch keeps the later. */

#include "controller-lite/cluster/parts.h"
#include "controller-lite/core/core.h"
#include "controller-lite/model/name.h"
#include "controller-lite/openflow/handshake.h"
#include "controller-lite/openflow/role.h"
#include "openvswitch/vlog.h"

VLOG_DEFINE_THIS_MODULE(roles);

static struct vlog_rate_limit rl = VLOG_RATE_LIMIT_INIT(30, 30);

#define MAX_KEPT_BYTES ((size_t) 8 * 1024 * 1024) /* For one switch. */
#define MAX_ALL_KEPT_BYTES (16 * MAX_KEPT_BYTES)

#define CLAIM_RETRY_MS 50

/* If our row still names us, most likely our copy is behind. */
#define DEPOSED_REST_MS 500

/* Messages that wait for the switch to be up. */

static bool
is_event(enum ofptype type)
{
    return type == OFPTYPE_PACKET_IN || type == OFPTYPE_PORT_STATUS
           || type == OFPTYPE_FLOW_REMOVED;
}

static void
keep(struct cluster *cl, struct seat *seat, const struct ofp_header *header)
{
    size_t size = ntohs(header->length);
    size_t cost = sizeof(struct ofpbuf) + size;

    if (seat->kept_bytes + cost > MAX_KEPT_BYTES
        || cl->kept_bytes + cost > MAX_ALL_KEPT_BYTES) {
        cl->controller->stats.held_dropped++;
        return;
    }
    ovs_list_push_back(&seat->kept,
                       &ofpbuf_clone_data(header, size)->list_node);
    seat->kept_bytes += cost;
    cl->kept_bytes += cost;
}

void
roles_drop_kept(struct cluster *cl, struct seat *seat)
{
    ofpbuf_list_delete(&seat->kept);
    cl->kept_bytes -= seat->kept_bytes;
    seat->kept_bytes = 0;
}

/* Downwards. */

void
roles_release(struct cluster *cl, struct seat *seat)
{
    seat->role = ROLE_RELEASED;
    share_release_switch(cl->share, seat->dpid);
    seat_announce(cl, seat);
    cl->wake_at = cl->now;
}

/* The switch need not be told: it makes us a slave when the next master asks,
 * and until then we send it nothing. */
void
roles_step_down(struct cluster *cl, struct seat *seat)
{
    if (seat->role == ROLE_SERVING) {
        roles_release(cl, seat);
    }
    seat->role = ROLE_SLAVE;
    migration_end(cl, seat, seat->migration.step == STEP_PASSING);
    handshake_destroy(seat->handshake);
    seat->handshake = NULL;
    roles_drop_kept(cl, seat);
}

static void
depose(struct cluster *cl, struct seat *seat, const char *witness)
{
    if (seat->migration.step != STEP_PASSING) {
        VLOG_WARN_RL(&rl, "%s says that we are no longer master of switch %s",
                     witness, seat->name);
    }
    roles_step_down(cl, seat);
    if (seat->master == cl->self) {
        seat->rest_until = cl->now + DEPOSED_REST_MS;
    }
}

static void
hang_up(struct cluster *cl, struct seat *seat, const char *why)
{
    seat->channel->hang_up(seat->channel, why);
    roles_step_down(cl, seat);
    seat->rest_until = NEVER;
}

void
roles_switch_down(void *cluster, uint64_t dpid)
{
    struct cluster *cl = cluster;
    struct seat *seat = seat_find(cl, dpid);

    if (seat->role == ROLE_SERVING) {
        controller_switch_down(cl->controller, dpid);
        seat->role = ROLE_SLAVE;
    }
    seat->channel = NULL;
    roles_step_down(cl, seat);
    seat_announce(cl, seat);
}

/* Upwards. */

bool
roles_switch_up(void *cluster, const struct switch_info *info,
                struct channel *channel)
{
    struct cluster *cl = cluster;
    struct seat *seat = seat_get(cl, info->dpid);

    if (seat) {
        free(seat->name);
        seat->name = name_sanitize(info->name, strlen(info->name));
        seat->channel = channel;
        seat->is_ahead = false;
        seat->rest_until = cl->now;
        seat->orphaned_at = seat->unserved_at = NEVER;
        seat_announce(cl, seat);
    }
    return seat != NULL;
}

/* A switch is ahead of its row if the database has been made anew.
 * Generations wrap around. */
void
roles_claim(struct cluster *cl, struct seat *seat)
{
    bool is_ahead =
        seat->is_ahead
        && (int64_t) (seat->switch_generation - seat->generation) > 0;

    seat->claim = (is_ahead ? seat->switch_generation : seat->generation) + 1;
    seat->role = ROLE_CLAIMING;
    seat_swap_row(cl, seat, cl->self, seat->claim);
}

/* The row has just been seen to name us. */
void
roles_ask(struct cluster *cl, struct seat *seat)
{
    seat->claim = seat->generation;
    seat->role = ROLE_ASKING;
    seat->role_deadline = cl->now + HANDSHAKE_PATIENCE_MS;
    seat->role_xid =
        role_request(seat->channel, OFPCR12_ROLE_PRIMARY, seat->claim);
}

void
roles_read_switch(struct cluster *cl, struct seat *seat)
{
    seat->role = ROLE_READING;
    seat->handshake =
        handshake_start(seat->channel, &cl->table_bytes, cl->now);
}

static void
serve(struct cluster *cl, struct seat *seat, const struct switch_info *info)
{
    if (!controller_switch_up(cl->controller, info, seat->channel)) {
        hang_up(cl, seat, "there are too many switches");
        return;
    }
    VLOG_INFO("we are master of switch %s, generation %" PRIu64, seat->name,
              seat->claim);
    handshake_destroy(seat->handshake);
    seat->handshake = NULL;
    seat->role = ROLE_SERVING;
    seat->wish = NOBODY;
    seat->counted = share_count_setups(cl->share, seat->dpid);
    seat->counted_at = seat->rest_until = cl->now;
    migration_end(cl, seat, true);
    seat_announce(cl, seat);

    struct ofpbuf *message;
    LIST_FOR_EACH (message, list_node, &seat->kept) {
        controller_receive(cl->controller, seat->dpid, message->data);
    }
    roles_drop_kept(cl, seat);
}

/* Messages. */

static void
receive_handshake(struct cluster *cl, struct seat *seat,
                  const struct ofp_header *header)
{
    char *fault = handshake_receive(seat->handshake, header, cl->now);
    const struct switch_info *info = handshake_result(seat->handshake);

    if (fault) {
        hang_up(cl, seat, fault);
        free(fault);
    } else if (info && info->dpid != seat->dpid) {
        hang_up(cl, seat, "its datapath id has changed");
    } else if (info) {
        serve(cl, seat, info);
    }
}

/* Takes the answer to our latest role request. */
static void
receive_role(struct cluster *cl, struct seat *seat,
             const struct ofp_header *header, enum ofptype type)
{
    struct ofputil_role_request reply;
    bool is_reply = type == OFPTYPE_ROLE_REPLY
                    && !ofputil_decode_role_message(header, &reply);

    if (seat->role != ROLE_ASKING) {
        if (is_reply) {
            seat->is_ahead = reply.have_generation_id;
            seat->switch_generation = reply.generation_id;
        }
    } else if (is_reply && reply.role == OFPCR12_ROLE_PRIMARY) {
        roles_read_switch(cl, seat);
    } else if (type == OFPTYPE_ERROR
               && ofperr_decode_msg(header, NULL) == OFPERR_OFPRRFC_STALE) {
        depose(cl, seat, "its generation");
        seat->role_xid = role_request(seat->channel, OFPCR12_ROLE_NOCHANGE, 0);
    } else {
        hang_up(cl, seat, "it refuses to have us as its master");
    }
}

void
roles_receive(void *cluster, uint64_t dpid, struct ofp_header *header)
{
    struct cluster *cl = cluster;
    struct seat *seat = seat_find(cl, dpid);
    uint64_t token = role_read_marker(header);
    enum ofptype type;

    if (ofptype_decode(&type, header)) {
        type = OFPTYPE_HELLO; /* Of no interest, but to the log. */
    }

    if (token) {
        migration_marker(cl, seat, token);
    } else if (is_event(type)
               && (seat->role == ROLE_READING
                   || migration_is_past_marker(seat))) {
        keep(cl, seat, header);
    } else if (type == OFPTYPE_BARRIER_REPLY
               && migration_barrier(cl, seat, header->xid)) {
        /* It was the migration's. */
    } else if ((type == OFPTYPE_ROLE_REPLY || type == OFPTYPE_ERROR)
               && seat->role <= ROLE_ASKING && header->xid == seat->role_xid) {
        receive_role(cl, seat, header, type);
    } else if (seat->role > ROLE_ASKING && !is_event(type)
               && role_is_lost(header)) {
        depose(cl, seat, "the switch");
    } else if (seat->role == ROLE_READING) {
        receive_handshake(cl, seat, header);
    } else if (seat->role == ROLE_SERVING) {
        controller_receive(cl->controller, dpid, header);
    }
}

/* Follows the row, and the clock. */
void
roles_run(struct cluster *cl, struct seat *seat)
{
    bool is_ours = seat->master == cl->self && seat->generation == seat->claim;

    if (seat->role == ROLE_SLAVE) {
        return;
    }
    if (seat->role == ROLE_CLAIMING) {
        if (is_ours && cluster_can_act(cl)) {
            roles_ask(cl, seat);
        } else if (!seat_row_is_pending(cl, seat)) {
            seat->role = ROLE_SLAVE;
            seat->rest_until = cl->now + CLAIM_RETRY_MS;
        }
    } else if (!is_ours) {
        depose(cl, seat, "the database");
    } else if (seat->role == ROLE_ASKING
                   ? cluster_is_due(cl, seat->role_deadline)
                   : seat->handshake
                         && cluster_is_due(
                             cl, handshake_deadline(seat->handshake))) {
        hang_up(cl, seat, "it has not answered its new master in time");
    }
}
