/* Numbers the passages that end at each switch, and keeps one set of entries
 * for each, however many groups use it.  One that leaves our domain brings the
 * label of its backup with it. */

#ifndef CSRS_LABELS_H
#define CSRS_LABELS_H 1

#include "controller-lite/core/core.h"

struct labels *labels_create(void);
void labels_destroy(struct labels *);

/* Finds the label that sends a packet along the passage, and sees to its
 * entries.  Returns false if the switch has no number left. */
bool label_acquire(struct controller *, const struct passage *,
                   struct label *);

/* Stores the label that that would find, and changes nothing.  Returns whether
 * its entries have been sent already. */
bool label_foresee(const struct controller *, const struct passage *,
                   struct label *);

/* The entries stay a little longer, for packets that are on their way. */
void label_release(struct controller *, struct label);

/* Whether packets may be sent with it. */
bool label_is_ready(const struct controller *, struct label);

/* Whether the switch knows the passage by that label already. */
bool label_is_of(const struct controller *, struct label,
                 const struct passage *);

/* Sends the entries of the backups that acquiring has called for. */
void labels_apply_backups(struct controller *);

/* For the other members of a cluster.  Holding fails if the label stands for
 * another passage here.  Renewing is for after a change in the network. */
bool label_hold_for_fellow(struct controller *, struct label,
                           const struct passage *, enum label_use);
void label_drop_for_fellow(struct controller *, struct label, enum label_use);
void labels_renew_fellows(struct controller *);

/* For a review: a label's rules are applied only when it is acquired. */
void labels_keep_all(struct controller *);

/* Does labels_apply_backups(), and deletes entries whose time is up.  Returns
 * when to call again. */
long long int labels_run(struct controller *);

#endif /* controller-lite/core/labels.h */
