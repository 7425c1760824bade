/* What the two actions should do to an Ethernet frame, worked out byte by byte
 * from docs/actions.md.  It is slow, and shares nothing with the switch. */

#ifndef TESTS_LSRR_MODEL_H
#define TESTS_LSRR_MODEL_H 1

#include <stddef.h>
#include <stdint.h>

struct ofpbuf;

/* A push of 'n' waypoints, or lsrr_next if 'n' is 0. */
struct model_action {
    size_t n;
    uint8_t waypoints[9][4];
};

/* Changes 'frame' and returns NULL, or else leaves it and returns the reason
 * for the drop as the manual spells it. */
const char *lsrr_model_apply(const struct model_action *,
                             struct ofpbuf *frame);

/* Returns where the IPv4 header of 'frame' starts, or 0 if it has none. */
size_t lsrr_model_ip_offset(const struct ofpbuf *frame);

/* Sets the checksum of 'ip' so that the header sums to 'sum', which is 0 for a
 * right checksum. */
void lsrr_model_set_sum(uint8_t *ip, unsigned int sum);

#endif /* tests/unit/support/lsrr-model.h */
