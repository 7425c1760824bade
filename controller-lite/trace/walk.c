/* Takes probes from switch to switch, and reads the tables that they need. */

#include "controller-lite/core/pace.h"
#include "controller-lite/trace/parts.h"
#include "openvswitch/vlog.h"

VLOG_DEFINE_THIS_MODULE(trace);

/* For our own traces, and as many again for other domains'. */
#define MAX_WALKS 16

/* Of all walks together. */
#define MAX_ENTRIES 500000
#define TOO_MANY "has too many entries to read"

/* A walk that has been given up still takes its replies, which an audit must
 * not mistake for its own.  A switch that is silent for longer is hung up on.
 */
#define LINGER_MS 10000

/* The verdict has to be back before the origin gives up. */
#define RETURN_MS 200

/* A peer pays for each trace, and for each entry that it has us read. */
static const struct pace peer_pace = { 20, 100 };
#define US_PER_ENTRY 100

struct walk {
    struct ovs_list node;
    struct probe *probe; /* NULL once it has been given up. */
    bool is_ours;
    long long int expires;

    uint64_t dpid; /* Whose tables these are, if 'has_asked'. */
    struct tables tables;
    bool has_asked, is_reading;
    ovs_be32 groups_xid, entries_xid;
};

static long long int *
debt_of(const struct controller *c, const struct probe *probe)
{
    return &c->traces->peers[hash_string(probe->peer, 0) % N_TRACE_PACES];
}

static bool
is_from_peer(const struct controller *c, const struct probe *probe)
{
    return strcmp(probe->peer, c->config->domain) != 0;
}

static bool
may_start(struct controller *c, const struct probe *probe)
{
    bool is_ours = !is_from_peer(c, probe);
    const struct walk *walk;
    size_t n = 0;

    LIST_FOR_EACH (walk, node, &c->traces->walks) {
        n += walk->is_ours == is_ours;
    }
    return n < MAX_WALKS
           && (is_ours || pace_take(peer_pace, debt_of(c, probe), c->now));
}

void
walk_start(struct controller *c, struct probe *probe)
{
    static struct vlog_rate_limit rl = VLOG_RATE_LIMIT_INIT(5, 5);

    if (!may_start(c, probe)) {
        VLOG_WARN_RL(&rl, "dropping a trace from %s: there are too many",
                     probe->peer);
        c->stats.refused++;
        probe_destroy(probe);
        return;
    }

    struct walk *walk = xzalloc(sizeof *walk);
    walk->probe = probe;
    walk->is_ours = !is_from_peer(c, probe);
    walk->expires = probe->deadline - RETURN_MS;
    tables_init(&walk->tables);
    ovs_list_push_back(&c->traces->walks, &walk->node);
}

static void
walk_destroy(struct walk *walk)
{
    ovs_list_remove(&walk->node);
    probe_destroy(walk->probe);
    tables_destroy(&walk->tables);
    free(walk);
}

void
walks_destroy(struct traces *traces)
{
    struct walk *walk;

    LIST_FOR_EACH_SAFE (walk, node, &traces->walks) {
        walk_destroy(walk);
    }
}

char *
trace_receive_probe(struct controller *c, const struct letter *letter)
{
    struct probe *probe;
    char *error = probe_from_json(c, letter->object, letter->peer, &probe);
    if (error) {
        return error;
    }

    /* A peer may send a probe only where it could send a packet. */
    const struct sw *sw = model_find_switch(c->model, probe->dpid);
    const struct port *port = sw ? sw_find_port(sw, probe->in_port) : NULL;
    if (!port || !port->heard
        || !nullable_string_is_equal(port->heard->domain, letter->peer)) {
        probe_end(probe, OUTCOME_NOT_TRACED, "%s knows of no such link to %s",
                  c->config->domain, letter->peer);
    }
    walk_start(c, probe);
    return NULL;
}

char *
trace_receive_from_fellow(struct controller *c, const struct json *json)
{
    struct probe *probe;
    char *error = probe_from_json(c, json, NULL, &probe);

    if (!error) {
        walk_start(c, probe);
    }
    return error;
}

/* Reading tables. */

static size_t
count_entries(const struct traces *traces)
{
    const struct walk *walk;
    size_t n = 0;

    LIST_FOR_EACH (walk, node, &traces->walks) {
        n += hmap_count(&walk->tables.entries)
             + hmap_count(&walk->tables.groups);
    }
    return n;
}

static void
end_at_switch(struct controller *c, struct probe *probe, const char *what)
{
    const struct sw *sw = model_find_switch(c->model, probe->dpid);

    probe_end(probe, OUTCOME_NOT_TRACED, "the next switch %s", what);
    if (sw) {
        probe_confide(probe, " (%s)", sw->name);
    }
}

