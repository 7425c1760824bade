/* An edge's speed, in the ways that files state it. */

#ifndef CSRS_IMPORT_SPEED_H
#define CSRS_IMPORT_SPEED_H 1

#include <stdint.h>
#include "openvswitch/compiler.h"

struct smap;

/* Stores the speed, or 0 if there is none.  If one is stated that makes no
 * sense, returns why, which the caller frees. */
char *speed_find(const struct smap *attributes, uint64_t *bits_per_s)
    OVS_WARN_UNUSED_RESULT;

#endif /* tools/csrs-import/speed.h */
