/* What a whole network's control costs: as it starts, when a link fails, and
 * when that comes back.  docs/benchmarks/scale.md lists the keys of the reply.
 */

#ifndef CSRS_SIM_SURVEY_H
#define CSRS_SIM_SURVEY_H 1

#include "tools/labfile/lab.h"

struct survey_plan {
    const struct lab_link *link; /* NULL for no failure. */
    size_t n_routes;             /* That each domain chooses. */

    /* All domains' routing at once would take memory by the square of their
     * number.  So only this many keep theirs after the start, and those at the
     * link's ends. */
    size_t n_kept;
};

/* Fills the object 'reply'.  Returns NULL, or else the cause, which the caller
 * frees. */
char *survey_run(const struct lab *, const struct survey_plan *,
                 struct json *reply) OVS_WARN_UNUSED_RESULT;

/* Prints the reply for people. */
void survey_view(const struct json *reply);

#endif /* tools/csrs-sim/survey.h */
