/* The kernel's part of a lab: namespaces, veth pairs, addresses, shaping. */

#ifndef CSRS_LAB_WIRING_H
#define CSRS_LAB_WIRING_H 1

#include "openvswitch/compiler.h"

struct plan;

/* Makes every site and cable, and brings the interfaces up.  Returns NULL, or
 * else a sentence that the caller frees. */
char *wiring_create(const struct plan *) OVS_WARN_UNUSED_RESULT;

#endif /* tools/csrs-lab/wiring.h */
