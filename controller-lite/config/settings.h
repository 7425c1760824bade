/* The keys that say how to run a domain, as against those that describe its
 * network.  A lab file may have them too.  Private to config/. */

#ifndef CSRS_SETTINGS_H
#define CSRS_SETTINGS_H 1

#include "controller-lite/config/config.h"

#define NETWORK_KEYS                                                          \
    "domain", "prefixes", "gateway", "locators", "listen", "peers", "ports",  \
        "cluster"
#define SETTING_KEYS                                                          \
    "tls", "forwarding", "policy", "load-source", "load-window",              \
        "congestion-threshold", "max-paths", "weights", "idle-timeout",       \
        "hold-time", "flap-half-life", "packet-in-rate", "alpha", "beta",     \
        "gamma", "handover", "roaming", "binding-lifetime"

/* Fills in those members of 'config', with defaults where 'map' is silent. */
void settings_read(const struct ynode *map, struct config *);

bool settings_is_off(const struct ynode *);

#endif /* controller-lite/config/settings.h */
