/* A line on stderr that says what is going on, if that is a terminal. */

#ifndef CSRS_PROGRESS_H
#define CSRS_PROGRESS_H 1

#include <stddef.h>
#include "openvswitch/compiler.h"

/* Shows a line in place of the one before, cut to the terminal's width. */
void progress_show(const char *format, ...) OVS_PRINTF_FORMAT(1, 2);

/* Shows "WHAT: DONE of TOTAL".  It is for loops: while 'what' stays the same,
 * the line changes ten times a second at most. */
void progress_count(const char *what, size_t done, size_t total);

/* Call it before printing anything else. */
void progress_wipe(void);

#endif /* tools/common/progress.h */
