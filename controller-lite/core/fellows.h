/* What the core needs of a cluster's other members.  A controller that runs
 * alone has no "struct fellows". */

#ifndef CSRS_FELLOWS_H
#define CSRS_FELLOWS_H 1

#include "controller-lite/pipeline/pipeline.h"

struct json;
struct letter;
struct packet_in;

enum label_use {
    LABEL_UNUSED,
    LABEL_AS_BACKUP,
    LABEL_AS_ROUTE,
};

struct fellows {
    int slot;        /* Ours alone; below MAX_MEMBERS. */
    bool is_speaker; /* We talk to the peers, and decide on bindings. */
    bool is_cut_off; /* They cannot learn of our changes, nor we of theirs. */

    /* Takes the place of a remote switch's connection. */
    struct channel *(*proxy)(struct fellows *, const struct sw *,
                             enum ofp_version);

    /* Has the master of its switch go on with the packet. */
    void (*hand_over)(struct fellows *, const struct packet_in *);

    /* Likewise for a trace.  Takes the probe. */
    void (*pass_probe)(struct fellows *, uint64_t dpid, struct json *probe);

    /* A label's entries may be in anybody's switches. */
    void (*use_label)(struct fellows *, struct label, const struct passage *,
                      enum label_use);
    bool (*has_label)(struct fellows *, struct label, const struct passage *);

    /* A host has answered a probe, which may be another member's; or it has
     * not answered ours. */
    void (*host_heard)(struct fellows *, const struct host *);
    void (*host_gone)(struct fellows *, const struct host *);

    /* A peer's answer may be to another member's inquiry, or trace. */
    void (*pass_answer)(struct fellows *, const struct letter *);
};

#endif /* controller-lite/core/fellows.h */
