/* Decides which controller to ask. */

#ifndef CSRS_LOCATE_H
#define CSRS_LOCATE_H 1

#include "openvswitch/compiler.h"

struct svec;

/* Adds, in order, the controllers that have a socket in the run folder.
 * Returns NULL, or else a sentence that the caller frees. */
char *locate_list(struct svec *domains) OVS_WARN_UNUSED_RESULT;

/* Stores in '*pathp' the first of these that there is: 'socket', the socket of
 * 'domain', $CSRS_SOCKET, the only socket in the run folder.  Returns NULL, or
 * else a sentence.  The caller frees either. */
char *locate_controller(const char *socket, const char *domain, char **pathp)
    OVS_WARN_UNUSED_RESULT;

#endif /* locate.h */
