/* The input of "csrs-sim balance". */

#ifndef CSRS_BALANCE_FILE_H
#define CSRS_BALANCE_FILE_H 1

#include "controller-lite/balancing/balance.h"
#include "openvswitch/compiler.h"

/* Reads a problem for 'algorithm'.  Returns NULL and sets '*problem', or else
 * "FILE: PLACE: cause" and sets it to NULL.  The caller frees both. */
char *balance_file_read(const char *name,
                        const struct balance_algorithm *algorithm,
                        struct balance **problem) OVS_WARN_UNUSED_RESULT;

#endif /* tools/csrs-sim/balance-file.h */
