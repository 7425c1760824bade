/* Serves page.h over HTTP, from the main loop.  libmicrohttpd speaks the
 * protocol; we accept the connections, and limit their number, their age and
 * their share of our time. */

#ifndef CSRS_METRICS_SERVER_H
#define CSRS_METRICS_SERVER_H 1

struct admin;
struct listener;

/* It keeps both.  The listener may be closed, and may move.  Exits if it
 * cannot start. */
struct metrics_server *metrics_server_create(const struct admin *,
                                             struct listener *);
void metrics_server_destroy(struct metrics_server *);

/* Run it only straight after controller_run(). */
void metrics_server_run(struct metrics_server *, long long int now);
void metrics_server_wait(struct metrics_server *, long long int now);

#endif /* controller-lite/metrics/server.h */
