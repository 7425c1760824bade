/* A flow's route in a lab file, as csrs-sim finds it. */

#ifndef CSRS_LAB_DRAW_SIMULATED_H
#define CSRS_LAB_DRAW_SIMULATED_H 1

#include "tools/csrs-lab/draw/scene.h"

/* Adds the route of the scene's flow.  Returns NULL, or else a sentence that
 * the caller frees. */
char *simulated_add_route(struct scene *) OVS_WARN_UNUSED_RESULT;

#endif /* tools/csrs-lab/draw/simulated.h */
