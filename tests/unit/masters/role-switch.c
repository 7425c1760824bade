#include "tests/unit/masters/role-switch.h"
#include "controller-lite/openflow/handshake.h"
#include "openvswitch/ofp-actions.h"
#include "openvswitch/ofp-packet.h"
#include "openvswitch/ofp-switch.h"
#include "openvswitch/ofp-util.h"
#include "openvswitch/ofpbuf.h"
#include "tests/unit/support/testing.h"

static void
enqueue(struct ovs_list *queue, struct ofpbuf *message)
{
    ofpmsg_update_length(message);
    ovs_list_push_back(queue, &message->list_node);
}

static struct ofpbuf *
dequeue(struct ovs_list *queue, uint64_t *seed)
{
    return ovs_list_is_empty(queue) || !draw(seed, 4)
               ? NULL
               : ofpbuf_from_list(ovs_list_pop_front(queue));
}

static void
send_to_switch(struct channel *channel, struct ofpbuf *message)
{
    enqueue(&CONTAINER_OF(channel, struct role_link, channel)->to_switch,
            message);
}

static void
hang_up(struct channel *channel OVS_UNUSED, const char *why)
{
    fail_msg("a member has hung up: %s", why);
}

void
role_switch_connect(struct role_switch *sw, int member,
                    struct switch_user user, long long int now)
{
    struct role_link *link = &sw->links[member];

    *link = (struct role_link){
        .is_open = true,
        .channel = { OFP13_VERSION, send_to_switch, hang_up },
        .role = OFPCR12_ROLE_EQUAL,
        .user = user,
    };
    ovs_list_init(&link->to_switch);
    ovs_list_init(&link->to_member);
    link->handshake =
        handshake_start_slave(&link->channel, &link->table_bytes, now);
}

void
role_switch_disconnect(struct role_switch *sw, int member)
{
    struct role_link *link = &sw->links[member];

    if (link->is_open) {
        link->is_open = false;
        if (!link->handshake) {
            link->user.down(link->user.aux, sw->dpid);
        }
        handshake_destroy(link->handshake);
        ofpbuf_list_delete(&link->to_switch);
        ofpbuf_list_delete(&link->to_member);
    }
}

int
role_switch_master(const struct role_switch *sw)
{
    for (int i = 0; i < N_MEMBERS; i++) {
        if (sw->links[i].is_open
            && sw->links[i].role == OFPCR12_ROLE_PRIMARY) {
            return i;
        }
    }
    return -1;
}

static void
send_packet_in(struct role_switch *sw, const void *frame, size_t size)
{
    struct ofputil_packet_in_private pin = {
        .base = { .packet = CONST_CAST(void *, frame),
                  .packet_len = size,
                  .reason = OFPR_ACTION },
    };

    for (int i = 0; i < N_MEMBERS; i++) {
        struct role_link *link = &sw->links[i];

        if (link->is_open
            && (link->role != OFPCR12_ROLE_SECONDARY
                || link->listens_as_slave)) {
            enqueue(&link->to_member,
                    ofputil_encode_packet_in_private(&pin, OFPUTIL_P_OF13_OXM,
                                                     OFPUTIL_PACKET_IN_STD));
        }
    }
}

void
role_switch_send_packet(struct role_switch *sw, uint32_t number)
{
    send_packet_in(sw, &number, sizeof number);
}

bool
role_switch_read_packet(const struct ofp_header *header, uint32_t *number)
{
    struct ofputil_packet_in pin;
    enum ofptype type;

    if (ofptype_decode(&type, header) || type != OFPTYPE_PACKET_IN) {
        return false;
    }
    REQUIRE(!ofputil_decode_packet_in(header, true, NULL, NULL, &pin, NULL,
                                      NULL, NULL));
    REQUIRE(pin.packet_len == sizeof *number);
    memcpy(number, pin.packet, sizeof *number);
    return true;
}

static void
depose(struct role_link *link, uint64_t generation)
{
    const struct ofputil_role_status status = { OFPCR12_ROLE_SECONDARY,
                                                OFPCRR_PRIMARY_REQUEST,
                                                generation };

    link->role = status.role;
    enqueue(&link->to_member,
            ofputil_encode_role_status(&status, OFPUTIL_P_OF13_OXM));
}

