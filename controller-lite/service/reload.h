/* Requests to read the configuration again: SIGHUP, and the control socket's
 * "reload".  They wait for the main loop, where a change is safe. */

#ifndef CSRS_RELOAD_H
#define CSRS_RELOAD_H 1

#include <stdbool.h>

/* Call this early, since SIGHUP would end the process until then. */
void reload_init(void);

/* If this returns true, reload, and then call reload_finish(). */
bool reload_is_wanted(void);
void reload_wait(void);

/* Logs the outcome, and tells whoever asked.  'error' is NULL for success. */
void reload_finish(const char *file_name, const char *error);

#endif /* controller-lite/service/reload.h */
