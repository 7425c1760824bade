/* A lab's keys and certificates, made by ovs-pki.
 *
 * One authority signs for controllers, and another for switches.  A switch
 * trusts the first, and a controller both. */

#ifndef CSRS_LAB_PKI_H
#define CSRS_LAB_PKI_H 1

#include "openvswitch/compiler.h"

struct plan;
struct site;

/* Does nothing for a lab without TLS.  Returns NULL, or else a sentence that
 * the caller frees. */
char *pki_create(const struct plan *) OVS_WARN_UNUSED_RESULT;

/* The paths of the files of a site with a controller or switches, which the
 * caller frees. */
char *pki_key(const struct site *);
char *pki_certificate(const struct site *);
char *pki_authorities(const struct site *);

/* Likewise, the certificate of the "controller" or "switch" authority. */
char *pki_authority(const struct plan *, const char *type);

#endif /* tools/csrs-lab/pki.h */
