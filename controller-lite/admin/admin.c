#include "controller-lite/admin/reports.h"
#include "controller-lite/core/decide.h"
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
};

static struct waiting_request *
add_waiting(struct admin *admin, struct unixctl_conn *conn)
{
    struct waiting_request *waiting = xzalloc(sizeof *waiting);

    waiting->conn = conn;
    ovs_list_push_back(&admin->requests, &waiting->node);
    return waiting;
}

static void
run_route(struct unixctl_conn *conn, int argc OVS_UNUSED, const char *argv[],
          void *admin_)
{
    struct admin *admin = admin_;
    struct route_request request = { .deadline = decision_deadline(
                                         admin->controller) };
    char *error = address_parse(argv[1], &request.src);

    if (!error) {
        error = address_parse(argv[2], &request.dst);
    }
    if (error) {
        send_reply(conn, NULL, error);
        return;
    }

    add_waiting(admin, conn)->route = request;
}

static void
run_audit(struct unixctl_conn *conn, int argc OVS_UNUSED,
          const char *argv[] OVS_UNUSED, void *admin)
{
    add_waiting(admin, conn)->is_audit = true;
}

void
admin_run(struct admin *admin)
{
    struct waiting_request *waiting;

    LIST_FOR_EACH_SAFE (waiting, node, &admin->requests) {
        struct json *reply = json_object_create();
        char *error = NULL;

        if (waiting->is_audit
                ? report_audit(admin, &waiting->audit, reply)
                : report_route(admin, &waiting->route, reply, &error)) {
            send_reply(waiting->conn, reply, error);
            ovs_list_remove(&waiting->node);
            free(waiting);
        } else {
            json_destroy(reply);
            poll_timer_wait_until(waiting->is_audit ? LLONG_MAX
                                                    : waiting->route.deadline);
        }
    }
}

void
admin_init(struct admin *admin, struct controller *controller,
           const struct peering *peering)
{
    admin->controller = controller;
    admin->peering = peering;
    ovs_list_init(&admin->requests);
    for (size_t i = 0; i < ARRAY_SIZE(commands); i++) {
        unixctl_command_register(commands[i].name, "", 0, 0, run_report,
                                 admin);
    }
    unixctl_command_register("route", "SRC_IP DST_IP", 2, 2, run_route, admin);
    unixctl_command_register("audit", "", 0, 0, run_audit, admin);
}

void
admin_destroy(struct admin *admin)
{
    struct waiting_request *waiting;

    LIST_FOR_EACH_POP (waiting, node, &admin->requests) {
        free(waiting);
    }
}
