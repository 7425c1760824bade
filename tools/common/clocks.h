/* Readings that are finer than timeval.h's, or of other clocks. */

#ifndef CSRS_CLOCKS_H
#define CSRS_CLOCKS_H 1

#include <time.h>

#define NS_PER_MS 1000000LL
#define NS_PER_S (1000 * NS_PER_MS)

long long int clocks_timespec_to_ns(struct timespec);

/* 0 for a clock that is gone, as that of a process may be. */
long long int clocks_read_ns(clockid_t);

/* This thread's time on the CPU, which other processes disturb far less than
 * they do the wall's. */
double clocks_cpu_ms(void);

#endif /* tools/common/clocks.h */
