/* The kernel's part of a lab: namespaces, veth pairs, addresses, shaping.
 *
 * Each function returns NULL, or else a sentence that the caller frees. */

#ifndef CSRS_LAB_WIRING_H
#define CSRS_LAB_WIRING_H 1

#include "openvswitch/compiler.h"

struct cable;
struct cables;
struct ds;
struct plan;
struct site;

/* Makes every site and cable, and brings the interfaces up. */
char *wiring_create(const struct plan *) OVS_WARN_UNUSED_RESULT;

/* Makes the pair between a moved host's jack and its switch.  Only the
 * switch's end is up. */
char *wiring_create_jack(const struct plan *, const struct cable *)
    OVS_WARN_UNUSED_RESULT;

/* Runs 'commands', which it destroys, through "ip" or "tc" in the site. */
char *wiring_run(const struct plan *, const struct site *, const char *program,
                 struct ds *commands) OVS_WARN_UNUSED_RESULT;

/* Brings the cables' interfaces up or down, as outages.h has them. */
char *wiring_update_carriers(const struct plan *, const struct cables *)
    OVS_WARN_UNUSED_RESULT;

/* Has the cables drop everything, in both directions. */
char *wiring_drop_all(const struct plan *, const struct cables *)
    OVS_WARN_UNUSED_RESULT;

/* Undoes that.  A cable that was working loses what it has queued. */
char *wiring_restore_queues(const struct plan *, const struct cables *)
    OVS_WARN_UNUSED_RESULT;

#endif /* tools/csrs-lab/wiring.h */
