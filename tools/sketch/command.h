/* "csrs-lab generate", and what "csrs-lab import" has in common with it. */

#ifndef CSRS_SKETCH_COMMAND_H
#define CSRS_SKETCH_COMMAND_H 1

#include <stdint.h>
#include "tools/common/command.h"

struct sketch;

extern const struct command_option generate_options[];
int generate_run(const struct command *, int argc, char *argv[]);

/* The 'value' of --bandwidth, or 0 if it is null. */
uint64_t sketch_bandwidth_option(const char *value);

/* The command that makes the file again, which the caller frees. */
char *sketch_describe(const char *command, const char *arg,
                      const struct command_option[]);

/* Prints the lab file on standard output, unless it could not be read back,
 * for being too large.  Returns NULL, or else why not, which the caller frees.
 */
char *sketch_print(const struct sketch *) OVS_WARN_UNUSED_RESULT;

#endif /* tools/sketch/command.h */
