/* What a trace may be asked for.  csrsctl checks these too. */

#ifndef CSRS_TRACE_LIMITS_H
#define CSRS_TRACE_LIMITS_H 1

#define TRACE_MIN_SIZE 28 /* An IP header and an ICMP header. */
#define TRACE_MAX_TIMEOUT_MS 60000

#endif /* controller-lite/trace/limits.h */
