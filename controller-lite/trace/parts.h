/* What the files of trace.h have in common. */

#ifndef CSRS_TRACE_PARTS_H
#define CSRS_TRACE_PARTS_H 1

#include "controller-lite/model/json.h"
#include "controller-lite/packets/ipv4.h"
#include "controller-lite/peering/fields.h"
#include "controller-lite/trace/interpret.h"
#include "controller-lite/trace/trace.h"
#include "openvswitch/dynamic-string.h"

#define MAX_TRACE_ID ((UINT64_C(1) << 53) - 1)
#define MAX_TRACE_HOPS 64   /* From domain to domain. */
#define MAX_TRACE_STEPS 512 /* In one domain. */
#define N_TRACE_PACES 256

struct traces {
    struct ovs_list origins; /* Those that were asked of us. */
    struct ovs_list walks;   /* Probes at our switches. */
    long long int peers[N_TRACE_PACES];
};

enum outcome {
    OUTCOME_NONE, /* Yet. */
    OUTCOME_DELIVERED,
    OUTCOME_NOT_TRACED,

    /* Drops. */
    OUTCOME_SOURCE,
    OUTCOME_NO_ROUTE,
    OUTCOME_LINK_DOWN,
    OUTCOME_TTL,
    OUTCOME_TOO_BIG,
    OUTCOME_NO_HOST,
    OUTCOME_NO_ENTRY,
    OUTCOME_DROP_ENTRY,
    OUTCOME_OPTION,
    OUTCOME_LOOP,
    N_OUTCOMES
};

struct probe {
    uint64_t id;
    char *origin; /* The domain that wants to know. */
    char *peer;   /* The one that handed it to ours, or ours. */
    bool is_ours; /* The origin is, so it may be told everything. */
    int hops_left;
    long long int deadline;
    int bucket;

    /* The packet, and where it arrives next.  From OFPP_CONTROLLER, it is sent
     * to 'group_id', or if that is 0, to a host. */
    struct ofpbuf *frame;
    uint64_t dpid;
    ofp_port_t in_port;
    uint32_t group_id;

    struct json *steps; /* In our domain, one for each visit to a switch. */
    struct json *plan;  /* Rules that a set-up would have added by now. */

    /* Once it is done with our domain, either of these. */
    char *next_domain;
    enum outcome outcome;
    struct ds reason;
};

/* probe.c. */
struct probe *probe_create(const struct controller *, uint64_t id,
                           const char *origin, const char *peer);
void probe_destroy(struct probe *);

/* An echo request that may not be fragmented, of 'size' bytes in all. */
struct ofpbuf *probe_make_frame(const struct trace_request *, struct eth_addr);

/* With no 'peer', the message is for, or from, a member of our cluster. */
struct json *probe_to_json(const struct controller *, const struct probe *,
                           const char *peer);
char *probe_from_json(const struct controller *, const struct json *,
                      const char *peer, struct probe **);

/* Any domain may read the reason, so it names no switch and no port.  The
 * second adds to it, for our own domain alone. */
void probe_end(struct probe *, enum outcome, const char *reason, ...)
    OVS_PRINTF_FORMAT(3, 4);
void probe_confide(struct probe *, const char *, ...) OVS_PRINTF_FORMAT(2, 3);

/* Adds to the note of the last step. */
void probe_note(struct probe *, const char *, ...) OVS_PRINTF_FORMAT(2, 3);

/* walk.c.  Starting takes the probe. */
void walk_start(struct controller *, struct probe *);
long long int walks_run(struct controller *);
void walks_destroy(struct traces *);

/* visit.c.  Adds a step, and moves the probe on or ends it. */
void visit_switch(struct controller *, struct probe *, const struct sw *,
                  const struct tables *);

/* foresee.c.  The first does the same for a packet that goes to the
 * controller.  The second adds the probe's plan for its switch. */
void foresee_packet_in(struct controller *, struct probe *, const struct sw *,
                       struct packet_in *);
void foresee_add_plan(const struct probe *, struct tables *);

/* report.c. */
void step_put_packet(struct json *step, const struct ofpbuf *frame);

/* Whether the packet has left a switch before as it does in the last step. */
bool steps_loop(const struct json *steps);

struct part {
    struct json *steps; /* NULL until it has come. */
    char *domain;
    char *next_domain; /* Or else the rest. */
    enum outcome outcome;
    char *sw; /* NULL if it is not told. */
    char *reason;
};

void report_send(struct controller *, const struct probe *);
char *report_read(const struct controller *, const struct letter *,
                  struct part *);
void part_destroy(struct part *);
const char *outcome_name(enum outcome);

#endif /* controller-lite/trace/parts.h */
