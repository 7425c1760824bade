/* What one switch does with a traced packet, in words. */

#include "controller-lite/trace/parts.h"
#include "openvswitch/ofp-actions.h"

#define MAX_LISTED_ENTRIES 32

struct visit {
    struct interpreter it;
    struct controller *c;
    struct probe *probe;
    const struct sw *sw;
    struct json *step, *entries;

    /* The output that the trace follows.  It has no frame if there is none. */
    struct pass out;
    ofp_port_t out_port;
};

static struct visit *
visit_of(struct interpreter *it)
{
    return CONTAINER_OF(it, struct visit, it);
}

/* The caller frees it. */
static char *
name_port(const struct sw *sw, ofp_port_t port_no)
{
    const struct port *port = sw_find_port(sw, port_no);

    return port                         ? xstrdup(port->name)
           : port_no == OFPP_CONTROLLER ? xstrdup("controller")
                                        : xasprintf("%u", ofp_to_u16(port_no));
}

/* Other domains are told only of the ports that lead to one. */
static void
put_port(struct visit *v, const char *key, ofp_port_t port_no)
{
    const struct port *port = sw_find_port(v->sw, port_no);
    char *name = name_port(v->sw, port_no);

    json_object_put_string(v->step, key, name);
    if (port_no == OFPP_CONTROLLER
        || (port && port->heard && port->heard->domain)) {
        json_object_put_string(
            CONST_CAST(struct json *, field_get(v->step, "public")), key,
            name);
    }
    free(name);
}

static void
put_actions(struct ds *text, const struct ofpact *actions, size_t len)
{
    ofpacts_format(actions, len, &(struct ofpact_format_params){ .s = text });
}

/* Who has put it there. */
static const char *
entry_state(const struct visit *v, const struct table_entry *entry)
{
    static const char *const names[] = { [ENTRY_OURS] = "installed",
                                         [ENTRY_ALTERED] = "altered",
                                         [ENTRY_FOREIGN] = "foreign" };

    return !entry              ? "missing"
           : entry->is_planned ? "planned"
                               : names[reconciler_judge_entry(
                                   v->c->reconciler, v->sw->dpid, &entry->fm)];
}

static void
list_entry(struct visit *v, const struct pass *pass, const char *state)
{
    struct json *row = json_add_object(v->entries);
    struct ds text = DS_EMPTY_INITIALIZER;

    json_put_integer(row, "table", pass->table);
    json_object_put_string(row, "name", pipeline_table_name(pass->table));
    json_object_put_string(row, "state", state);
    if (pass->entry) {
        const struct ofputil_flow_mod *fm = &pass->entry->fm;

        minimatch_format(&fm->match, NULL, NULL, &text, fm->priority);
        ds_put_cstr(&text, " actions=");
        put_actions(&text, fm->ofpacts, fm->ofpacts_len);
        json_object_put_string(row, "entry", ds_cstr(&text));
    }
    ds_destroy(&text);
}

static void
looked_up(struct interpreter *it, const struct pass *pass)
{
    struct visit *v = visit_of(it);
    const char *state = entry_state(v, pass->entry);

    if (!v->probe->is_ours
        || json_array(v->entries)->n >= MAX_LISTED_ENTRIES) {
        return;
    }
    list_entry(v, pass, state);
    if (!strcmp(state, "altered") || !strcmp(state, "foreign")) {
        probe_note(v->probe, "%s entry in table %d", state, pass->table);
    }
}

static bool
is_live(struct interpreter *it, ofp_port_t port_no)
{
    const struct port *port = sw_find_port(visit_of(it)->sw, port_no);

    return port && port->up;
}

static void
failed_over(struct interpreter *it, ofp_port_t port_no)
{
    struct visit *v = visit_of(it);
    char *name = name_port(v->sw, port_no);

    probe_note(v->probe, "%s is down: fast failover",
               v->probe->is_ours ? name : "a link");
    free(name);
}

