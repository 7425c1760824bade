/* A lab of the benchmark's own, which it drives through csrs-lab as a user
 * would.  It is named "bench-PID".
 *
 * A function that returns "char *" returns NULL, or else a sentence that the
 * caller frees. */

#ifndef CSRS_BENCH_LAB_H
#define CSRS_BENCH_LAB_H 1

#include "openvswitch/compiler.h"

struct ds;
struct jobs;
struct json;

/* The words of a csrs-lab command, as in WORDS("link", "s1", "s2", "down"). */
#define WORDS(...) ((const char *const[]){ __VA_ARGS__, NULL })

/* Brings up the lab file 'text'.  Call bench_lab_down() even if that fails. */
char *bench_lab_up(const char *text) OVS_WARN_UNUSED_RESULT;

/* Works after a signal too. */
void bench_lab_down(void);

/* Starts a command as one of 'jobs'. */
void bench_lab_start(const char *const words[], struct jobs *);

/* Runs a command, and appends what it prints to 'output' unless it is NULL. */
char *bench_lab_run(const char *const words[], struct ds *output)
    OVS_WARN_UNUSED_RESULT;

/* Runs a command, and stores the number that it prints after 'label'. */
char *bench_lab_number(const char *const words[], const char *label,
                       long long int *) OVS_WARN_UNUSED_RESULT;

/* The same for a command that has been started. */
char *bench_lab_finish_number(struct jobs *, const char *label,
                              long long int *) OVS_WARN_UNUSED_RESULT;

/* Waits until the controllers have caught up with the network. */
char *bench_lab_settle(void) OVS_WARN_UNUSED_RESULT;

/* Stores an IPv4 socket of the host's, or else -1. */
char *bench_lab_socket(const char *host, int type, int protocol, int *fdp)
    OVS_WARN_UNUSED_RESULT;

/* Puts the members of the object 'settings' into the configuration of the
 * domain's controller, and has it reloaded. */
char *bench_lab_configure(const char *domain, const struct json *settings)
    OVS_WARN_UNUSED_RESULT;

/* Stores the reply of the domain's controller to a command of csrsctl's, or
 * else NULL.  This starts no process, so it can be done for every packet. */
char *bench_lab_ask(const char *domain, const char *command,
                    struct json **replyp) OVS_WARN_UNUSED_RESULT;

/* Stores how many OpenFlow entries a patched switch of the domain holds. */
char *bench_lab_count_entries(const char *domain, const char *sw, int *)
    OVS_WARN_UNUSED_RESULT;

#endif /* tools/csrs-bench/lab.h */
