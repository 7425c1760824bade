#include "controller-lite/core/core.h"
#include "controller-lite/core/answers.h"
#include "controller-lite/core/broadcast.h"
#include "controller-lite/core/courier.h"
#include "controller-lite/core/discovery.h"
#include "controller-lite/core/far-routes.h"
#include "controller-lite/core/flows.h"
#include "controller-lite/core/gateway.h"
#include "controller-lite/core/hosts.h"
#include "controller-lite/core/labels.h"
#include "controller-lite/core/loads.h"
#include "controller-lite/core/packet-in.h"
#include "controller-lite/core/preroutes.h"
#include "controller-lite/core/questions.h"
#include "controller-lite/core/recovery.h"
#include "controller-lite/core/refresh.h"
#include "controller-lite/core/search.h"
#include "controller-lite/core/setup.h"
#include "controller-lite/core/signal.h"
#include "controller-lite/core/switches.h"
#include "controller-lite/mobility/mobility.h"
#include "controller-lite/peering/flood.h"
#include "controller-lite/trace/trace.h"
#include "openvswitch/json.h"
#include "openvswitch/ofp-monitor.h"
#include "openvswitch/ofp-msgs.h"
#include "openvswitch/ofp-print.h"
#include "openvswitch/vlog.h"

VLOG_DEFINE_THIS_MODULE(controller);

static struct vlog_rate_limit rl = VLOG_RATE_LIMIT_INIT(30, 30);

struct controller *
controller_create(const struct config *config, uint64_t first_seq,
                  long long int now)
{
    struct controller *c = xzalloc(sizeof *c);

    c->config = config;
    c->now = now;
    c->model = model_create(config);
    c->flood = flood_create(c->model, first_seq);
    mailbox_init(&c->mailbox);
    routing_init(&c->routing, c->model);
    c->reconciler = reconciler_create();
    rule_list_init(&c->rules);
    c->discovery = discovery_create();
    c->searches = searches_create();
    c->labels = labels_create();
    c->groups = groups_create();
    c->flows = flows_create();
    c->gateway = gateway_create();
    c->loads = loads_create();
    c->preroutes = preroutes_create();
    c->far_routes = far_routes_create();
    c->questions = questions_create();
    c->answers = answers_create();
    c->broadcasts = broadcasts_create();
    c->courier = courier_create();
    c->mobility = mobility_create(first_seq);
    c->traces = traces_create();
    sset_init(&c->problems);
    sset_init(&c->clashes);
    sset_init(&c->losers);
    c->recovery = recovery_create(c);
    refresh(c);
    return c;
}

void
controller_destroy(struct controller *c)
{
    traces_destroy(c->traces);
    mobility_destroy(c);
    courier_destroy(c->courier);
    broadcasts_destroy(c->broadcasts);
    answers_destroy(c->answers);
    questions_destroy(c->questions);
    far_routes_destroy(c->far_routes);
    preroutes_destroy(c->preroutes);
    loads_destroy(c->loads);
    gateway_destroy(c->gateway);
    flows_destroy(c);
    groups_destroy(c->groups);
    labels_destroy(c->labels);
    searches_destroy(c);
    discovery_destroy(c->discovery);
    rule_list_destroy(&c->rules);
    reconciler_destroy(c->reconciler);
    recovery_destroy(c->recovery);
    routing_destroy(&c->routing);
    mailbox_destroy(&c->mailbox);
    flood_destroy(c->flood);
    model_destroy(c->model);
    delays_destroy(&c->delays);
    sset_destroy(&c->losers);
    sset_destroy(&c->clashes);
    sset_destroy(&c->problems);
    free(c);
}

void
controller_reconfigure(struct controller *c, const struct config *config)
{
    c->config = c->model->config = config;
    model_configure_ports(c->model);
    discovery_reconfigure(c);
    c->model->changes |= CHANGED_TOPOLOGY;
    refresh_all(c);
    flows_prune_all(c);
    flood_renew(c->flood, c->now);
}

struct model *
controller_model(struct controller *c)
{
    return c->model;
}

struct flood *
controller_flood(struct controller *c)
{
    return c->flood;
}

struct mailbox *
controller_mailbox(struct controller *c)
{
    return &c->mailbox;
}

struct delays *
controller_delays(struct controller *c)
{
    return &c->delays;
}

void
controller_set_time(struct controller *c, long long int now)
{
    c->now = now;
}

static enum ofperr
receive_flow_removed(struct controller *c, const struct sw *sw,
                     const struct ofp_header *header)
{
    struct ofputil_flow_removed removed;
    enum ofperr error = ofputil_decode_flow_removed(&removed, header);
    struct flow_id id;

    if (error) {
        return error;
    }

    /* Word of our own deletions may come after the flow is back. */
    if (removed.reason == OFPRR_IDLE_TIMEOUT
        && pipeline_flow_of(sw, removed.table_id, &removed.match.flow, &id)) {
        flows_expired(c, sw->dpid, id);
    }
    reconciler_flow_removed(c->reconciler, sw->dpid, &removed);
    return 0;
}

