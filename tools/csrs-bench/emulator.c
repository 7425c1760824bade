#include "tools/csrs-bench/emulator.h"
#include <sys/epoll.h>
#include <unistd.h>
#include "controller-lite/packets/arp.h"
#include "controller-lite/packets/ipv4.h"
#include "controller-lite/packets/lldp.h"
#include "controller-lite/pipeline/pipeline.h"
#include "hash.h"
#include "openvswitch/ofp-actions.h"
#include "openvswitch/ofp-flow.h"
#include "openvswitch/ofp-group.h"
#include "openvswitch/ofp-packet.h"
#include "tools/common/files.h"
#include "tools/csrs-bench/emulated-switch.h"
#include "tools/csrs-bench/report.h"

enum {
    PORT_TO_NEXT = 1,
    PORT_TO_PREVIOUS,
    PORT_TO_HOSTS,
    N_PORTS = PORT_TO_HOSTS,

    HOSTS_PER_SWITCH = EMULATOR_HOSTS / EMULATOR_SWITCHES,
    FLOWS_PER_SWITCH = EMULATOR_MAX_FLOWS / EMULATOR_SWITCHES,
    UDP_BYTES = 26, /* Makes the shortest frame. */
    ACTIONS_STUB_WORDS = 128,
};

struct known_group {
    struct hmap_node hmap_node;
    uint32_t id;
    const struct node *to; /* NULL until a flow uses it. */
};

struct request {
    struct ofpbuf *frame; /* NULL if this place is free. */
    const struct node *to;
    const struct known_group *group; /* That the first answer named. */
    bool has_entry, has_packet;
};

/* A switch with its hosts. */
struct node {
    struct emulated_switch sw;
    struct emulator *emulator;
    int index;
    struct hmap groups;
    struct request requests[EMULATOR_WINDOW];
    int n_asked, n_set_up;
};

struct emulator {
    struct node nodes[EMULATOR_SWITCHES];
    int n_nodes, n_controllers;
    int n_to_ask;
    int epoll_fd;
};

/* The node that is 'steps' further round the ring. */
static struct node *
node_after(const struct node *s, int steps)
{
    return &s->emulator->nodes[(s->index + steps) % EMULATOR_SWITCHES];
}

static ovs_be32
host_ip(const struct node *s, int host)
{
    return htonl(0x0a010000 | s->index << 8 | (host + 1));
}

static struct eth_addr
host_mac(const struct node *s, int host)
{
    return (struct eth_addr){ .ea = { 2, 0, 0, 0, s->index, host + 1 } };
}

/* Requests. */

/* The far switch changes fastest, so that the first flows take every route. */
static void
ask(struct node *s, struct request *request)
{
    div_t n = div(s->n_asked++, EMULATOR_SWITCHES - 1);
    div_t hosts = div(n.quot, HOSTS_PER_SWITCH);
    const struct node *to = node_after(s, n.rem + 1);
    struct ofpbuf *frame =
        ipv4_create(host_ip(s, hosts.rem), host_ip(to, hosts.quot),
                    IPPROTO_UDP, 0, 0, UDP_BYTES);
    struct eth_header *eth = frame->data;
    size_t size;
    struct udp_header *udp = ipv4_payload(frame, &size);

    eth->eth_src = host_mac(s, hosts.rem);
    eth->eth_dst = GATEWAY_MAC;
    udp->udp_src = udp->udp_dst = htons(9); /* "discard". */
    udp->udp_len = htons(size);
    *request = (struct request){ .frame = frame, .to = to };
    emulated_switch_packet_in(&s->sw, PORT_TO_HOSTS, frame->data, frame->size);
}

static void
fill_window(struct node *s)
{
    for (int i = 0; i < EMULATOR_WINDOW; i++) {
        if (!s->requests[i].frame && s->emulator->n_to_ask
            && s->n_asked < FLOWS_PER_SWITCH) {
            s->emulator->n_to_ask--;
            ask(s, &s->requests[i]);
        }
    }
}

static struct request *
find_request(struct node *s, ovs_be32 src, ovs_be32 dst)
{
    for (struct request *r = s->requests; r < s->requests + EMULATOR_WINDOW;
         r++) {
        if (r->frame && ipv4_src(r->frame) == src
            && ipv4_dst(r->frame) == dst) {
            return r;
        }
    }
    return NULL;
}

/* Answers. */