/* The switch goes by a hash of its own, which nobody else can work out. */
static size_t
pick(struct interpreter *it, const struct pass *pass OVS_UNUSED,
     const struct ofputil_bucket *const buckets[], size_t n)
{
    struct probe *probe = visit_of(it)->probe;
    struct ds shares = DS_EMPTY_INITIALIZER;
    size_t taken = 0;
    double total = 0;

    for (size_t i = 0; i < n; i++) {
        total += buckets[i]->weight;
        taken = buckets[i]->weight > buckets[taken]->weight ? i : taken;
    }
    if (probe->bucket && (size_t) probe->bucket <= n) {
        taken = probe->bucket - 1;
    } else if (probe->bucket) {
        probe_note(probe, "there is no bucket %d", probe->bucket);
    }
    for (size_t i = 0; i < n; i++) {
        ds_put_format(&shares, "%s%zu: %.0f%%", i ? ", " : "", i + 1,
                      100 * buckets[i]->weight / MAX(total, 1));
    }
    probe_note(probe, "takes bucket %zu of a select group (%s)", taken + 1,
               ds_cstr(&shares));
    ds_destroy(&shares);
    return taken;
}

static void
note_copy(struct visit *v, ofp_port_t port_no)
{
    char *name = name_port(v->sw, port_no);

    if (v->probe->is_ours) {
        probe_note(v->probe, "a copy goes to %s", name);
    }
    free(name);
}

/* Of several outputs, it follows the last to a port: a mirror comes first. */
static void
output(struct interpreter *it, const struct pass *pass, ofp_port_t port_no)
{
    struct visit *v = visit_of(it);

    if (v->out.frame && port_no == OFPP_CONTROLLER) {
        note_copy(v, port_no);
        return;
    }
    if (v->out.frame) {
        note_copy(v, v->out_port);
        ofpbuf_delete(v->out.frame);
    }
    v->out = *pass;
    v->out.frame = ofpbuf_clone(pass->frame);
    v->out_port = port_no;
}

static void
end_in_tables(struct visit *v)
{
    static const struct {
        enum outcome outcome;
        const char *reason;
    } ends[] = {
        [END_NO_OUTPUT] = { OUTCOME_DROP_ENTRY, "an entry drops it" },
        [END_NO_ENTRY] = { OUTCOME_NO_ENTRY, "no entry matches it" },
        [END_SAME_PORT] = { OUTCOME_LOOP, "it would have to leave by the port "
                                          "that it came in by" },
        [END_NO_BUCKET] = { OUTCOME_LINK_DOWN,
                            "its group has no bucket whose link is up" },
        [END_NO_GROUP] = { OUTCOME_NO_ENTRY, "its group is missing" },
        [END_TTL] = { OUTCOME_TTL, "its TTL is spent" },
        [END_NO_PUSH] = { OUTCOME_OPTION, "lsrr_push finds a source route in "
                                          "it already, or no room for one" },
        [END_NO_NEXT] = { OUTCOME_OPTION,
                          "lsrr_next finds no address left in it to visit" },
        [END_TOO_DEEP] = { OUTCOME_LOOP,
                           "it goes round in a loop among the tables" },
        [END_UNKNOWN_ACTION] = { OUTCOME_NOT_TRACED,
                                 "an entry has an action that a trace cannot "
                                 "interpret" },
    };
    const struct interpreter *it = &v->it;
    const char *state = entry_state(v, it->entry);
    bool is_designed =
        it->end == END_NO_OUTPUT && it->entry
        && (it->entry->is_planned || !strcmp(state, "installed"));
    const char *why = is_designed || it->end == END_NO_ENTRY
                          ? pipeline_why_dropped(it->table, !it->entry)
                          : NULL;

    probe_end(v->probe,
              is_designed && pipeline_is_backup_table(it->table)
                  ? OUTCOME_LINK_DOWN
                  : ends[it->end].outcome,
              "%s", why ? why : ends[it->end].reason);
    if (it->end == END_UNKNOWN_ACTION) {
        struct ds text = DS_EMPTY_INITIALIZER;

        put_actions(&text, it->action, OFPACT_ALIGN(it->action->len));
        probe_confide(v->probe, ": %s", ds_cstr(&text));
        ds_destroy(&text);
    }
    if (it->entry) {
        probe_confide(v->probe, " (%s entry of priority %d in table %d, %s)",
                      state, it->entry->fm.priority, it->table,
                      pipeline_table_name(it->table));
    } else if (it->end == END_NO_ENTRY) {
        probe_confide(v->probe, " (table %d, %s)", it->table,
                      pipeline_table_name(it->table));
    }
}

/* Returns whether the packet can cross the cable at 'port'. */
static bool
cross_cable(struct probe *probe, const struct port *port)
{
    size_t size = ipv4_size(probe->frame);

    if (!port || !port->up) {
        probe_end(probe, OUTCOME_LINK_DOWN, "its link is down");
    } else if (size > (size_t) port->mtu) {
        probe_end(probe, OUTCOME_TOO_BIG,
                  "its %zu bytes are too big for a link with an MTU of %d",
                  size, port->mtu);
    } else {
        return true;
    }
    if (port) {
        probe_confide(probe, " (port %s)", port->name);
    }
    return false;
}

