/* The addresses that a configuration listens at and connects to.  These treat
 * null nodes and errors as yaml-doc.h says.  Private to config/. */

#ifndef CSRS_ENDPOINTS_H
#define CSRS_ENDPOINTS_H 1

#include "controller-lite/config/prefix.h"

struct ynode;

/* "192.0.2.2:6654", which the caller frees. */
char *endpoint_to_string(struct endpoint);

/* 0.0.0.0 passes if 'listening'. */
bool endpoint_read(const struct ynode *, int usual_port, bool listening,
                   struct endpoint *);

/* Refuses, at 'node', to listen beyond loopback if 'root' has no "tls". */
void endpoint_check_exposure(const struct ynode *root,
                             const struct ynode *node, struct endpoint);

/* Whether one process cannot listen at both. */
bool endpoints_clash(struct endpoint, struct endpoint);

/* The same, with one as endpoint_to_string() gives it, or NULL. */
bool endpoint_clashes_with(struct endpoint, const char *address);

#endif /* controller-lite/config/endpoints.h */
