/* The options of "csrsctl trace", and its reply as a person reads it. */

#ifndef CSRSCTL_TRACE_H
#define CSRSCTL_TRACE_H 1

#include "tools/common/command.h"

struct json;
struct svec;

extern const struct command_option trace_options[];

/* Appends the options as the controller takes them.  It is to give up well
 * within 'timeout_s'. */
void trace_add_settings(struct svec *args, int timeout_s);

void trace_show(const struct command *, const struct json *reply);
bool trace_arrives(const struct json *reply);

#endif /* trace.h */
