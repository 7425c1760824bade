/* The memory that this process uses. */

#ifndef CSRS_SIM_USAGE_H
#define CSRS_SIM_USAGE_H 1

/* Blocks that are allocated now, with their overhead. */
double usage_heap_bytes(void);

double usage_resident_bytes(void);
double usage_peak_resident_bytes(void);

#endif /* tools/csrs-sim/usage.h */
