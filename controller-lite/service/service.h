/* A controller with its sockets and its clock: the daemon's main loop. */

#ifndef CSRS_SERVICE_H
#define CSRS_SERVICE_H 1

struct config;

/* Becomes a daemon, if the options ask for that, and runs until told to exit.
 * Takes 'config'.  'socket_name' is the control socket's, or NULL for the
 * domain's usual one.  Exits if it cannot start. */
void service_run(struct config *, const char *socket_name);

#endif /* controller-lite/service/service.h */
