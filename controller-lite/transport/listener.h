/* The sockets at which switches, peers, other members and scrapers connect. */

#ifndef CSRS_LISTENER_H
#define CSRS_LISTENER_H 1

#include "controller-lite/transport/tls.h"

struct stream;

/* All zeros is closed. */
struct listener {
    char *address;
    bool has_tls;
    bool has_fd;
    int fd;                  /* For switches and scrapers. */
    struct pstream *pstream; /* For peers. */
    long long int resting_until;
};

/* A controller has a listener for each party, and then one for metrics. */
#define METRICS_LISTENER N_PARTIES
#define N_LISTENERS (METRICS_LISTENER + 1)

/* Brings the listeners into line with 'config'.  Returns NULL, or else
 * "FILE:LINE: KEY: cause", which the caller frees, and leaves them as they
 * were.  If the default address for metrics is taken, it only warns. */
char *listeners_configure(struct listener[N_LISTENERS], const struct config *)
    OVS_WARN_UNUSED_RESULT;
void listeners_close(struct listener[N_LISTENERS]);

/* Tries that default address again.  Returns whether it is still wanted. */
bool listeners_retry_metrics(struct listener[N_LISTENERS]);

/* The same for the one at which other members connect, as peers do.  A failure
 * leaves it closed. */
char *listener_configure_mesh(struct listener *, const struct config *)
    OVS_WARN_UNUSED_RESULT;
void listener_close(struct listener *);

/* Whether some socket listens where 'config' has to have us. */
bool listeners_are_taken(const struct config *);

/* Returns a non-blocking socket, or -1 if nobody is waiting. */
int listener_accept(struct listener *, long long int now);

/* Returns NULL if nobody is waiting.  Follow it with tls_adopt(). */
struct stream *listener_accept_peer(struct listener *, long long int now);

/* Accepts nothing until 'when'.  The kernel keeps newcomers waiting. */
void listener_rest(struct listener *, long long int when);
void listener_wait(struct listener *, long long int now);

/* One eighth of the descriptors that the process may have.  Each kind of
 * connection keeps to a share, so that none can take the others'. */
size_t descriptor_eighth(void);

#endif /* controller-lite/transport/listener.h */
