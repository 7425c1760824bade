#include "controller-lite/admin/reports.h"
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
    { "hosts", report_hosts, true },
    { "domains", report_domains, true },
    { "peers", report_peers, true },
    { "preroutes", report_preroutes, true },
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
    command->report(admin, command->is_list ? put_array(reply, command->name)
                                            : reply);
    send_reply(conn, reply, NULL);
}

static void
run_route(struct unixctl_conn *conn, int argc OVS_UNUSED, const char *argv[],
          void *admin)
{
    struct json *reply = json_object_create();
    ovs_be32 src, dst;
    char *error = address_parse(argv[1], &src);

    if (!error) {
        error = address_parse(argv[2], &dst);
    }
    if (!error) {
        error = report_route(admin, src, dst, reply);
    }
    send_reply(conn, reply, error);
}

void
admin_register(const struct admin *admin)
{
    void *aux = CONST_CAST(struct admin *, admin);

    for (size_t i = 0; i < ARRAY_SIZE(commands); i++) {
        unixctl_command_register(commands[i].name, "", 0, 0, run_report, aux);
    }
    unixctl_command_register("route", "SRC_IP DST_IP", 2, 2, run_route, aux);
}
