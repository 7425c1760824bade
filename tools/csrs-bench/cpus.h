/* Shares out the CPUs that the benchmark was started with.  PMD threads, or a
 * controller, take them from the last down, and everything else has the first,
 * since neighbours are often two threads of one core. */

#ifndef CSRS_CPUS_H
#define CSRS_CPUS_H 1

#include <sys/types.h>

int cpus_count(void);
int cpus_first(void);

/* Keeps this process and its future children on the first CPU. */
void cpus_confine(void);

/* Keeps another process on the last CPU. */
void cpus_dedicate_last(pid_t);

/* Masks for OVS, which the caller frees. */
char *cpus_first_mask(void);
char *cpus_last_mask(int n);

#endif /* cpus.h */
