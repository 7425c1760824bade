/* Where a switch is to send packets by itself, when the link that they should
 * take has failed.
 *
 * A backup never leads back to the switch that takes it, and where it can, it
 * avoids the next switch as well as the link.  Two backups could still make a
 * loop between them, so the pipeline lets a packet take only one. */

#ifndef CSRS_BACKUP_H
#define CSRS_BACKUP_H 1

#include "controller-lite/routing/route.h"

/* For packets that leave by 'port', a link inside our domain: another port of
 * that switch, from whose far end the tree leads to 'to', or NULL. */
const struct port *backup_port(const struct interior *,
                               const struct port *port, const struct sw *to);

/* For packets that our border 'from' sends to the adjacent border 'to' of
 * another domain: another next border, whose pre-routes will take them there,
 * or GRAPH_NONE. */
uint32_t backup_next_border(const struct routing *, uint32_t from,
                            uint32_t to);

/* For a passage that pushes a route: that of another route from the same
 * border to the same domain, which the caller frees, or NULL. */
struct passage *backup_passage(const struct routing *, const struct passage *);

/* Searches that backup_passage() keeps for as long as the overlay lasts. */
struct backups *backups_create(void);
void backups_destroy(struct backups *);

#endif /* controller-lite/routing/backup.h */
