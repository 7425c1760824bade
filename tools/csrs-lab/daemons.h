/* The processes of a controller's site.  The site's folder holds PROGRAM.log,
 * PROGRAM.child (child.h) and the control socket of each.
 *
 * A function that can fail returns NULL, or else a sentence that the caller
 * frees. */

#ifndef CSRS_LAB_DAEMONS_H
#define CSRS_LAB_DAEMONS_H 1

#include "tools/common/child.h"

struct site;

enum lab_daemon {
    LAB_CONTROLLER,
    LAB_DATABASE, /* Only a cluster's members have one. */
};

/* Does nothing if it runs already. */
char *daemons_start(const struct site *, enum lab_daemon,
                    const struct svec *args) OVS_WARN_UNUSED_RESULT;

/* Waits until it listens on its control socket. */
char *daemons_await(const struct site *, enum lab_daemon)
    OVS_WARN_UNUSED_RESULT;

/* Fails, with the end of its log, if it has stopped. */
char *daemons_check(const struct site *, enum lab_daemon)
    OVS_WARN_UNUSED_RESULT;

struct child daemons_child(const struct site *, enum lab_daemon);

/* The path of its control socket, which the caller frees. */
char *daemons_socket(const struct site *, enum lab_daemon);

#endif /* tools/csrs-lab/daemons.h */
