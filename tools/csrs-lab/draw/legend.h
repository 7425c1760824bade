/* The title and the legend, below the network. */

#ifndef CSRS_LAB_DRAW_LEGEND_H
#define CSRS_LAB_DRAW_LEGEND_H 1

#include "tools/csrs-lab/draw/look.h"
#include "tools/csrs-lab/draw/scene.h"

struct ds;

/* Appends the graph's label.  It has the whole scale of loads, and of the
 * other looks those that are 'used'. */
void legend_put(struct ds *, const struct scene *, const bool used[N_LOOKS]);

#endif /* tools/csrs-lab/draw/legend.h */
