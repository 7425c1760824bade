#include "controller-lite/config/prefix.h"
#include <arpa/inet.h>
#include <stdio.h>
#include "controller-lite/config/units.h"
#include "packets.h"
#include "util.h"

/* Parses the first 'length' bytes of 's'. */
static char *
address_parse_n(const char *s, size_t length, ovs_be32 *address)
{
    char *text = xmemdup0(s, length);
    char *error = NULL;

    if (!ip_parse(text, address)) {
        error = xasprintf("\"%s\" is not an IPv4 address", text);
    }
    free(text);
    return error;
}

char *
address_parse(const char *s, ovs_be32 *address)
{
    return address_parse_n(s, strlen(s), address);
}

/* Parses "ADDRESS" or "ADDRESS<separator>NUMBER".  Stores -1 as the 'number'
 * if it is absent. */
static char *
split_parse(const char *s, const char *separator, ovs_be32 *address,
            const char *number_name, int min, int max, int *number)
{
    if (strchr(s, ':') != strrchr(s, ':')) {
        return xasprintf("\"%s\" is not an IPv4 address and a %s", s,
                         number_name);
    }

    size_t length = strcspn(s, separator);
    char *error = address_parse_n(s, length, address);
    *number = -1;
    if (error || !s[length] || !s[length + 1]) {
        return error;
    }

    char *cause = integer_parse(s + length + 1, min, max, number);
    if (cause) {
        error = xasprintf("the %s of \"%s\" must be from %d to %d",
                          number_name, s, min, max);
        free(cause);
    }
    return error;
}

char *
prefix_parse(const char *s, struct prefix *prefix)
{
    struct prefix p = { 0 };
    char *error = split_parse(s, "/", &p.addr, "length", 0, 32, &p.len);

    if (error) {
        return error;
    }
    if (p.len < 0) {
        return xasprintf("\"%s\" has no length; write it as, say, " IP_FMT
                         "/24",
                         s, IP_ARGS(p.addr & be32_prefix_mask(24)));
    }
    if (p.addr & ~prefix_mask(p)) {
        return xasprintf("\"%s\" has host bits set; write it as " IP_FMT "/%d",
                         s, IP_ARGS(p.addr & prefix_mask(p)), p.len);
    }
    *prefix = p;
    return NULL;
}

char *
endpoint_parse(const char *s, int usual_port, struct endpoint *endpoint)
{
    struct endpoint e = { 0 };
    char *error = split_parse(s, ":", &e.addr, "port", 1, 65535, &e.port);

    if (error) {
        return error;
    }
    if (e.port < 0) {
        return xasprintf("\"%s\" has no port; write it as " IP_FMT ":%d", s,
                         IP_ARGS(e.addr), usual_port);
    }
    *endpoint = e;
    return NULL;
}

const char *
prefix_format(struct prefix prefix, char buf[PREFIX_STRLEN])
{
    snprintf(buf, PREFIX_STRLEN, IP_FMT "/%d", IP_ARGS(prefix.addr),
             prefix.len);
    return buf;
}

ovs_be32
prefix_mask(struct prefix prefix)
{
    return be32_prefix_mask(prefix.len);
}

bool
prefix_contains(struct prefix prefix, ovs_be32 address)
{
    return (address & prefix_mask(prefix)) == prefix.addr;
}

bool
prefix_equal(struct prefix a, struct prefix b)
{
    return a.addr == b.addr && a.len == b.len;
}

bool
prefix_overlaps(struct prefix a, struct prefix b)
{
    return prefix_contains(a, b.addr) || prefix_contains(b, a.addr);
}

const char *
prefix_special_use(struct prefix prefix)
{
    static const struct {
        uint32_t addr;
        int len;
        const char *use;
    } blocks[] = {
        { 0x00000000, 8, "reserved" },
        { 0x7f000000, 8, "loopback" },
        { 0xe0000000, 4, "multicast" },
        { 0xf0000000, 4, "reserved" },
    };

    for (size_t i = 0; i < ARRAY_SIZE(blocks); i++) {
        struct prefix block = { htonl(blocks[i].addr), blocks[i].len };

        if (prefix_overlaps(prefix, block)) {
            return blocks[i].use;
        }
    }
    return NULL;
}

/* How many addresses at each end are not usable. */
static uint32_t
margin(struct prefix prefix)
{
    return prefix.len < 31;
}

uint32_t
prefix_n_usable(struct prefix prefix)
{
    return (UINT64_C(1) << (32 - prefix.len)) - 2 * margin(prefix);
}

ovs_be32
prefix_nth_usable(struct prefix prefix, uint32_t n)
{
    return htonl(ntohl(prefix.addr) + margin(prefix) + n);
}

bool
prefix_is_usable(struct prefix prefix, ovs_be32 address)
{
    /* An address below the first wraps around to a large offset. */
    uint32_t offset = ntohl(address) - ntohl(prefix_nth_usable(prefix, 0));

    return offset < prefix_n_usable(prefix);
}
