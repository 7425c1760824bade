#include "tools/csrs-bench/datapath/capture.h"
#include <pcap/pcap.h>
#include "datapath-ext/lsrr.h"
#include "openvswitch/dynamic-string.h"
#include "simap.h"
#include "tools/common/files.h"
#include "tools/csrs-bench/datapath/frame.h"
#include "tools/csrs-bench/datapath/scenario.h"
#include "util.h"

struct capture {
    char *name;
    struct frame **frames; /* Each allocated only as far as it is used. */
    size_t n, allocated;
};

static size_t
used_size(const struct frame *f)
{
    return offsetof(struct frame, bytes) + f->len;
}

/* Sets 'f->l3', or else returns false. */
static bool
find_ipv4(struct frame *f)
{
    for (int tags = 0; tags <= 2; tags++) {
        f->l3 = ETH_HEADER_LEN + tags * VLAN_HEADER_LEN;
        if (f->len < f->l3) {
            return false;
        }

        ovs_be16 type = htons(f->bytes[f->l3 - 2] << 8 | f->bytes[f->l3 - 1]);
        if (!eth_type_vlan(type)) {
            return type == htons(ETH_TYPE_IP);
        }
    }
    return false;
}

/* Fills 'f' and returns NULL, or else returns why the frame is of no use. */
static const char *
admit(const struct pcap_pkthdr *header, const uint8_t *bytes,
      const struct lsrr_route *route, struct frame *f)
{
    if (header->caplen < header->len) {
        return "cut short by the capture";
    }
    if (header->caplen > FRAME_MAX_HOST_BYTES) {
        return "too long for Ethernet";
    }
    f->len = header->caplen;
    memcpy(f->bytes, bytes, f->len);
    if (!find_ipv4(f)) {
        return "not IPv4";
    }

    const struct ip_header *ip = (const void *) &f->bytes[f->l3];
    if (f->len - f->l3 < IP_HEADER_LEN || lsrr_header_len(ip) < IP_HEADER_LEN
        || ntohs(ip->ip_tot_len) < lsrr_header_len(ip)
        || ntohs(ip->ip_tot_len) > f->len - f->l3 || !ip->ip_proto) {
        return "with a bad IPv4 header";
    }
    if (lsrr_check_push(ip, route)) {
        return "with options that rule out a push";
    }
    if (!((get_16aligned_be32(&ip->ip_dst) ^ route->first)
          & htonl(0xffffff00))) {
        return "addressed to " LOCATORS;
    }

    /* A capture on the sender often has checksums left to the hardware. */
    frame_set_ip_csum(f);
    return NULL;
}

static char *
read_frames(pcap_t *pcap, int waypoints, struct capture *c,
            struct simap *left_out)
{
    ovs_be32 addrs[LSRR_MAX_WAYPOINTS] = { frame_waypoint(0) };
    struct lsrr_route route;

    lsrr_route_init(&route, addrs, waypoints);
    for (size_t number = 1;; number++) {
        struct pcap_pkthdr *header;
        const uint8_t *bytes;
        struct frame f;

        int status = pcap_next_ex(pcap, &header, &bytes);
        if (status == PCAP_ERROR_BREAK) {
            return NULL;
        }
        if (status != 1) {
            return xasprintf("%s: frame %zu: %s", c->name, number,
                             pcap_geterr(pcap));
        }

        const char *reason = c->n < SCENARIO_MAX_FLOWS
                                 ? admit(header, bytes, &route, &f)
                                 : "after the first million";
        if (reason) {
            simap_increase(left_out, reason, 1);
            continue;
        }
        if (c->n == c->allocated) {
            c->frames =
                x2nrealloc(c->frames, &c->allocated, sizeof(struct frame *));
        }
        c->frames[c->n++] = xmemdup(&f, used_size(&f));
    }
}

static char *
read_ethernet(pcap_t *pcap, int waypoints, struct capture *c)
{
    struct simap left_out = SIMAP_INITIALIZER(&left_out);
    struct ds reasons = DS_EMPTY_INITIALIZER;
    char *error = read_frames(pcap, waypoints, c, &left_out);

    const struct simap_node **nodes = simap_sort(&left_out);
    for (size_t i = 0; i < simap_count(&left_out); i++) {
        ds_put_format(&reasons, "%s %u %s", i ? "," : "; left out",
                      nodes[i]->data, nodes[i]->name);
    }
    free(nodes);

    if (!error && !c->n) {
        error =
            xasprintf("%s: no frame to replay%s", c->name, ds_cstr(&reasons));
    } else if (!error && reasons.length) {
        ovs_error(0, "%s: replaying %zu frames%s", c->name, c->n,
                  ds_cstr(&reasons));
    }
    ds_destroy(&reasons);
    simap_destroy(&left_out);
    return error;
}

char *
capture_read(const char *file_name, int waypoints, struct capture **capturep)
{
    char problem[PCAP_ERRBUF_SIZE];

    *capturep = NULL;
    FILE *file = fopen(file_name, "rb");
    if (!file) {
        return file_error("read", file_name);
    }
    pcap_t *pcap = pcap_fopen_offline(file, problem);
    if (!pcap) {
        fclose(file);
        return xasprintf("%s: not a pcap or pcapng file (%s)", file_name,
                         problem);
    }

    struct capture *c = xzalloc(sizeof *c);
    c->name = xstrdup(file_name);

    int link = pcap_datalink(pcap);
    char *error =
        link == DLT_EN10MB
            ? read_ethernet(pcap, waypoints, c)
            : xasprintf("%s: the link type is %s, and must be Ethernet",
                        file_name,
                        pcap_datalink_val_to_description_or_dlt(link));
    pcap_close(pcap);
    if (error) {
        capture_destroy(c);
    } else {
        *capturep = c;
    }
    return error;
}

void
capture_destroy(struct capture *c)
{
    if (c) {
        for (size_t i = 0; i < c->n; i++) {
            free(c->frames[i]);
        }
        free(c->frames);
        free(c->name);
        free(c);
    }
}

const char *
capture_name(const struct capture *c)
{
    return c->name;
}

size_t
capture_count(const struct capture *c)
{
    return c->n;
}

void
capture_get(const struct capture *c, size_t i, struct frame *f)
{
    memcpy(f, c->frames[i], used_size(c->frames[i]));
}
