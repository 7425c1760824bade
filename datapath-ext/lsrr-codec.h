/* The two actions as text and on the wire, for OpenFlow and for the datapath.
 * Both write them alike: "lsrr_push(192.0.2.1,192.0.2.2)" and "lsrr_next". */

#ifndef DATAPATH_EXT_LSRR_CODEC_H
#define DATAPATH_EXT_LSRR_CODEC_H 1

#include "openvswitch/ofp-actions.h"

/* NXAST_LSRR_PUSH.  'n_addrs' addresses follow, and then zeros up to a
 * multiple of 8 bytes. */
struct nx_action_lsrr_push {
    ovs_be16 type;    /* OFPAT_VENDOR. */
    ovs_be16 len;     /* 24 to 56. */
    ovs_be32 vendor;  /* NX_VENDOR_ID. */
    ovs_be16 subtype; /* NXAST_LSRR_PUSH. */
    ovs_be16 n_addrs; /* 1 to 9. */
    uint8_t zeros[4];
};
OFP_ASSERT(sizeof(struct nx_action_lsrr_push) == 16);

/* OpenFlow.  The parsers return NULL, or a message for the caller to free.
 * lsrr_encode_push() completes the header that 'out' ends with. */
enum ofperr lsrr_decode_push(const struct nx_action_lsrr_push *,
                             struct ofpbuf *ofpacts);
void lsrr_encode_push(const struct ofpact_lsrr_push *, struct ofpbuf *out);
char *lsrr_parse_push(const char *arg, struct ofpbuf *ofpacts);
char *lsrr_parse_next(const char *arg, struct ofpbuf *ofpacts);
void lsrr_format_push(const ovs_be32 addrs[], size_t n, struct ds *);

/* Appends the datapath action that 's' starts with to 'actions'.  Returns the
 * length of its text, 0 if it is neither of ours, or -EINVAL. */
int lsrr_parse_odp_action(const char *s, struct ofpbuf *actions);

#endif /* datapath-ext/lsrr-codec.h */
