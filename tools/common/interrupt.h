/* Turns SIGINT, SIGTERM and SIGHUP into an error, so that a program that has
 * made namespaces or started daemons can tidy up before it exits. */

#ifndef CSRS_INTERRUPT_H
#define CSRS_INTERRUPT_H 1

#include <stdbool.h>
#include "openvswitch/compiler.h"

/* Call before any use of libopenvswitch, which leaves our handlers alone but
 * would otherwise install its own.  Also ignores SIGPIPE. */
void interrupt_catch(void);

bool interrupt_is_pending(void);

/* Sleeps for 'ms', or less if a signal comes.  Returns NULL, or else, once a
 * signal has come, a sentence that the caller frees. */
char *interrupt_sleep(int ms) OVS_WARN_UNUSED_RESULT;

#endif /* tools/common/interrupt.h */