static struct known_group *
find_group(const struct node *s, uint32_t id)
{
    struct known_group *group;

    HMAP_FOR_EACH_WITH_HASH (group, hmap_node, hash_int(id, 0), &s->groups) {
        if (group->id == id) {
            return group;
        }
    }
    return NULL;
}

/* Takes the actions of the request's entry or packet, whichever '*has' is. */
static char *
take_answer(struct node *s, struct request *request, bool *has,
            const struct ofpbuf *actions)
{
    const struct ofpact *first = actions->size ? actions->data : NULL;
    struct known_group *group =
        first && first->type == OFPACT_GROUP
            ? find_group(s, ofpact_get_GROUP(first)->group_id)
            : NULL;
    const char *fault =
        *has     ? "is answered twice"
        : !group ? "is sent to no group that the switch has"
        : group->to && group->to != request->to
            ? "is sent to the group for another switch"
        : request->group && request->group != group
            ? "has its entry and its packet sent to different groups"
            : NULL;

    if (fault) {
        return xasprintf("the flow from " IP_FMT " to " IP_FMT " %s",
                         IP_ARGS(ipv4_src(request->frame)),
                         IP_ARGS(ipv4_dst(request->frame)), fault);
    }
    *has = true;
    group->to = request->to;
    request->group = group;
    if (request->has_entry && request->has_packet) {
        ofpbuf_delete(request->frame);
        request->frame = NULL;
        s->n_set_up++;
    }
    return NULL;
}

static char *
receive_group_mod(struct node *s, const struct ofp_header *header)
{
    struct ofputil_group_mod gm;

    if (ofputil_decode_group_mod(header, &gm)) {
        return xstrdup("a group-mod is malformed");
    }
    if (gm.command == OFPGC11_ADD && !find_group(s, gm.group_id)) {
        struct known_group *group = xzalloc(sizeof *group);

        group->id = gm.group_id;
        hmap_insert(&s->groups, &group->hmap_node, hash_int(group->id, 0));
    }
    ofputil_uninit_group_mod(&gm);
    return NULL;
}

static char *
receive_flow_mod(struct node *s, const struct ofp_header *header,
                 struct ofpbuf *actions)
{
    struct ofputil_flow_mod fm;

    if (ofputil_decode_flow_mod(&fm, header, EMULATED_PROTOCOL, NULL, NULL,
                                actions, OFPP_MAX, OFPTT_MAX)) {
        return xstrdup("a flow-mod is malformed");
    }

    struct request *request =
        find_request(s, MINIFLOW_GET_BE32(fm.match.flow, nw_src),
                     MINIFLOW_GET_BE32(fm.match.flow, nw_dst));
    minimatch_destroy(&fm.match);
    return request && fm.command == OFPFC_ADD
               ? take_answer(s, request, &request->has_entry, actions)
               : NULL;
}

static void
carry_lldp(const struct node *s, const struct ofputil_packet_out *out)
{
    const struct ofpact *action;

    OFPACT_FOR_EACH (action, out->ofpacts, out->ofpacts_len) {
        int port = action->type == OFPACT_OUTPUT
                       ? ofp_to_u16(ofpact_get_OUTPUT(action)->port)
                       : 0;

        if (port == PORT_TO_NEXT) {
            emulated_switch_packet_in(&node_after(s, 1)->sw, PORT_TO_PREVIOUS,
                                      out->packet, out->packet_len);
        } else if (port == PORT_TO_PREVIOUS) {
            emulated_switch_packet_in(
                &node_after(s, EMULATOR_SWITCHES - 1)->sw, PORT_TO_NEXT,
                out->packet, out->packet_len);
        }
    }
}

static char *
receive_packet_out(struct node *s, const struct ofp_header *header,
                   struct ofpbuf *actions)
{
    struct ofputil_packet_out out;

    if (ofputil_decode_packet_out(&out, header, NULL, actions)) {
        return xstrdup("a packet-out is malformed");
    }

    struct ofpbuf frame = ofpbuf_const_initializer(out.packet, out.packet_len);
    const struct eth_header *eth = ofpbuf_at(&frame, 0, sizeof *eth);
    if (eth && eth->eth_type == htons(ETH_TYPE_LLDP)) {
        carry_lldp(s, &out);
        return NULL;
    }

    for (struct request *r = s->requests; r < s->requests + EMULATOR_WINDOW;
         r++) {
        if (r->frame && ofpbuf_equal(r->frame, &frame)) {
            return take_answer(s, r, &r->has_packet, actions);
        }
    }
    return NULL;
}

