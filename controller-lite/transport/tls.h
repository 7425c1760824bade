/* Puts the configuration's credentials behind Open vSwitch's "ssl:" streams,
 * and tells who is at the far end of one.
 *
 * By itself Open vSwitch has one set of CAs for all connections, reads files
 * only if their times change, and keeps the far certificate to itself.  So
 * each connection is given its own context, before its handshake starts.
 *
 * In all these functions a null SSL stands for plain TCP. */

#ifndef CSRS_TLS_H
#define CSRS_TLS_H 1

#include "controller-lite/config/config.h"
#include "controller-lite/config/credentials.h"

/* Logs what others would object to in our certificate. */
void tls_warn(const struct config *);

/* Call this before opening any connection under 'config'. */
void tls_prepare(const struct config *);

/* Call this straight after a stream was opened or accepted.  Returns its TLS
 * session, which the caller frees with SSL_free(), or NULL if 'config' has no
 * TLS. */
SSL *tls_adopt(const struct config *, enum party);

/* The same for an accepted socket that is no stream, with its handshake yet to
 * be done. */
SSL *tls_accept(const struct config *, enum party, int fd);

/* The peer in 'config' that the far end's certificate names, or NULL. */
const char *tls_named_peer(const SSL *, const struct config *);

/* These return text that the caller frees. */

/* Why the far end is not 'domain', or not any of the peers, or NULL.  Over
 * plain TCP it may be anybody. */
char *tls_require_name(const SSL *, const char *domain);
char *tls_require_peer(const SSL *, const struct config *);

/* Why a connection that has ended failed in its handshake, or NULL. */
char *tls_failure(const SSL *);

/* Why a connection cannot stay under a new 'config', or NULL. */
char *tls_recheck(const SSL *, const struct config *, enum party);

/* Call this after using a connection.  OpenSSL has one queue of errors for
 * all, and would blame the next connection for what is left in it. */
void tls_forget_errors(const SSL *);

#endif /* controller-lite/transport/tls.h */
