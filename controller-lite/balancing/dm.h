/* One controller's part in "dm", the balancing with no global view.
 *
 *     sender                     receiver
 *        | ------- Move --------> |  sets room aside, if the switch fits
 *        | <---- Yes or No ------ |
 *        |  (the switch migrates) |
 *        | ----- Complete ------> |  frees the room, unless 'moved'
 *
 * Messages may be lost, repeated or late.  A sender has one offer open at a
 * time.  It repeats a Move that gets no answer, and then passes that neighbour
 * over for the rest of the round.  A receiver that hears no Complete must
 * assume that the switch is coming, so it keeps the room until a round begins
 * in which it has the switch, or in which DM_HOLD_MS have passed.
 *
 * Pure code: the caller carries the messages, migrates, and tells the time. */

#ifndef CSRS_DM_H
#define CSRS_DM_H 1

#include "controller-lite/balancing/balance.h"

#define DM_ANSWER_MS 250 /* The wait for a Yes or No... */
#define DM_TRIES 3       /* ...to each of this many copies of a Move. */
#define DM_MOVE_MS 10000 /* The longest that a migration may take. */
#define DM_HOLD_MS (DM_TRIES * DM_ANSWER_MS + DM_MOVE_MS)

enum dm_type {
    DM_MOVE,
    DM_YES,
    DM_NO,
    DM_COMPLETE,
};

/* Carry every field but 'peer' as it is.  dm_receive() takes any values. */
struct dm_message {
    enum dm_type type;
    int peer;       /* The controller that it goes to, or came from. */
    uint32_t offer; /* The sender's number for the offer. */
    uint64_t sw;    /* The switch's 'id'. */
    double weight;  /* Move: the switch's.  Yes, No: the receiver's load. */
    bool moved;     /* Complete: false if the switch stayed. */
};

/* Neither may call back into the same "struct dm". */
struct dm_hooks {
    void (*send)(const struct dm_message *, void *aux);

    /* Starts to migrate our switch.  Report the end with dm_migrated(). */
    void (*migrate)(uint64_t sw, int to, void *aux);
};

/* For controller 'self'.  'hooks' must outlive it. */
struct dm *dm_create(int self, const struct dm_hooks *hooks, void *aux);
void dm_destroy(struct dm *);

/* Begins a round, after balance_begin() with 'balance_dm'.  Copies what it
 * needs: this controller, its switches, and its neighbours' loads, thresholds
 * and limits.  A migration that is under way goes on.  Before its first round,
 * and while it is absent, a controller says No. */
void dm_begin(struct dm *, const struct balance *, long long int now);

void dm_receive(struct dm *, const struct dm_message *, long long int now);

/* Does nothing unless 'sw' is the switch that is migrating.  Without this
 * call, a migration counts as done after DM_MOVE_MS. */
void dm_migrated(struct dm *, uint64_t sw, bool moved, long long int now);

/* Handles time-outs.  The next is at dm_deadline(), which is LLONG_MAX once
 * this controller has nothing more to send in this round. */
void dm_run(struct dm *, long long int now);
long long int dm_deadline(const struct dm *);

#endif /* controller-lite/balancing/dm.h */
