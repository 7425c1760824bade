/* Fills a scene from a running lab and its controllers.  It changes nothing in
 * them. */

#ifndef CSRS_LAB_DRAW_RUNNING_H
#define CSRS_LAB_DRAW_RUNNING_H 1

#include "tools/csrs-lab/draw/scene.h"

struct plan;

/* Adds the outages, the moves and the loads.  Warns of a controller that
 * should answer and does not. */
void running_add_state(struct scene *, const struct plan *);

/* Adds the route of the scene's flow.  Returns NULL, or else a sentence that
 * the caller frees. */
char *running_add_route(struct scene *, const struct plan *)
    OVS_WARN_UNUSED_RESULT;

#endif /* tools/csrs-lab/draw/running.h */