static void
receive_error(struct controller *c, const struct sw *sw,
              const struct ofp_header *header)
{
    c->stats.switch_errors++;
    if (!VLOG_DROP_ERR(&rl)) {
        char *text =
            ofp_to_string(header, ntohs(header->length), NULL, NULL, 1);

        VLOG_ERR("switch %s refused a message: %s", sw->name, text);
        free(text);
    }
}

void
controller_receive(struct controller *c, uint64_t dpid,
                   struct ofp_header *header)
{
    struct sw *sw = model_find_switch(c->model, dpid);
    enum ofptype type;
    enum ofperr error = ofptype_decode(&type, header);

    if (!sw || sw->is_remote) {
        return;
    }
    if (error) {
        /* Logged below. */
    } else if (type == OFPTYPE_PACKET_IN) {
        error = packet_in_receive(c, sw, header);
    } else if (type == OFPTYPE_BARRIER_REPLY) {
        reconciler_barrier_reply(c->reconciler, dpid, header->xid);
    } else if (type == OFPTYPE_FLOW_REMOVED) {
        error = receive_flow_removed(c, sw, header);
    } else if (type == OFPTYPE_PORT_STATUS) {
        error = switches_receive_port_status(c, sw, header);
    } else if (channel_is_tables_reply(type)) {
        if (!trace_receive_tables(c, dpid, header)) {
            reconciler_tables_reply(c->reconciler, dpid, header);
        }
    } else if (type == OFPTYPE_LOAD_REPORT) {
        error = loads_receive_report(c, sw, header);
    } else if (type == OFPTYPE_PORT_STATS_REPLY) {
        error = loads_receive_port_stats(c, sw, header);
    } else if (type == OFPTYPE_ERROR && !loads_receive_error(c, sw, header)) {
        receive_error(c, sw, header);
    }
    if (error) {
        VLOG_WARN_RL(&rl, "switch %s sent a bad message of type %d: %s",
                     sw->name, header->type, ofperr_get_name(error));
    }
}

static char *
receive_relayed(struct controller *c, const struct letter *letter)
{
    if (!strcmp(letter->method, METHOD_TRACED)) {
        return trace_receive_part(c, letter);
    }

    /* Until we know what the switches hold, we could only answer wrongly. */
    return recovery_is_holding(c) ? NULL
           : !strcmp(letter->method, METHOD_PATH)
               ? signal_receive(c, letter)
               : mobility_receive(c, letter);
}

static void
read_mail(struct controller *c)
{
    struct letter *letter;

    LIST_FOR_EACH_POP (letter, node, &c->mailbox.in) {
        char *error = NULL;

        if (!strcmp(letter->method, METHOD_INQUIRY)) {
            error = answers_receive_inquiry(c, letter);
        } else if (!strcmp(letter->method, METHOD_ANSWER)) {
            if (c->fellows && is_speaker(c)) {
                c->fellows->pass_answer(c->fellows, letter);
            }
            error = questions_receive_answer(c, letter);
        } else if (!strcmp(letter->method, METHOD_TRACE)) {
            error = trace_receive_probe(c, letter);
        } else if (!is_speaker(c) && !strcmp(letter->method, METHOD_TRACED)) {
            error = trace_receive_part(c, letter);
        } else if (!is_speaker(c)) {
            /* What is addressed to our own domain goes to its speaker. */
            letter_post(&c->mailbox.out, c->config->domain, letter->method,
                        json_clone(letter->object));
        } else if (!strcmp(letter->method, METHOD_RELAY)) {
            error = courier_receive(c, letter, receive_relayed);
        }
        if (error) {
            VLOG_WARN_RL(&rl, "ignoring a message \"%s\" from %s: %s",
                         letter->method, letter->peer, error);
            free(error);
        }
        letter_destroy(letter);
    }
}

static void
wake_by(long long int *next, long long int due)
{
    *next = MIN(*next, due);
}

long long int
controller_run(struct controller *c)
{
    long long int next = LLONG_MAX;

    /* A new switch gets its entries before the answers to its LLDP come. */
    refresh(c);

    /* Timers that may change the model. */
    wake_by(&next, preroutes_review(c));
    wake_by(&next, switches_run(c));
    discovery_run(c);
    wake_by(&next, flood_run(c->flood, c->now));
    wake_by(&next, loads_run(c));
    refresh(c);

    /* Whatever has been waiting, from downstream up. */
    reconciler_run(c->reconciler);
    read_mail(c);
    if (!recovery_is_holding(c)) {
        wake_by(&next, mobility_run(c, packet_in_release));
        refresh(c);
    }
    questions_run(c);
    preroutes_run(c);
    groups_run(c);
    wake_by(&next, searches_run(c, packet_in_handle));
    wake_by(&next, answers_run(c));
    wake_by(&next, setups_run(c));
    wake_by(&next, labels_run(c));
    wake_by(&next, recovery_run(c));
    wake_by(&next, reconciler_watch(c->reconciler, c->now));
    wake_by(&next, traces_run(c));
    c->has_news = false;

    /* Those may have asked more questions. */
    wake_by(&next, questions_due(c->questions));
    reconciler_flush(c->reconciler);
    if (!ovs_list_is_empty(&c->mailbox.in)) {
        return c->now;
    }
    return MIN(next, discovery_due(c->discovery));
}
