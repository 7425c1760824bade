/* The files that every suite leaves: SUITE.json, SUITE.txt and plots.
 *
 * A function that returns "char *" returns NULL, or else a sentence that the
 * caller frees. */

#ifndef CSRS_REPORT_H
#define CSRS_REPORT_H 1

#include <stdbool.h>
#include "openvswitch/compiler.h"

struct ds;
struct json;

struct report {
    const char *dir;
    const char *suite;
};

/* Makes the folder, and finds before a long run what would fail after it. */
char *report_prepare(const struct report *) OVS_WARN_UNUSED_RESULT;

/* Writes the object 'json', to which it adds the suite, our version and the
 * machine, and the text 'summary'. */
char *report_write(const struct report *, struct json *json,
                   const char *summary) OVS_WARN_UNUSED_RESULT;

/* Prints 'summary' first, and destroys both afterwards. */
char *report_finish(const struct report *, struct json *json,
                    struct ds *summary) OVS_WARN_UNUSED_RESULT;

/* Draws the gnuplot script 'plot', which names no terminal, into a PNG file
 * whose name is the suite's followed by 'suffix'. */
char *report_plot(const struct report *, const char *suffix, int width,
                  int height, const char *plot) OVS_WARN_UNUSED_RESULT;

/* The word for how a target has fared. */
const char *report_verdict(bool is_met);

/* Unless 'error' is null, frees it and returns "PLACE: error". */
char *report_error_in(char *error, const char *place, ...)
    OVS_PRINTF_FORMAT(2, 3) OVS_WARN_UNUSED_RESULT;

#endif /* report.h */
