/* Takes over a network that an earlier run has left forwarding.
 *
 * Switches tell their ids, locators, links, hosts and bindings by the rules
 * that they hold.  While switches that those links lead to are missing,
 * nothing is advertised and no rule is changed.  Rules then wait a little
 * longer for the adverts that they were made from.  What no owner takes over
 * is deleted once those have come, or after a hold time.
 *
 * With empty switches, none of this takes any time. */

#ifndef CSRS_RECOVERY_H
#define CSRS_RECOVERY_H 1

#include "controller-lite/core/core.h"

struct recovery *recovery_create(struct controller *);
void recovery_destroy(struct recovery *);

/* For a switch that has just become ours, once its ports are known.  Unless it
 * 'is_new' to the model, it keeps its id and its locator. */
void recovery_read_switch(struct controller *, struct sw *, bool is_new);

/* Call it when routing is up to date.  'has_changed' says whether that took
 * any work. */
void recovery_update(struct controller *, bool has_changed);

/* Whether rules have to stay as they are. */
bool recovery_is_holding(const struct controller *);

/* Takes over the flows that can be, after the other rules have been applied.
 */
void recovery_adopt(struct controller *);

/* Has the next run take over flows, since some may lead to an address whose
 * place has just become known. */
void recovery_note_destination(struct controller *);

/* Deletes what is left, if it is time.  Returns when to call again. */
long long int recovery_run(struct controller *);

#endif /* controller-lite/core/recovery.h */
