/* The commands of csrs-lab.  'lab' is the value of --lab, or NULL.  Each
 * returns NULL, or else a sentence that the caller frees. */

#ifndef CSRS_LAB_COMMANDS_H
#define CSRS_LAB_COMMANDS_H 1

#include <stdbool.h>
#include "tools/csrs-lab/outages.h"

/* up.c */
char *lab_check(const char *name, const char *file_name);
char *lab_up(const char *lab, const char *file_name, int timeout_s);
char *lab_down(const char *lab);

/* status.c */
char *lab_status(const struct plan *, bool json);

/* ping-all.c */
char *lab_ping_all(const struct plan *, int tries, int wait_s, bool json);

/* run.c.  These become the other program, and return only on failure.  Each
 * 'argv' ends in a null pointer. */
char *lab_exec(const struct plan *, const char *node, char *argv[]);
char *lab_ctl(const struct plan *, const char *domain, char *argv[]);
char *lab_ofctl(const struct plan *, const char *sw, char *argv[]);

/* disturb.c */
enum daemon_action {
    DAEMON_START,
    DAEMON_STOP,
    DAEMON_KILL, /* For controllers only. */
};

char *lab_link(struct plan *, const char *a, const char *b, enum cable_state);
char *lab_switch(struct plan *, const char *name, enum daemon_action);
char *lab_controller(struct plan *, const char *name, enum daemon_action);

/* move.c */
char *lab_move(struct plan *, const char *host, const char *sw, bool json);

/* capture.c */
struct capture_options {
    const char *ends[2];
    const char *file_name;
    const char *filter; /* Or NULL. */
    int count;          /* 0 for no limit. */
    int seconds;        /* 0 for no limit. */
    bool print;
};

char *lab_capture(const struct plan *, const struct capture_options *);

#endif /* tools/csrs-lab/commands.h */
