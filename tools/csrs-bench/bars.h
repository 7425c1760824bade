/* A gnuplot panel of horizontal bars, each with a whisker and its figure. */

#ifndef CSRS_BARS_H
#define CSRS_BARS_H 1

#include <stdbool.h>
#include "openvswitch/dynamic-string.h"
#include "tools/csrs-bench/summary.h"

struct report;

#define BARS_WIDTH 840

/* Start with all but the first three members zero. */
struct bars {
    const char *axis;
    int decimals;
    bool hides_labels; /* For a panel beside one that has the same rows. */

    struct ds data;
    int n;
    double top;
    bool has_medians;
};

/* A panel has bars of one kind: medians with their quartiles and a mark at the
 * target, or means with their range, which are grey for a baseline. */
void bars_add_median(struct bars *, struct summary, double target,
                     const char *label, ...) OVS_PRINTF_FORMAT(4, 5);
void bars_add_mean(struct bars *, struct summary, bool is_baseline,
                   const char *label, ...) OVS_PRINTF_FORMAT(4, 5);

/* Appends the panel to 'script', frees it, and returns a height in pixels that
 * suits it. */
int bars_finish(struct bars *, struct ds *script);

/* Or else makes it the suite's one plot, as report_plot() does. */
char *bars_plot(struct bars *, const struct report *) OVS_WARN_UNUSED_RESULT;

#endif /* tools/csrs-bench/bars.h */