static void
reach_host(struct visit *v, const struct port *port)
{
    struct probe *probe = v->probe;
    const struct eth_header *eth = probe->frame->data;
    ovs_be32 dst = ipv4_dst(probe->frame);
    const struct host *host = model_find_host(v->c->model, dst);

    if (!host || host->port != port) {
        probe_end(probe, OUTCOME_NO_HOST,
                  "it leaves by a port at which no host has " IP_FMT,
                  IP_ARGS(dst));
    } else if (!eth_addr_equals(eth->eth_dst, host->mac)) {
        probe_end(probe, OUTCOME_NO_HOST,
                  "it comes to " IP_FMT " with another's MAC address",
                  IP_ARGS(dst));
    } else {
        probe_end(probe, OUTCOME_DELIVERED, "it reaches host " IP_FMT,
                  IP_ARGS(dst));
    }
    probe_confide(probe, " (port %s)", port->name);
}

static void
follow_output(struct visit *v)
{
    const struct port *port = sw_find_port(v->sw, v->out_port);
    struct probe *probe = v->probe;

    ofpbuf_delete(probe->frame);
    probe->frame = v->out.frame;
    put_port(v, "out", v->out_port);
    step_put_packet(v->step, probe->frame);

    if (steps_loop(probe->steps)) {
        probe_end(probe, OUTCOME_LOOP, "it goes round in a loop");
    } else if (v->out_port == OFPP_CONTROLLER) {
        struct packet_in pin = {
            .dpid = v->sw->dpid,
            .in_port = v->out.flow.in_port.ofp_port,
            .cause = pipeline_cause(v->out.table, &v->out.flow),
            .mtu = pipeline_cause_mtu(&v->out.flow),
        };

        foresee_packet_in(v->c, probe, v->sw, &pin);
    } else if (!cross_cable(probe, port)) {
        /* It has ended. */
    } else if (!port->heard) {
        reach_host(v, port);
    } else {
        probe->dpid = port->heard->dpid;
        probe->in_port = port->heard->port_no;
        probe->next_domain = nullable_xstrdup(port->heard->domain);
    }
}

static void
run_tables(struct visit *v)
{
    const struct probe *probe = v->probe;
    struct ofpbuf *frame = ofpbuf_clone(probe->frame);
    bool is_whole;

    if (probe->in_port == OFPP_CONTROLLER) {
        struct ofpbuf *actions = ofpbuf_new(64);

        if (probe->group_id) {
            pipeline_send_to_group(actions, probe->group_id);
        } else {
            pipeline_send_to_host(actions);
        }
        is_whole = interpret_actions(&v->it, frame, OFPP_CONTROLLER,
                                     actions->data, actions->size);
        ofpbuf_delete(actions);
    } else {
        is_whole = interpret_arrival(&v->it, frame, probe->in_port);
    }
    ofpbuf_delete(frame);

    /* An output stands even if a later action drops the packet. */
    if (v->out.frame
        && (is_whole
            || (v->it.end != END_UNKNOWN_ACTION
                && v->it.end != END_TOO_DEEP))) {
        follow_output(v);
    } else {
        ofpbuf_delete(v->out.frame);
        end_in_tables(v);
    }
}

void
visit_switch(struct controller *c, struct probe *probe, const struct sw *sw,
             const struct tables *tables)
{
    if (json_array(probe->steps)->n >= MAX_TRACE_STEPS) {
        probe_end(probe, OUTCOME_NOT_TRACED,
                  "a trace passes at most %d switches of a domain",
                  MAX_TRACE_STEPS);
        return;
    }

    struct visit v = {
        .it = { tables, is_live, output, pick, looked_up, failed_over },
        .c = c,
        .probe = probe,
        .sw = sw,
        .step = json_add_object(probe->steps),
    };
    v.entries = json_put_array(v.step, "entries");
    json_object_put_string(v.step, "switch", sw->name);
    json_put_boolean(v.step, "border", sw_is_border(sw));
    json_object_put(v.step, "public", json_object_create());
    put_port(&v, "in", probe->in_port);
    step_put_packet(v.step, probe->frame);

    if (probe->in_port == OFPP_CONTROLLER
        || cross_cable(probe, sw_find_port(sw, probe->in_port))) {
        run_tables(&v);
    }
}
