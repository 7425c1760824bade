#include <config.h>
#include "datapath-ext/lsrr-codec.h"

#include <errno.h>
#include "datapath-ext/lsrr.h"
#include "netlink.h"
#include "odp-netlink.h"
#include "openvswitch/dynamic-string.h"

BUILD_ASSERT_DECL(MEMBER_SIZEOF(struct ofpact_lsrr_push, addrs)
                  == LSRR_MAX_WAYPOINTS * sizeof(ovs_be32));

#define BLANKS " \t\r\n"

static size_t
wire_len(size_t n_addrs)
{
    return sizeof(struct nx_action_lsrr_push)
           + ROUND_UP(n_addrs * sizeof(ovs_be32), 8);
}

enum ofperr
lsrr_decode_push(const struct nx_action_lsrr_push *wire,
                 struct ofpbuf *ofpacts)
{
    const ovs_be32 *addrs = (const ovs_be32 *) (wire + 1);
    size_t n = ntohs(wire->n_addrs);

    if (n < 1 || n > LSRR_MAX_WAYPOINTS) {
        return OFPERR_OFPBAC_BAD_ARGUMENT;
    }
    if (ntohs(wire->len) != wire_len(n)) {
        return OFPERR_OFPBAC_BAD_LEN;
    }
    if (!is_all_zeros(wire->zeros, sizeof wire->zeros)
        || (n % 2 && addrs[n])) {
        return OFPERR_NXBAC_MUST_BE_ZERO;
    }

    struct ofpact_lsrr_push *push = ofpact_put_LSRR_PUSH(ofpacts);
    push->n_addrs = n;
    memcpy(push->addrs, addrs, n * sizeof *addrs);
    return 0;
}

void
lsrr_encode_push(const struct ofpact_lsrr_push *push, struct ofpbuf *out)
{
    struct nx_action_lsrr_push *wire =
        ofpbuf_at_assert(out, out->size - sizeof *wire, sizeof *wire);
    size_t len = wire_len(push->n_addrs);

    wire->len = htons(len);
    wire->n_addrs = htons(push->n_addrs);
    memcpy(ofpbuf_put_zeros(out, len - sizeof *wire), push->addrs,
           push->n_addrs * sizeof *push->addrs);
}

/* Parses the 'len' bytes at 's', with any blanks around them. */
static char *
parse_waypoint(const char *s, size_t len, ovs_be32 *addr)
{
    while (len && strchr(BLANKS, s[0])) {
        s++;
        len--;
    }
    while (len && strchr(BLANKS, s[len - 1])) {
        len--;
    }

    char *word = xmemdup0(s, len);
    char *error =
        ip_parse(word, addr)
            ? NULL
            : xasprintf("lsrr_push: \"%s\" is not an IPv4 address", word);
    free(word);
    return error;
}

/* Parses the comma-separated list 's' into 'addrs' and '*n'. */
static char *
parse_waypoints(const char *s, ovs_be32 addrs[LSRR_MAX_WAYPOINTS], size_t *n)
{
    *n = 0;
    if (!s[strspn(s, BLANKS)]) {
        return xasprintf("lsrr_push needs 1 to %d addresses, as in "
                         "lsrr_push(192.0.2.1,192.0.2.2)",
                         LSRR_MAX_WAYPOINTS);
    }

    while (*n < LSRR_MAX_WAYPOINTS) {
        size_t len = strcspn(s, ",");
        char *error = parse_waypoint(s, len, &addrs[(*n)++]);

        if (error || !s[len]) {
            return error;
        }
        s += len + 1;
    }
    return xasprintf("lsrr_push takes at most %d addresses: an IPv4 header "
                     "has no room for more",
                     LSRR_MAX_WAYPOINTS);
}

char *
lsrr_parse_push(const char *arg, struct ofpbuf *ofpacts)
{
    struct ofpact_lsrr_push *push = ofpact_put_LSRR_PUSH(ofpacts);
    size_t n;
    char *error = parse_waypoints(arg, push->addrs, &n);

    push->n_addrs = n;
    return error;
}

char *
lsrr_parse_next(const char *arg, struct ofpbuf *ofpacts)
{
    if (*arg) {
        return xasprintf("lsrr_next takes no argument, but has \"%s\"", arg);
    }
    ofpact_put_LSRR_NEXT(ofpacts);
    return NULL;
}

void
lsrr_format_push(const ovs_be32 addrs[], size_t n, struct ds *s)
{
    ds_put_cstr(s, "lsrr_push(");
    for (size_t i = 0; i < n; i++) {
        ds_put_format(s, IP_FMT ",", IP_ARGS(addrs[i]));
    }
    ds_chomp(s, ',');
    ds_put_char(s, ')');
}

int
lsrr_parse_odp_action(const char *s, struct ofpbuf *actions)
{
    int start;

    if (ovs_scan(s, "lsrr_next%n", &start)) {
        nl_msg_put_flag(actions, OVS_ACTION_ATTR_LSRR_NEXT);
        return start;
    }
    if (!ovs_scan(s, "lsrr_push(%n", &start)) {
        return 0;
    }

    size_t len = strcspn(s + start, ")");
    char *list = xmemdup0(s + start, len);
    ovs_be32 addrs[LSRR_MAX_WAYPOINTS];
    size_t n;
    char *error = parse_waypoints(list, addrs, &n);

    free(list);
    if (error || !s[start + len]) {
        free(error);
        return -EINVAL;
    }
    nl_msg_put_unspec(actions, OVS_ACTION_ATTR_LSRR_PUSH, addrs,
                      n * sizeof *addrs);
    return start + len + 1;
}
