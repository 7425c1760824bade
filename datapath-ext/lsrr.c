#include <config.h>
#include "datapath-ext/lsrr.h"

void
lsrr_route_init(struct lsrr_route *route, const ovs_be32 addrs[], size_t n)
{
    route->len = lsrr_option_len(n);
    route->first = addrs[0];
    route->words[0] = bytes_to_be32(LSRR_OPT_NOP, LSRR_OPT_LOOSE,
                                    route->len - 1, LSRR_FIRST_POINTER);

    /* The original destination only moves, so a push changes the sum of every
     * header by the same amount. */
    uint32_t delta = lsrr_sum_lengths(route->len) + lsrr_sum_word(route->first)
                     + lsrr_sum_word(route->words[0]);
    for (size_t i = 1; i < n; i++) {
        route->words[i] = addrs[i];
        delta += lsrr_sum_word(addrs[i]);
    }
    route->csum_delta = lsrr_fold(delta);
}

enum lsrr_error
lsrr_check_other_options(const void *options, size_t len)
{
    const uint8_t *bytes = options;
    size_t ofs = 0;

    while (ofs < len && bytes[ofs] != LSRR_OPT_END) {
        size_t left = len - ofs;

        if (bytes[ofs] == LSRR_OPT_NOP) {
            ofs++;
        } else if (bytes[ofs] == LSRR_OPT_LOOSE
                   || bytes[ofs] == LSRR_OPT_STRICT) {
            return LSRR_SECOND_ROUTE;
        } else if (left < 2 || bytes[ofs + 1] < 2 || bytes[ofs + 1] > left) {
            return LSRR_MALFORMED;
        } else {
            ofs += bytes[ofs + 1];
        }
    }
    return LSRR_OK;
}

enum lsrr_error
lsrr_next(struct ip_header *ip, size_t size, size_t *removed)
{
    *removed = 0;
    if (size < IP_HEADER_LEN || lsrr_header_len(ip) < IP_HEADER_LEN
        || lsrr_header_len(ip) > MIN(size, ntohs(ip->ip_tot_len))) {
        return LSRR_TRUNCATED;
    }

    enum lsrr_error error = lsrr_check_next(ip);
    if (!error) {
        *removed = lsrr_do_next(ip);
    }
    return error;
}
