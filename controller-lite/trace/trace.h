/* Follows an imagined packet through the entries that the switches hold.
 * docs/trace.md tells what it shows, and docs/protocols.md has the messages.
 *
 * A "probe" is the packet's state (probe.c).  Whoever is master of the switch
 * that it has come to reads that switch's tables (walk.c), and runs the packet
 * through them (visit.c), or foresees what the controller would do with it
 * (foresee.c).  Each domain reports its part (report.c) to the origin, which
 * puts the parts together (origin.c).  Nothing is written to any switch. */

#ifndef CSRS_TRACE_H
#define CSRS_TRACE_H 1

#include "controller-lite/core/core.h"
#include "controller-lite/trace/limits.h"

#define METHOD_TRACE "trace"
#define METHOD_TRACED "traced"

struct trace_request {
    ovs_be32 src, dst;
    int ttl;
    int size;   /* Of the IP packet. */
    int bucket; /* To take in our select groups, from 1; 0 for the heaviest. */
    int timeout_ms;
    const struct port *port; /* Where it comes in; NULL for the source's. */
};

/* A packet as ping sends it. */
#define TRACE_REQUEST_INITIALIZER                                             \
    {                                                                         \
        .ttl = 64, .size = 84, .timeout_ms = 5000                             \
    }

struct traces *traces_create(void);
void traces_destroy(struct traces *);

/* Returns the trace's id, or 0 if too many are under way. */
uint64_t trace_start(struct controller *, const struct trace_request *);

/* Returns false while parts are missing and there is time left.  Otherwise
 * fills in the object 'result', and forgets the trace. */
bool trace_finish(struct controller *, uint64_t id, struct json *result);

/* For METHOD_TRACE, METHOD_TRACED, and a probe from another member.  Each
 * returns NULL, or the fault for the caller to free. */
char *trace_receive_probe(struct controller *, const struct letter *);
char *trace_receive_part(struct controller *, const struct letter *);
char *trace_receive_from_fellow(struct controller *, const struct json *);

/* Returns whether a switch's reply about its tables was to a trace. */
bool trace_receive_tables(struct controller *, uint64_t dpid,
                          const struct ofp_header *);

/* Returns when to call again. */
long long int traces_run(struct controller *);

#endif /* controller-lite/trace/trace.h */