static struct ofpbuf *
change_role(struct role_switch *sw, struct role_link *link,
            const struct ofp_header *header)
{
    struct ofputil_role_request request;
    int master = role_switch_master(sw);

    REQUIRE(!ofputil_decode_role_message(header, &request));
    if (request.role != OFPCR12_ROLE_NOCHANGE) {
        if (request.generation_id < sw->generation) {
            return ofperr_encode_reply(OFPERR_OFPRRFC_STALE, header);
        }
        if (request.role != OFPCR12_ROLE_PRIMARY) {
            assert_int_equal(request.generation_id, sw->generation);
        } else if (master >= 0 && &sw->links[master] != link) {
            assert_true(request.generation_id > sw->generation);
            depose(&sw->links[master], request.generation_id);
        }
        sw->generation = request.generation_id;
        link->role = request.role;
    }
    return ofputil_encode_role_reply(
        header,
        &(struct ofputil_role_request){ link->role, true, sw->generation });
}

/* Returns an error, or NULL. */
static struct ofpbuf *
run_packet_out(struct role_switch *sw, const struct role_link *link,
               const struct ofp_header *header)
{
    if (link->role == OFPCR12_ROLE_SECONDARY) {
        return ofperr_encode_reply(OFPERR_OFPBRC_IS_SECONDARY, header);
    }

    struct ofpbuf *actions = ofpbuf_new(0);
    struct ofputil_packet_out out;
    sw->equal_writes += link->role == OFPCR12_ROLE_EQUAL;
    REQUIRE(!ofputil_decode_packet_out(&out, header, NULL, actions));
    if (ofpacts_output_to_port(out.ofpacts, out.ofpacts_len,
                               OFPP_CONTROLLER)) {
        send_packet_in(sw, out.packet, out.packet_len);
    }
    ofpbuf_delete(actions);
    return NULL;
}

/* Returns the reply, or NULL. */
static struct ofpbuf *
answer(struct role_switch *sw, struct role_link *link,
       const struct ofp_header *header)
{
    enum ofptype type;

    REQUIRE(!ofptype_decode(&type, header));
    if (type == OFPTYPE_SET_ASYNC_CONFIG) {
        struct ofputil_async_cfg basis = OFPUTIL_ASYNC_CFG_INIT, wanted;

        REQUIRE(
            !ofputil_decode_set_async_config(header, false, &basis, &wanted));
        link->listens_as_slave = wanted.secondary[OAM_PACKET_IN] != 0;
    } else if (type == OFPTYPE_FEATURES_REQUEST) {
        return ofputil_encode_switch_features(
            &(struct ofputil_switch_features){ .datapath_id = sw->dpid },
            OFPUTIL_P_OF13_OXM, header->xid);
    } else if (type == OFPTYPE_ROLE_REQUEST) {
        return change_role(sw, link, header);
    } else if (type == OFPTYPE_PACKET_OUT) {
        return run_packet_out(sw, link, header);
    } else if (type == OFPTYPE_BARRIER_REQUEST) {
        return ofpraw_alloc_reply(OFPRAW_OFPT11_BARRIER_REPLY, header, 0);
    } else if (type == OFPTYPE_PORT_DESC_STATS_REQUEST) {
        return ofpraw_alloc_stats_reply(header, 0);
    }
    return NULL;
}

static void
deliver(const struct role_switch *sw, struct role_link *link,
        struct ofp_header *header, long long int now)
{
    if (!link->handshake) {
        link->user.receive(link->user.aux, sw->dpid, header);
        return;
    }
    REQUIRE(!handshake_receive(link->handshake, header, now));

    const struct switch_info *info = handshake_result(link->handshake);
    if (info) {
        assert_int_equal(link->role, OFPCR12_ROLE_SECONDARY);
        REQUIRE(link->user.up(link->user.aux, info, &link->channel));
        handshake_destroy(link->handshake);
        link->handshake = NULL;
    }
}

void
role_switch_run(struct role_switch *sw, int member, uint64_t *seed,
                long long int now)
{
    struct role_link *link = &sw->links[member];
    struct ofpbuf *message;

    while (link->is_open && (message = dequeue(&link->to_switch, seed))) {
        struct ofpbuf *reply = answer(sw, link, message->data);

        if (reply) {
            enqueue(&link->to_member, reply);
        }
        ofpbuf_delete(message);
    }
    while (link->is_open && (message = dequeue(&link->to_member, seed))) {
        deliver(sw, link, message->data, now);
        ofpbuf_delete(message);
    }
}
