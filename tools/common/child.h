/* Starts other programs, by argv and never through a shell, and stops them.
 *
 * A job is a command that we wait for.  A child is a daemon that runs until it
 * is stopped, perhaps by a later run of our program.  Either has a session of
 * its own and inherits none of our descriptors.
 *
 * A function that returns "char *" returns NULL, or else a sentence that the
 * caller frees. */

#ifndef CSRS_CHILD_H
#define CSRS_CHILD_H 1

#include <stdbool.h>
#include <stddef.h>
#include <sys/types.h>
#include "openvswitch/compiler.h"

struct ds;
struct svec;

/* What to run.  Only 'argv' is required. */
struct child_spec {
    const struct svec *argv; /* A bare program name is sought in PATH. */
    const struct svec *env;  /* "NAME=VALUE", added to our own. */
    const char *netns;       /* See netns.h. */
    const char *dir;         /* The working directory. */
    const char *input;       /* Text for standard input. */
    const char *log;         /* A child's output is appended to this file. */
    bool outlives_us;        /* Otherwise a child is killed when we end. */
};

/* The start time tells our process from a later one with the same pid. */
struct child {
    pid_t pid; /* 0 for none. */
    unsigned long long int start_time;
};

char *child_start(const struct child_spec *, struct child *)
    OVS_WARN_UNUSED_RESULT;
bool child_is_running(const struct child *);

/* Asks those that still run to end, kills any that have not in a few seconds,
 * and returns when all are gone. */
void child_stop(const struct child[], size_t n);

/* The same, without asking first. */
void child_kill(const struct child[], size_t n);

/* Waits until the child listens on 'socket_name', a Unix socket or
 * "tcp:ADDRESS:PORT".  Fails if it ends first, or on a signal (interrupt.h).
 */
char *child_await_socket(const struct child *, const char *name,
                         const char *socket_name, const char *log)
    OVS_WARN_UNUSED_RESULT;

/* "NAME has stopped", with the end of its 'log'. */
char *child_describe_end(const char *name, const char *log);

char *child_resident_bytes(const struct child *, long long int *)
    OVS_WARN_UNUSED_RESULT;

/* Describes the live process 'pid', which the caller knows to be ours. */
bool child_from_pid(pid_t pid, struct child *);

/* Keep a child in a file between runs.  With no such file there is none. */
char *child_save(const struct child *, const char *file_name)
    OVS_WARN_UNUSED_RESULT;
struct child child_load(const char *file_name);

/* The path of 'name', taken from the folder that holds our own executable.
 * Once we are installed, Open vSwitch there is the system's, so the folder of
 * the patched one is tried first.  The caller frees the path. */
char *child_sibling(const char *name);

/* Appends its arguments, up to a null pointer, to 'argv'. */
void argv_add(struct svec *argv, ...) __attribute__((sentinel));
void argv_add_format(struct svec *argv, const char *format, ...)
    OVS_PRINTF_FORMAT(2, 3);

/* Jobs that run side by side. */
struct jobs {
    struct job *jobs;
    size_t n, allocated;
    char *error; /* Why one could not be started; the others are ended. */
};

#define JOBS_INITIALIZER                                                      \
    {                                                                         \
        NULL, 0, 0, NULL                                                      \
    }

void jobs_start(struct jobs *, const struct child_spec *);

/* Whether jobs_finish() would return at once. */
bool jobs_have_ended(const struct jobs *);

/* Waits for all, appends what they printed on either stream to 'output' unless
 * that is NULL, and leaves the set empty.  The error is that of the first to
 * fail, with what it printed.  A signal (interrupt.h) ends them all. */
char *jobs_finish(struct jobs *, struct ds *output) OVS_WARN_UNUSED_RESULT;

/* Runs a single job. */
char *job_run(const struct child_spec *, struct ds *output)
    OVS_WARN_UNUSED_RESULT;

#endif /* tools/common/child.h */
