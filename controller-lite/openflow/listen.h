#ifndef CSRS_LISTEN_H
#define CSRS_LISTEN_H 1

#include "util.h"

/* Turns the configuration's "ADDRESS:PORT" into the name by which OVS listens
 * there, which the caller frees. */
static inline char *
listen_name(const char *address)
{
    const char *colon = strrchr(address, ':');

    return xasprintf("ptcp:%s:%.*s", colon + 1, (int) (colon - address),
                     address);
}

#endif /* controller-lite/openflow/listen.h */
