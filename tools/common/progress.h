/* A line on stderr that says what is going on, if that is a terminal. */

#ifndef CSRS_PROGRESS_H
#define CSRS_PROGRESS_H 1

#include "openvswitch/compiler.h"

/* Shows a line in place of the one before. */
void progress_show(const char *format, ...) OVS_PRINTF_FORMAT(1, 2);
void progress_wipe(void);

#endif /* tools/common/progress.h */
