/* What this process has used. */

#ifndef CSRS_SIM_USAGE_H
#define CSRS_SIM_USAGE_H 1

/* Time on the CPU, which other processes disturb far less than a clock's. */
double usage_cpu_ms(void);

/* Blocks that are allocated now, with their overhead. */
double usage_heap_bytes(void);

double usage_resident_bytes(void);
double usage_peak_resident_bytes(void);

#endif /* tools/csrs-sim/usage.h */