/* The price goes by the rules that the switch should have, and is paid first,
 * so that probes which come together cannot all have a large switch read. */
static void
start_reading(struct controller *c, struct walk *walk, const struct sw *sw)
{
    size_t n_rules = reconciler_count_rules_of(c->reconciler, sw->dpid);
    long long int *debt = debt_of(c, walk->probe);

    tables_clear(&walk->tables);
    if (n_rules > MAX_ENTRIES) {
        end_at_switch(c, walk->probe, TOO_MANY);
    } else if (!walk->is_ours && !walk->has_asked
               && !pace_allows(peer_pace, *debt, c->now)) {
        end_at_switch(c, walk->probe, "has been read too often; try later");
    } else {
        *debt += walk->is_ours ? 0 : n_rules * US_PER_ENTRY;
        walk->dpid = sw->dpid;
        walk->has_asked = walk->is_reading = true;
        walk->groups_xid = channel_request_groups(sw->channel);
        walk->entries_xid = channel_request_entries(sw->channel);
    }
}

static void
read_reply(struct controller *c, struct walk *walk,
           const struct ofp_header *header, enum ofptype type)
{
    enum ofperr error = type == OFPTYPE_FLOW_STATS_REPLY
                            ? tables_read_entries(&walk->tables, header)
                        : type == OFPTYPE_GROUP_DESC_STATS_REPLY
                            ? tables_read_groups(&walk->tables, header)
                            : OFPERR_OFPBRC_BAD_TYPE;

    if (error) {
        end_at_switch(c, walk->probe, "has an entry that cannot be decoded");
    } else if (count_entries(c->traces) > MAX_ENTRIES) {
        end_at_switch(c, walk->probe, TOO_MANY);
    }
}

bool
trace_receive_tables(struct controller *c, uint64_t dpid,
                     const struct ofp_header *header)
{
    struct walk *walk;
    enum ofptype type;

    LIST_FOR_EACH (walk, node, &c->traces->walks) {
        if (!walk->is_reading || walk->dpid != dpid
            || (header->xid != walk->groups_xid
                && header->xid != walk->entries_xid)) {
            continue;
        }
        if (walk->probe && !walk->probe->outcome
            && !ofptype_decode(&type, header)) {
            read_reply(c, walk, header, type);
        }
        walk->is_reading =
            header->xid != walk->entries_xid || ofpmp_more(header);
        return true;
    }
    return false;
}

/* Moving on. */

static void
leave_domain(struct controller *c, struct probe *probe)
{
    const char *next = probe->next_domain;

    if (probe->outcome) {
        /* It goes no further. */
    } else if (!model_peer_is_up(c->model, next)) {
        probe_end(probe, OUTCOME_NOT_TRACED,
                  "the packet goes on to %s, whose controller is away", next);
    } else if (!probe->hops_left) {
        probe_end(probe, OUTCOME_NOT_TRACED,
                  "the packet goes on to %s, but a trace crosses at most %d "
                  "links between domains",
                  next, MAX_TRACE_HOPS);
    } else {
        letter_post(&c->mailbox.out, next, METHOD_TRACE,
                    probe_to_json(c, probe, next));
    }
    report_send(c, probe);
}

/* Returns whether we are done with the probe. */
static bool
advance(struct controller *c, struct walk *walk)
{
    struct probe *probe = walk->probe;

    while (!probe->outcome && !probe->next_domain) {
        const struct sw *sw = model_find_switch(c->model, probe->dpid);

        if (sw && sw->is_remote) {
            c->fellows->pass_probe(c->fellows, sw->dpid,
                                   probe_to_json(c, probe, NULL));
            return true;
        }
        if (!sw || !sw->channel) {
            end_at_switch(c, probe, "is not connected to its controller");
        } else if (!walk->has_asked || walk->dpid != sw->dpid) {
            start_reading(c, walk, sw);
        } else if (!walk->is_reading) {
            foresee_add_plan(probe, &walk->tables);
            visit_switch(c, probe, sw, &walk->tables);
        } else if (c->now >= walk->expires) {
            end_at_switch(c, probe, "has not listed its entries in time");
        } else {
            return false;
        }
    }
    leave_domain(c, probe);
    return true;
}

long long int
walks_run(struct controller *c)
{
    long long int next = LLONG_MAX;
    struct walk *walk;

    LIST_FOR_EACH_SAFE (walk, node, &c->traces->walks) {
        if (walk->probe && advance(c, walk)) {
            probe_destroy(walk->probe);
            walk->probe = NULL;
            tables_clear(&walk->tables);
            walk->expires = c->now + LINGER_MS;
        }
        if (!walk->probe && (!walk->is_reading || c->now >= walk->expires)) {
            walk_destroy(walk);
        } else {
            next = MIN(next, walk->expires);
        }
    }
    return next;
}
