/* A lab's controllers: their configuration files and their processes.
 *
 * A function that can fail returns NULL, or else a sentence that the caller
 * frees.  Each 'site' is a SITE_CONTROLLER. */

#ifndef CSRS_LAB_CONTROLLERS_H
#define CSRS_LAB_CONTROLLERS_H 1

#include "openvswitch/compiler.h"

#define CONTROLLER_OPENFLOW_PORT 6653
#define CONTROLLER_PEER_PORT 6654

struct json;
struct plan;
struct port;
struct site;
struct svec;

char *controllers_start(const struct plan *) OVS_WARN_UNUSED_RESULT;

/* Waits until all of them listen. */
char *controllers_await(const struct plan *) OVS_WARN_UNUSED_RESULT;

/* Starts it with its file as that now is, and a member's database server,
 * unless they run.  Waits until it answers. */
char *controller_restart(const struct plan *, const struct site *)
    OVS_WARN_UNUSED_RESULT;

/* Adds a port to its file, unless it is there, and has it reload that.  The
 * user's edits stay, but must have left the file JSON. */
char *controller_add_port(const struct site *, const struct port *)
    OVS_WARN_UNUSED_RESULT;

/* Waits until it has heard of the port from the switch. */
char *controller_await_port(const struct site *, const struct port *)
    OVS_WARN_UNUSED_RESULT;

/* The path of its file, which the caller frees. */
char *controller_config(const struct site *);

/* Stores its answer to 'command', a JSON object, or else NULL. */
char *controller_ask(const struct site *, const char *command, struct json **)
    OVS_WARN_UNUSED_RESULT;

/* The same for a command with arguments. */
char *controller_ask_about(const struct site *, const char *command,
                           const struct svec *args, struct json **)
    OVS_WARN_UNUSED_RESULT;

#endif /* tools/csrs-lab/controllers.h */
