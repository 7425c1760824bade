#include "tests/unit/support/lsrr-model.h"

#include <stdbool.h>
#include <string.h>
#include "openvswitch/ofpbuf.h"

/* Offsets in the IPv4 header. */
enum {
    TOTAL_LEN = 2,
    CHECKSUM = 10,
    DESTINATION = 16,
    OPTIONS = 20
};

static size_t
get16(const uint8_t *p)
{
    return p[0] * 256 + p[1];
}

static void
put16(uint8_t *p, size_t value)
{
    p[0] = value / 256;
    p[1] = value % 256;
}

static size_t
header_len(const uint8_t *ip)
{
    return (size_t) (ip[0] % 16) * 4;
}

/* One's complement addition is addition modulo 65,535. */
static unsigned int
header_sum(const uint8_t *ip)
{
    size_t sum = 0;

    for (size_t i = 0; i < header_len(ip); i += 2) {
        sum += get16(ip + i);
    }
    return sum % 65535;
}

void
lsrr_model_set_sum(uint8_t *ip, unsigned int sum)
{
    put16(ip + CHECKSUM, 0);
    put16(ip + CHECKSUM, (sum + 65535 - header_sum(ip)) % 65535);
}

size_t
lsrr_model_ip_offset(const struct ofpbuf *frame)
{
    for (size_t ofs = 12; ofs <= 20 && ofs + 2 <= frame->size; ofs += 4) {
        size_t type = get16((const uint8_t *) frame->data + ofs);

        if (type != 0x8100 && type != 0x88a8) {
            return type == 0x0800 ? ofs + 2 : 0;
        }
    }
    return 0;
}

/* Judges the options of 'ip' from offset 'i' on. */
static const char *
judge_other_options(const uint8_t *ip, size_t i)
{
    for (size_t len; i < header_len(ip) && ip[i]; i += len) {
        if (ip[i] == 131 || ip[i] == 137) {
            return "second_route";
        }
        len = ip[i] == 1 ? 1 : i + 1 < header_len(ip) ? ip[i + 1] : 0;
        if ((ip[i] != 1 && len < 2) || i + len > header_len(ip)) {
            return "malformed";
        }
    }
    return NULL;
}

/* Opens a gap of 'growth' bytes after the fixed header that starts at 'ofs',
 * or closes one.  Returns the header. */
static uint8_t *
resize_header(struct ofpbuf *frame, size_t ofs, int growth)
{
    size_t from = OPTIONS + (growth < 0 ? -growth : 0);
    size_t rest = frame->size - ofs - from;

    ofpbuf_prealloc_tailroom(frame, 40);
    frame->size += growth;

    uint8_t *ip = (uint8_t *) frame->data + ofs;
    memmove(ip + from + growth, ip + from, rest);
    ip[0] += growth / 4;
    put16(ip + TOTAL_LEN, get16(ip + TOTAL_LEN) + growth);
    return ip;
}

static const char *
push(const struct model_action *action, struct ofpbuf *frame, size_t ofs)
{
    uint8_t *ip = (uint8_t *) frame->data + ofs;
    const char *reason = judge_other_options(ip, OPTIONS);
    int len = 4 + 4 * action->n;

    if (reason) {
        return reason;
    }
    if (header_len(ip) + len > 60) {
        return "header_full";
    }
    if (get16(ip + TOTAL_LEN) + len > 65535) {
        return "too_long";
    }

    ip = resize_header(frame, ofs, len);
    memcpy(ip + OPTIONS, (uint8_t[]){ 1, 131, len - 1, 4 }, 4);
    for (size_t i = 1; i < action->n; i++) {
        memcpy(ip + OPTIONS + 4 * i, action->waypoints[i], 4);
    }
    memcpy(ip + OPTIONS + 4 * action->n, ip + DESTINATION, 4);
    memcpy(ip + DESTINATION, action->waypoints[0], 4);
    return NULL;
}

static const char *
next(struct ofpbuf *frame, size_t ofs)
{
    uint8_t *ip = (uint8_t *) frame->data + ofs;
    uint8_t *option = ip + OPTIONS;

    if (header_len(ip) == OPTIONS || option[0] != 1 || option[1] != 131) {
        return "no_option";
    }

    /* With the NOP in front, the pointer is an offset from 'option'. */
    int len = 1 + option[2];
    int slot = option[3];
    if (len % 4 || OPTIONS + len > (int) header_len(ip) || slot % 4 || !slot) {
        return "malformed";
    }
    if (slot >= len) {
        return "route_used_up";
    }
    const char *reason = judge_other_options(ip, OPTIONS + len);
    if (reason) {
        return reason;
    }

    for (int i = 0; i < 4; i++) {
        uint8_t old = ip[DESTINATION + i];

        ip[DESTINATION + i] = option[slot + i];
        option[slot + i] = old;
    }
    option[3] += 4;
    if (option[3] == len) {
        resize_header(frame, ofs, -len);
    }
    return NULL;
}

const char *
lsrr_model_apply(const struct model_action *action, struct ofpbuf *frame)
{
    size_t ofs = lsrr_model_ip_offset(frame);

    if (!ofs) {
        return "not_ipv4";
    }

    const uint8_t *ip = (uint8_t *) frame->data + ofs;
    size_t size = frame->size - ofs;
    if (size < OPTIONS || header_len(ip) < OPTIONS
        || header_len(ip) > get16(ip + TOTAL_LEN)
        || get16(ip + TOTAL_LEN) > size) {
        return "truncated";
    }

    unsigned int sum = header_sum(ip);
    const char *reason =
        action->n ? push(action, frame, ofs) : next(frame, ofs);
    if (!reason) {
        lsrr_model_set_sum((uint8_t *) frame->data + ofs, sum);
    }
    return reason;
}
