/* The ratios that the project holds itself to, on the switch alone with
 * 64-byte frames, and how a run compares with them. */

#ifndef CSRS_TARGETS_H
#define CSRS_TARGETS_H 1

#include "tools/csrs-bench/datapath/datapath.h"

struct ds;

bool targets_apply_to(const struct scenario *);

/* Appends a table to 'text', unless no target was measured, and returns the
 * same as a JSON array. */
struct json *targets_report(const struct outcome[], size_t n, struct ds *text);

#endif /* tools/csrs-bench/datapath/targets.h */
