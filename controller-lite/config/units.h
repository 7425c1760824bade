/* Numbers, rates and times, as people write and read them.
 *
 * The parsers return NULL, or else the cause, which the caller frees.  They
 * store nothing on failure. */

#ifndef CSRS_UNITS_H
#define CSRS_UNITS_H 1

#include <stdint.h>
#include "openvswitch/compiler.h"

/* A whole decimal number from 'min' to 'max', which are not negative. */
char *integer_parse(const char *, int min, int max, int *)
    OVS_WARN_UNUSED_RESULT;

/* A decimal number from 0 to 'max', with up to six places. */
char *decimal_parse(const char *, int max, double *) OVS_WARN_UNUSED_RESULT;

/* "90", "90s", "1.5m", "2 min" or "1h", as whole seconds. */
char *seconds_parse(const char *, int min, int max, int *)
    OVS_WARN_UNUSED_RESULT;

/* "100M", "100 Mbit/s", "100Mbps", "0.1G", "0M" or "100000000".  Refuses what
 * could mean bytes ("100MB") or megabits (a bare number from 1 to 1000). */
char *rate_parse(const char *, uint64_t *bits_per_s) OVS_WARN_UNUSED_RESULT;

#define RATE_STRLEN 40

/* Writes "1.5 Mbit/s" into 'buf', and returns 'buf'.  Nothing is rounded:
 * rate_parse() gives the same rate back. */
const char *rate_format(uint64_t bits_per_s, char buf[RATE_STRLEN]);

#endif /* units.h */
