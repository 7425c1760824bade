/* Works out what our domain should advertise.  The caller owns the result. */

#ifndef CSRS_ORIGINATE_H
#define CSRS_ORIGINATE_H 1

#include "controller-lite/routing/detour.h"

struct advert *originate_prefixes(const struct model *);
struct advert *originate_links(const struct model *, const struct interior *,
                               const struct detours *);

/* Whether 'sw' is a border that routes may use. */
bool sw_is_working_border(const struct config *, const struct sw *);

/* All of those, in an array of '*n' that the caller frees. */
const struct sw **working_borders(const struct config *,
                                  const struct interior *, size_t *n);

/* Of the cables from 'sw' to another domain's border, the one that carries the
 * traffic and stands for them all in our advert.  NULL if there is none. */
const struct port *sw_exit_port(const struct sw *, const char *domain,
                                uint64_t dpid);

/* The best other cable between the same two borders, or NULL. */
const struct port *port_twin(const struct port *exit);

#endif /* controller-lite/routing/originate.h */
