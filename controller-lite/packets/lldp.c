#include "controller-lite/packets/lldp.h"
#include "byte-order.h"
#include "controller-lite/model/name.h"
#include "flow.h"
#include "packets.h"

enum tlv_type {
    TLV_END = 0,
    TLV_CHASSIS_ID = 1,
    TLV_PORT_ID = 2,
    TLV_TTL = 3,
    TLV_SYSTEM_NAME = 5,
    TLV_ORGANIZATION = 127,
};

#define CHASSIS_ID_LOCAL 7
#define PORT_ID_NAME 5

/* A locally administered identifier, and then our subtypes. */
#define CSRS_SUBTYPE(N) htonl(0x02c50000 | (N))
#define SUBTYPE_PORT CSRS_SUBTYPE(1)
#define SUBTYPE_DOMAIN CSRS_SUBTYPE(2)

#define FLAG_WANTS_ANSWER 1

/* A receiver ignores any bytes after these. */
OVS_PACKED(struct port_tlv {
    ovs_be64 dpid;
    ovs_be64 token;
    ovs_be32 port_no;
    ovs_be16 mtu;
    ovs_be16 flags;
    ovs_be64 bits_per_s;
    ovs_be64 proof; /* May be missing. */
});

static void
put_tlv(struct ofpbuf *frame, enum tlv_type type, const void *subtype,
        size_t subtype_len, const void *value, size_t len)
{
    ovs_be16 header = htons((type << 9) | (subtype_len + len));

    ofpbuf_put(frame, &header, sizeof header);
    ofpbuf_put(frame, subtype, subtype_len);
    ofpbuf_put(frame, value, len);
}

struct ofpbuf *
lldp_make(const struct lldp *lldp, struct eth_addr src, int ttl_s)
{
    const struct neighbour *n = &lldp->sender;
    const struct eth_header eth = {
        .eth_dst = ETH_ADDR_C(01, 80, c2, 00, 00, 0e),
        .eth_src = src,
        .eth_type = htons(ETH_TYPE_LLDP),
    };
    const struct port_tlv port = {
        .dpid = htonll(n->dpid),
        .token = htonll(lldp->token),
        .proof = htonll(lldp->proof),
        .port_no = htonl(ofp_to_u16(n->port_no)),
        .mtu = htons(n->mtu),
        .bits_per_s = htonll(n->bits_per_s),
        .flags = htons(lldp->wants_answer ? FLAG_WANTS_ANSWER : 0),
    };
    const ovs_be16 ttl = htons(ttl_s);
    char chassis[sizeof "dpid:" + 16];
    snprintf(chassis, sizeof chassis, "dpid:%016" PRIx64, n->dpid);

    struct ofpbuf *frame = ofpbuf_new(128);
    ofpbuf_put(frame, &eth, sizeof eth);
    put_tlv(frame, TLV_CHASSIS_ID, &(uint8_t){ CHASSIS_ID_LOCAL }, 1, chassis,
            strlen(chassis));
    put_tlv(frame, TLV_PORT_ID, &(uint8_t){ PORT_ID_NAME }, 1, n->port_name,
            strlen(n->port_name));
    put_tlv(frame, TLV_TTL, "", 0, &ttl, sizeof ttl);
    put_tlv(frame, TLV_SYSTEM_NAME, "", 0, n->switch_name,
            strlen(n->switch_name));
    put_tlv(frame, TLV_ORGANIZATION, &(ovs_be32){ SUBTYPE_PORT }, 4, &port,
            sizeof port);
    put_tlv(frame, TLV_ORGANIZATION, &(ovs_be32){ SUBTYPE_DOMAIN }, 4,
            n->domain, strlen(n->domain));
    put_tlv(frame, TLV_END, "", 0, "", 0);
    return frame;
}

static void
parse_name(char **name, const struct ofpbuf *value)
{
    free(*name);
    *name = name_sanitize(value->data, value->size);
}

static void
parse_organization(struct ofpbuf *value, struct lldp *lldp)
{
    ovs_be32 subtype;
    struct port_tlv port = { 0 };

    if (value->size < sizeof subtype) {
        return;
    }
    memcpy(&subtype, ofpbuf_pull(value, sizeof subtype), sizeof subtype);
    if (subtype == SUBTYPE_DOMAIN) {
        parse_name(&lldp->sender.domain, value);
    } else if (subtype == SUBTYPE_PORT
               && value->size >= offsetof(struct port_tlv, proof)) {
        memcpy(&port, value->data, MIN(value->size, sizeof port));
        lldp->proof = ntohll(port.proof);
        lldp->sender.dpid = ntohll(port.dpid);
        lldp->sender.port_no = u16_to_ofp(ntohl(port.port_no));
        lldp->sender.mtu = ntohs(port.mtu);
        lldp->sender.bits_per_s = ntohll(port.bits_per_s);
        lldp->token = ntohll(port.token);
        lldp->wants_answer = port.flags & htons(FLAG_WANTS_ANSWER);
    }
}

bool
lldp_parse(const struct ofpbuf *frame, struct lldp *lldp)
{
    struct ofpbuf rest = ofpbuf_const_initializer(frame->data, frame->size);
    struct neighbour *n = &lldp->sender;
    const uint8_t *header;

    memset(lldp, 0, sizeof *lldp);
    ofpbuf_try_pull(&rest, ETH_HEADER_LEN);
    while ((header = ofpbuf_try_pull(&rest, 2)) && header[0] >> 1 != TLV_END) {
        size_t len = ((header[0] & 1) << 8) | header[1];
        const void *data = ofpbuf_try_pull(&rest, len);
        if (!data) {
            break;
        }

        struct ofpbuf value = ofpbuf_const_initializer(data, len);
        enum tlv_type type = header[0] >> 1;
        if (type == TLV_PORT_ID && ofpbuf_try_pull(&value, 1)) {
            parse_name(&n->port_name, &value);
        } else if (type == TLV_SYSTEM_NAME) {
            parse_name(&n->switch_name, &value);
        } else if (type == TLV_ORGANIZATION) {
            parse_organization(&value, lldp);
        }
    }

    if (!n->domain || !config_name_is_valid(n->domain) || !n->switch_name
        || !n->port_name || n->mtu < MIN_MTU || !n->bits_per_s) {
        lldp_uninit(lldp);
        return false;
    }
    return true;
}

void
lldp_uninit(struct lldp *lldp)
{
    free(lldp->sender.domain);
    free(lldp->sender.switch_name);
    free(lldp->sender.port_name);
}
