/* The command line of "csrs-lab import".  The work is done by a program of its
 * own, in tools/csrs-import, which takes the same options. */

#ifndef CSRS_SKETCH_IMPORT_H
#define CSRS_SKETCH_IMPORT_H 1

#include <stdint.h>
#include "tools/common/command.h"

#define IMPORT_HELP "print a lab file for a GraphML or GML network"
#define IMPORT_HOST_PER_SWITCH (-1)

struct import_request {
    int n_domains, max_switches; /* One of the two is 0. */
    int n_hosts;                 /* A domain, or IMPORT_HOST_PER_SWITCH. */
    uint64_t bits_per_s;         /* Of links with no speed, or 0. */
};

extern const struct command_option import_options[];

/* Exits on wrong usage. */
struct import_request import_read_options(void);

/* Becomes that program, and returns only if it cannot. */
int import_run(const struct command *, int argc, char *argv[]);

#endif /* tools/sketch/import.h */
