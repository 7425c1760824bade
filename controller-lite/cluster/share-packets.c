/* Packets and hosts at switches that are another member's. */

#include "controller-lite/cluster/share-parts.h"
#include "controller-lite/core/hosts.h"
#include "controller-lite/core/packet-in.h"
#include "controller-lite/core/refresh.h"
#include "controller-lite/packets/ipv4.h"
#include "controller-lite/trace/trace.h"
#include "openvswitch/vlog.h"

VLOG_DEFINE_THIS_MODULE(share_packets);

/* Only packet-outs are ever sent to one. */
struct proxy {
    struct hmap_node node;
    struct channel channel;
    struct share *share;
    uint64_t dpid;
};

static void
post(struct share *share, uint64_t dpid, struct json *object)
{
    share->host.post(share->host.aux, dpid, object);
}

static void
proxy_send(struct channel *channel, struct ofpbuf *message)
{
    struct proxy *proxy = CONTAINER_OF(channel, struct proxy, channel);
    struct json *object = json_object_create();

    ofpmsg_update_length(message);
    json_object_put(object, "packet_out",
                    json_from_bytes(message->data, message->size));
    ofpbuf_delete(message);
    post(proxy->share, proxy->dpid, object);
}

/* Those of switches that have gone are few, and are used again. */
static struct channel *
get_proxy(struct fellows *fellows, const struct sw *sw,
          enum ofp_version version)
{
    struct share *share = share_of(fellows);
    struct hmap_node *node = hmap_first_with_hash(&share->proxies, sw->id);
    struct proxy *proxy =
        node ? CONTAINER_OF(node, struct proxy, node) : xzalloc(sizeof *proxy);

    if (!node) {
        hmap_insert(&share->proxies, &proxy->node, sw->id);
    }
    proxy->channel =
        (struct channel){ .version = version, .send = proxy_send };
    proxy->share = share;
    proxy->dpid = sw->dpid;
    return &proxy->channel;
}

static void
deliver_packet_out(const struct sw *sw, const struct json *object,
                   char **error)
{
    struct ofpbuf *message = field_buffer(object, "packet_out", error);
    const struct ofp_header *header = ofpbuf_at(message, 0, sizeof *header);
    enum ofptype type;

    if (!*error && header && ntohs(header->length) == message->size
        && header->version == sw->channel->version
        && !ofptype_decode(&type, header) && type == OFPTYPE_PACKET_OUT) {
        sw->channel->send(sw->channel, message);
    } else {
        field_fail(error, "packet_out", "is not one for this switch");
        ofpbuf_delete(message);
    }
}

static void
hand_over(struct fellows *fellows, const struct packet_in *pin)
{
    struct json *object = json_object_create();

    json_object_put(object, "packet_in",
                    json_from_bytes(pin->frame.data, pin->frame.size));
    json_put_integer(object, "in_port", ofp_to_u16(pin->in_port));
    json_put_boolean(object, "arrived", pin->cause == CAUSE_NO_ENTRY);
    post(share_of(fellows), pin->dpid, object);
}

static void
deliver_packet_in(struct controller *c, const struct sw *sw,
                  const struct json *object, char **error)
{
    struct ofpbuf *frame = field_buffer(object, "packet_in", error);
    struct packet_in pin = {
        .dpid = sw->dpid,
        .in_port =
            u16_to_ofp(field_integer(object, "in_port", 0, UINT16_MAX, error)),
        .cause =
            field_is_true(object, "arrived") ? CAUSE_NO_ENTRY : CAUSE_NEW_FLOW,
    };

    ofpbuf_use_const(&pin.frame, frame->data, frame->size);
    if (!*error && ipv4_check(&pin.frame)) {
        pin.sender =
            sender_of(sw_find_port(sw, pin.in_port), ipv4_src(&pin.frame));
        packet_in_handle(c, &pin);
    }
    ofpbuf_delete(frame);
}

static void
pass_probe(struct fellows *fellows, uint64_t dpid, struct json *probe)
{
    struct json *object = json_object_create();

    json_object_put(object, "trace", probe);
    post(share_of(fellows), dpid, object);
}

static struct json *
name_host(const char *key, const struct host *host)
{
    struct json *object = json_object_create();

    json_object_put(object, key, json_from_address(host->ip));
    return object;
}

static void
host_gone(struct fellows *fellows, const struct host *host)
{
    post(share_of(fellows), host->port->sw->dpid, name_host("gone", host));
}

static void
host_heard(struct fellows *fellows, const struct host *host)
{
    mesh_send(share_of(fellows)->mesh, NULL, "heard", name_host("ip", host));
}

char *
share_receive_heard(struct share *share, struct fellow *fellow OVS_UNUSED,
                    const struct json *object)
{
    char *error = NULL;
    struct host *host =
        model_find_host(share->c->model, field_address(object, "ip", &error));

    if (host) {
        hosts_note_heard(share->c, host);
    }
    return error;
}

void
share_deliver(struct share *share, uint64_t dpid, const struct json *object)
{
    static struct vlog_rate_limit rl = VLOG_RATE_LIMIT_INIT(10, 10);
    struct controller *c = share->c;
    char *error = NULL;

    refresh(c);

    const struct sw *sw = model_find_switch(c->model, dpid);
    if (!sw || sw->is_remote) {
        return;
    }
    if (field_exists(object, "packet_out")) {
        deliver_packet_out(sw, object, &error);
    } else if (field_exists(object, "packet_in")) {
        deliver_packet_in(c, sw, object, &error);
    } else if (field_exists(object, "trace")) {
        error = trace_receive_from_fellow(c, field_get(object, "trace"));
    } else if (field_exists(object, "gone")) {
        struct host *host =
            model_find_host(c->model, field_address(object, "gone", &error));

        if (host && host->port->sw == sw) {
            model_remove_host(c->model, host);
        }
    }
    if (error) {
        VLOG_WARN_RL(&rl, "a member's message for switch %s is bad: %s",
                     sw->name, error);
        free(error);
    }
}

void
share_packets_init(struct share *share)
{
    hmap_init(&share->proxies);
    share->fellows.proxy = get_proxy;
    share->fellows.hand_over = hand_over;
    share->fellows.pass_probe = pass_probe;
    share->fellows.host_heard = host_heard;
    share->fellows.host_gone = host_gone;
}

void
share_packets_destroy(struct share *share)
{
    struct proxy *proxy;

    HMAP_FOR_EACH_POP (proxy, node, &share->proxies) {
        free(proxy);
    }
    hmap_destroy(&share->proxies);
}
