/* Runs a frame through a switch's tables, as Open vSwitch would.  Traces use
 * it, and so do the switches of the unit tests.
 *
 * It knows the actions that the pipeline uses, for IPv4.  Meters drop nothing,
 * a bucket's actions run in the order given, and no transport checksum is
 * mended. */

#ifndef CSRS_TRACE_INTERPRET_H
#define CSRS_TRACE_INTERPRET_H 1

#include "controller-lite/trace/tables.h"
#include "openvswitch/flow.h"

struct ofpact;
struct ofpbuf;

/* A frame on its way through the tables. */
struct pass {
    struct ofpbuf *frame;
    struct flow flow; /* Its fields, with the registers and the port. */
    uint8_t table;
    const struct table_entry *entry; /* NULL in a packet-out's own actions. */
};

/* Why a frame went no further. */
enum dead_end {
    END_NO_OUTPUT, /* The entry's actions lead nowhere. */
    END_NO_ENTRY,
    END_SAME_PORT, /* It would leave by the port that it came in by. */
    END_NO_BUCKET, /* None of a group's is live. */

    /* Each of these ends the run. */
    END_NO_GROUP,
    END_TTL,
    END_NO_PUSH,
    END_NO_NEXT,
    END_TOO_DEEP,
    END_UNKNOWN_ACTION,
};

struct interpreter {
    const struct tables *tables;

    bool (*is_live)(struct interpreter *, ofp_port_t);

    /* The port is a real one, or OFPP_CONTROLLER. */
    void (*output)(struct interpreter *, const struct pass *, ofp_port_t);

    /* Returns the place of one of a select group's 'n' live buckets. */
    size_t (*pick)(struct interpreter *, const struct pass *,
                   const struct ofputil_bucket *const[], size_t n);

    /* These may be NULL.  The first is told of each lookup, with no 'entry'
     * for a miss; the second, of a bucket passed over for its port. */
    void (*looked_up)(struct interpreter *, const struct pass *);
    void (*failed_over)(struct interpreter *, ofp_port_t);

    /* Results: the last dead end, and where it was.  With no output, that is
     * why the frame was dropped. */
    enum dead_end end;
    uint8_t table;
    const struct table_entry *entry;
    const struct ofpact *action; /* For END_UNKNOWN_ACTION. */

    int depth, n_lookups; /* Its own. */
};

/* Both change the frame, and return false if a dead end has ended the run.
 * The second is for a packet-out. */
bool interpret_arrival(struct interpreter *, struct ofpbuf *frame,
                       ofp_port_t in_port);
bool interpret_actions(struct interpreter *, struct ofpbuf *frame,
                       ofp_port_t in_port, const struct ofpact *, size_t len);

#endif /* controller-lite/trace/interpret.h */
