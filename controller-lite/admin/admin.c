#include "controller-lite/admin/reports.h"
#include "controller-lite/cluster/orders.h"
#include "controller-lite/core/decide.h"
#include "controller-lite/trace/trace.h"
#include "openvswitch/poll-loop.h"
#include "unixctl.h"

struct command {
    const char *name;
    void (*report)(const struct admin *, struct json *);
    bool is_list; /* The reply is {name: [rows]}. */
};

static const struct command commands[] = {
    { "status", report_status, false },
    { "stats", report_stats, false },
    { "switches", report_switches, true },
    { "links", report_links, true },
    { "hosts", report_hosts, false },
    { "domains", report_domains, true },
    { "peers", report_peers, true },
    { "preroutes", report_preroutes, true },
    { "load", report_load, true },
    { "flows", report_flows, true },
};

/* Takes 'reply', and 'error', which may be NULL. */
static void
send_reply(struct unixctl_conn *conn, struct json *reply, char *error)
{
    if (error) {
        unixctl_command_reply_error(conn, error);
        free(error);
    } else {
        char *text = json_to_string(reply, JSSF_SORT);

        unixctl_command_reply(conn, text);
        free(text);
    }
    json_destroy(reply);
}

static void
run_report(struct unixctl_conn *conn, int argc OVS_UNUSED, const char *argv[],
           void *admin)
{
    const struct command *command = commands;
    struct json *reply = json_object_create();

    while (strcmp(command->name, argv[0])) {
        command++;
    }
    command->report(admin, command->is_list
                               ? json_put_array(reply, command->name)
                               : reply);
    send_reply(conn, reply, NULL);
}

struct waiting_request {
    struct ovs_list node;
    struct unixctl_conn *conn;
    bool is_audit;
    struct route_request route;
    struct audit_request audit;
    struct order *order; /* NULL unless it is one. */
    uint64_t trace_id;   /* Likewise 0. */
};

static struct waiting_request *
add_waiting(struct admin *admin, struct unixctl_conn *conn)
{
    struct waiting_request *waiting = xzalloc(sizeof *waiting);

    waiting->conn = conn;
    ovs_list_push_back(&admin->requests, &waiting->node);
    return waiting;
}

static char *
parse_dpid(const char *text, uint64_t *dpid)
{
    return dpid_from_string(text, dpid)
               ? NULL
               : xasprintf("\"%s\" is not a datapath id", text);
}

static void
run_route(struct unixctl_conn *conn, int argc, const char *argv[],
          void *admin_)
{
    struct admin *admin = admin_;
    struct route_request request = { .deadline = decision_deadline(
                                         admin->controller) };
    char *error = address_parse(argv[1], &request.src);

    if (!error) {
        error = address_parse(argv[2], &request.dst);
    }
    if (!error && argc > 3) {
        error = parse_dpid(argv[3], &request.src_dpid);
    }
    if (!error && argc > 4) {
        error = parse_dpid(argv[4], &request.dst_dpid);
    }
    if (error) {
        send_reply(conn, NULL, error);
        return;
    }

    add_waiting(admin, conn)->route = request;
}

static void
run_crossing(struct unixctl_conn *conn, int argc OVS_UNUSED,
             const char *argv[], void *admin)
{
    struct json *reply = json_object_create();
    uint64_t from, to;
    char *error = parse_dpid(argv[1], &from);

    error = error ? error : parse_dpid(argv[2], &to);
    error = error ? error : report_crossing(admin, from, to, reply);
    send_reply(conn, reply, error);
}

static void
run_trace(struct unixctl_conn *conn, int argc, const char *argv[], void *admin)
{
    uint64_t id;
    char *error = report_trace_start(admin, argc - 1, argv + 1, &id);

    if (error) {
        send_reply(conn, NULL, error);
    } else {
        add_waiting(admin, conn)->trace_id = id;
    }
}

static void
run_audit(struct unixctl_conn *conn, int argc OVS_UNUSED,
          const char *argv[] OVS_UNUSED, void *admin)
{
    add_waiting(admin, conn)->is_audit = true;
}

static void
run_cluster(struct unixctl_conn *conn, int argc, const char *argv[],
            void *admin_)
{
    struct admin *admin = admin_;
    struct json *reply = json_object_create();
    struct order *order = NULL;
    char *error = NULL;

    if (argc == 1) {
        report_cluster(admin, reply);
    } else if (admin->cluster) {
        error = order_create(admin->cluster, argc - 1, argv + 1, &order);
    } else {
        error = xstrdup("this controller is not in a cluster");
    }
    if (order) {
        add_waiting(admin, conn)->order = order;
        json_destroy(reply);
    } else {
        send_reply(conn, reply, error);
    }
}

/* Returns whether there is an answer. */
static bool
run_waiting(struct admin *admin, struct waiting_request *waiting,
            struct json *reply, char **error)
{
    if (waiting->order) {
        return order_run(admin->cluster, waiting->order, reply, error);
    }
    if (waiting->trace_id) {
        return trace_finish(admin->controller, waiting->trace_id, reply);
    }
    if (waiting->is_audit) {
        return report_audit(admin, &waiting->audit, reply);
    }
    if (report_route(admin, &waiting->route, reply, error)) {
        return true;
    }
    poll_timer_wait_until(waiting->route.deadline);
    return false;
}

static void
free_waiting(struct waiting_request *waiting)
{
    order_destroy(waiting->order);
    free(waiting);
}

void
admin_run(struct admin *admin)
{
    struct waiting_request *waiting;

    LIST_FOR_EACH_SAFE (waiting, node, &admin->requests) {
        struct json *reply = json_object_create();
        char *error = NULL;

        if (run_waiting(admin, waiting, reply, &error)) {
            send_reply(waiting->conn, reply, error);
            ovs_list_remove(&waiting->node);
            free_waiting(waiting);
        } else {
            json_destroy(reply);
        }
    }
}

void
admin_init(struct admin *admin, struct controller *controller,
           const struct peering *peering, struct cluster *cluster)
{
    admin->controller = controller;
    admin->peering = peering;
    admin->cluster = cluster;
    ovs_list_init(&admin->requests);
    for (size_t i = 0; i < ARRAY_SIZE(commands); i++) {
        unixctl_command_register(commands[i].name, "", 0, 0, run_report,
                                 admin);
    }
    unixctl_command_register("route", "SRC_IP DST_IP [SRC_DPID [DST_DPID]]", 2,
                             4, run_route, admin);
    unixctl_command_register("crossing", "FROM_DPID TO_DPID", 2, 2,
                             run_crossing, admin);
    unixctl_command_register("trace", "SRC_IP DST_IP [KEY=VALUE...]", 2, 7,
                             run_trace, admin);
    unixctl_command_register("audit", "", 0, 0, run_audit, admin);
    unixctl_command_register("cluster", "[ORDER ARG...]", 0, 3, run_cluster,
                             admin);
}

void
admin_destroy(struct admin *admin)
{
    struct waiting_request *waiting;

    LIST_FOR_EACH_POP (waiting, node, &admin->requests) {
        free_waiting(waiting);
    }
}
