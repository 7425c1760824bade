/* The part of the suite "balance" that has real controllers set up flows for
 * emulated switches. */

#ifndef CSRS_BALANCE_SETUPS_H
#define CSRS_BALANCE_SETUPS_H 1

#include "tools/csrs-bench/arena/crew.h"

struct ds;
struct json;

#define SETUPS_SWITCHES 16

/* Together they stay within the emulator's flows, and a controller's. */
#define SETUPS_MAX_BURSTS 30
#define SETUPS_MAX_FLOWS 30000

/* Several times what the switches have outstanding. */
#define SETUPS_MIN_FLOWS 1000

enum setups_case_id {
    SETUPS_ALONE,
    SETUPS_ONE_MEMBER,
    SETUPS_TWO_MEMBERS,
    N_SETUPS_CASES
};

/* An array has a sample for each burst. */
struct setups_member {
    double share[SETUPS_MAX_BURSTS]; /* Of the set-ups. */
    double per_cpu_s[SETUPS_MAX_BURSTS];
    double busy[SETUPS_MAX_BURSTS]; /* CPU time over wall time. */
};

struct setups_case {
    const char *name;
    int n_members;
    double per_s[SETUPS_MAX_BURSTS];
    double emulator_busy[SETUPS_MAX_BURSTS];
    struct setups_member members[CREW_MAX_MEMBERS];
};

struct setups {
    int bursts;
    int flows; /* In each. */

    struct setups_case cases[N_SETUPS_CASES];
};

/* Given the first two fields, fills in the rest.  Needs root, and leaves this
 * process in a network namespace of its own.  Returns NULL, or else a sentence
 * that the caller frees. */
char *setups_measure(struct setups *) OVS_WARN_UNUSED_RESULT;

/* Appends a table to 'text', and returns the same and more as an object. */
struct json *setups_report(const struct setups *, struct ds *text);

#endif /* tools/csrs-bench/balance/setups.h */