static char *
receive(struct emulated_switch *sw, enum ofptype type,
        const struct ofp_header *header)
{
    struct node *s = CONTAINER_OF(sw, struct node, sw);
    uint64_t stub[ACTIONS_STUB_WORDS];
    struct ofpbuf actions = OFPBUF_STUB_INITIALIZER(stub);
    char *error = NULL;

    if (type == OFPTYPE_FLOW_MOD) {
        error = receive_flow_mod(s, header, &actions);
    } else if (type == OFPTYPE_PACKET_OUT) {
        error = receive_packet_out(s, header, &actions);
    } else if (type == OFPTYPE_GROUP_MOD) {
        error = receive_group_mod(s, header);
    }
    ofpbuf_uninit(&actions);
    return error;
}

/* The whole ring. */

static char *
add_node(struct emulator *e, const char *controller)
{
    struct node *s = &e->nodes[e->n_nodes];
    struct epoll_event event = { .events = EPOLLIN, .data.ptr = s };

    s->emulator = e;
    s->index = e->n_nodes++;
    hmap_init(&s->groups);

    char *error =
        emulated_switch_open(&s->sw, s->index + 1, N_PORTS, controller);
    if (!error && epoll_ctl(e->epoll_fd, EPOLL_CTL_ADD, s->sw.fd, &event)) {
        error = file_error("watch", "a socket");
    }
    return error;
}

char *
emulator_create(const char *const controllers[], int n,
                struct emulator **emulatorp)
{
    struct emulator *e = *emulatorp = xzalloc(sizeof *e);

    e->n_controllers = n;
    e->epoll_fd = epoll_create1(EPOLL_CLOEXEC);

    char *error = e->epoll_fd < 0 ? file_error("watch", "sockets") : NULL;
    for (int i = 0; !error && i < EMULATOR_SWITCHES; i++) {
        error = add_node(e, controllers[i % n]);
    }
    return error;
}

void
emulator_destroy(struct emulator *e)
{
    if (!e) {
        return;
    }
    for (struct node *s = e->nodes; s < e->nodes + e->n_nodes; s++) {
        struct known_group *group;

        HMAP_FOR_EACH_POP (group, hmap_node, &s->groups) {
            free(group);
        }
        hmap_destroy(&s->groups);
        for (int i = 0; i < EMULATOR_WINDOW; i++) {
            ofpbuf_delete(s->requests[i].frame);
        }
        emulated_switch_close(&s->sw);
    }
    if (e->epoll_fd >= 0) {
        close(e->epoll_fd);
    }
    free(e);
}

int
emulator_fd(const struct emulator *e)
{
    return e->epoll_fd;
}

char *
emulator_run(struct emulator *e)
{
    struct epoll_event events[EMULATOR_SWITCHES];
    int n = epoll_wait(e->epoll_fd, events, EMULATOR_SWITCHES, 0);
    struct node *s = e->nodes;
    char *error = NULL;

    for (int i = 0; !error && i < n; i++) {
        s = events[i].data.ptr;
        error = emulated_switch_read(&s->sw, receive);
    }
    for (int i = 0; !error && i < e->n_nodes; i++) {
        s = &e->nodes[i];
        fill_window(s);
        error = emulated_switch_flush(&s->sw);
    }
    return report_error_in(error, "switch %d", s->sw.dpid);
}

void
emulator_announce_hosts(struct emulator *e)
{
    for (int i = 0; i < EMULATOR_HOSTS; i++) {
        struct node *s = &e->nodes[i / HOSTS_PER_SWITCH];
        int host = i % HOSTS_PER_SWITCH;
        struct ofpbuf *frame = arp_make(&(struct arp){
            .is_request = true,
            .sender_mac = host_mac(s, host),
            .sender_ip = host_ip(s, host),
            .target_ip = host_ip(s, host),
        });

        emulated_switch_packet_in(&s->sw, PORT_TO_HOSTS, frame->data,
                                  frame->size);
        ofpbuf_delete(frame);
    }
}

void
emulator_ask(struct emulator *e, int n)
{
    e->n_to_ask += n;
}

int
emulator_count(const struct emulator *e, int controller)
{
    int n = 0;

    for (int i = controller; i < e->n_nodes; i += e->n_controllers) {
        n += e->nodes[i].n_set_up;
    }
    return n;
}
