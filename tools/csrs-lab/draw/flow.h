/* Puts a flow's route into a scene, switch by switch.
 *
 * The source's domain knows the route only from border to border.  Each domain
 * on it has to be asked for its own part.
 *
 * Each function returns NULL, or else a sentence that the caller frees. */

#ifndef CSRS_LAB_DRAW_FLOW_H
#define CSRS_LAB_DRAW_FLOW_H 1

#include "tools/csrs-lab/draw/scene.h"

/* Sets the scene's 'src' and 'dst', from two names or addresses of hosts. */
char *flow_choose(struct scene *, const char *const ends[2])
    OVS_WARN_UNUSED_RESULT;

/* Returns an array, which the caller frees, as explain_crossing() fills it,
 * or NULL if the domain of the two switches cannot tell. */
typedef struct json *flow_ask_func(const struct lab_switch *from,
                                   const struct lab_switch *to,
                                   bool by_preroute, const void *aux);

/* 'route' is as "csrsctl route" has it. */
char *flow_follow(struct scene *, const struct json *route, flow_ask_func *,
                  const void *aux) OVS_WARN_UNUSED_RESULT;

#endif /* tools/csrs-lab/draw/flow.h */
