/* csrsctl: asks a running controller, and shows its answer. */

#include "controller-lite/config/prefix.h"
#include "openvswitch/json.h"
#include "svec.h"
#include "tools/common/command.h"
#include "tools/common/completion.h"
#include "tools/common/control.h"
#include "tools/csrsctl/complete.h"
#include "tools/csrsctl/locate.h"
#include "tools/csrsctl/trace.h"
#include "tools/common/view.h"
#include "util.h"

#define DEFAULT_TIMEOUT_S 10

static const char *opt_json;
static const char *opt_socket;
static const char *opt_domain;
static const char *opt_timeout;

static int
timeout_option(void)
{
    return command_int_option("timeout", opt_timeout, 1, 86400,
                              DEFAULT_TIMEOUT_S);
}

/* Asks the controller, and has 'show' print the reply unless JSON is wanted.
 * Returns the exit status. */
static int
ask(const struct command *command, int argc, char *argv[],
    void (*show)(const struct command *, const struct json *))
{
    int timeout_s = timeout_option();
    if (opt_socket && opt_domain) {
        command_usage_error("give --socket or --domain, not both");
    }

    char *path;
    char *error = locate_controller(opt_socket, opt_domain, &path);
    if (error) {
        return command_status(error);
    }

    struct json *reply;
    error = control_call(path, command->name, argc, argv, timeout_s * 1000,
                         &reply);
    free(path);
    if (error) {
        return command_status(error);
    }

    if (opt_json) {
        view_json(reply);
    } else {
        show(command, reply);
    }

    bool has_failed = show == trace_show && !trace_arrives(reply);
    json_destroy(reply);
    return has_failed ? EXIT_FAILURE : EXIT_SUCCESS;
}

static void
show_table(const struct command *command, const struct json *reply)
{
    view_table(reply, command->name, command->aux);
}

static void
show_hosts(const struct command *command, const struct json *reply)
{
    show_table(command, reply);
    view_further_table(reply, "bindings",
                       FIELDS(TEXT("ip", "MOVED"), TEXT("mac", "MAC"),
                              TEXT("home", "HOME"), TEXT("domain", "NOW IN"),
                              TEXT("current_ip", "NOW AT"),
                              NUMBER("expires_s", "EXPIRES s")));
}

static void
show_record(const struct command *command, const struct json *reply)
{
    if (command->aux) {
        view_record(reply, command->aux);
    } else {
        view_counters(reply);
    }
    view_problems(reply);
}

static void
show_route(const struct command *command OVS_UNUSED, const struct json *reply)
{
    view_route(reply);
}

static void
show_cluster(const struct command *command, const struct json *reply)
{
    view_record(reply, command->aux);
    view_further_table(
        reply, "members",
        FIELDS(TEXT("name", "MEMBER"), TEXT("alive", "ALIVE"),
               TEXT("draining", "DRAINING"), NUMBER("capacity", "CAPACITY"),
               MEASURE("load", "LOAD /s"), MEASURE("share", "SHARE /s"),
               MEASURE("limit", "LIMIT /s"), TEXT("switches", "SWITCHES")));
    view_further_table(
        reply, "switches",
        FIELDS(TEXT("name", "SWITCH"), TEXT("dpid", "DATAPATH ID"),
               TEXT("master", "MASTER"), NUMBER("generation", "GENERATION"),
               MEASURE("weight", "WEIGHT /s"), TEXT("pinned", "PINNED"),
               TEXT("reach", "REACH")));
}

static void
show_move(const struct command *command OVS_UNUSED, const struct json *reply)
{
    view_record(reply,
                FIELDS(TEXT("switch", "switch"), TEXT("master", "master"),
                       TEXT("pinned", "pinned")));
}

static void
show_drain(const struct command *command OVS_UNUSED, const struct json *reply)
{
    view_record(
        reply, FIELDS(TEXT("member", "member"), TEXT("draining", "draining")));
}

/* For a reply that has a list under the command's own name. */
static int
run_table(const struct command *command, int argc, char *argv[])
{
    return ask(command, argc, argv, show_table);
}

static int
run_hosts(const struct command *command, int argc, char *argv[])
{
    return ask(command, argc, argv, show_hosts);
}

/* For a reply that is one object.  With no fields, all of it is shown. */
static int
run_record(const struct command *command, int argc, char *argv[])
{
    return ask(command, argc, argv, show_record);
}

static void
check_addresses(int argc, char *argv[])
{
    for (int i = 0; i < argc; i++) {
        ovs_be32 address;
        char *error = address_parse(argv[i], &address);

        if (error) {
            command_usage_error("%s", error);
        }
    }
}

static int
run_route(const struct command *command, int argc, char *argv[])
{
    check_addresses(argc, argv);
    return ask(command, argc, argv, show_route);
}

static const char *const orders[] = { "move", "drain", "undrain", NULL };

static int
run_trace(const struct command *command, int argc, char *argv[])
{
    struct svec args = SVEC_EMPTY_INITIALIZER;

    check_addresses(argc, argv);
    svec_add(&args, argv[0]);
    svec_add(&args, argv[1]);
    trace_add_settings(&args, timeout_option());

    int status = ask(command, (int) args.n, args.names, trace_show);
    svec_destroy(&args);
    return status;
}

static int
run_cluster(const struct command *command, int argc, char *argv[])
{
    if (!argc) {
        return ask(command, argc, argv, show_cluster);
    }

    int order = command_keyword(argv[0], orders, "a cluster cannot");
    bool is_move = !strcmp(orders[order], "move");

    argv[0] = CONST_CAST(char *, orders[order]);
    if (argc == (is_move ? 3 : 2)) {
        return ask(command, argc, argv, is_move ? show_move : show_drain);
    }
    command_usage_error("after \"cluster\" comes nothing, \"move SWITCH "
                        "MEMBER\", \"move SWITCH auto\", \"drain MEMBER\" or "
                        "\"undrain MEMBER\"");
}

static void
complete(struct completion *c)
{
    if (completion_is(c, "ORDER") && !c->n_args) {
        completion_offer_all(c, orders);
    }
    complete_names(c, opt_socket, opt_domain);
}

/* clang-format off */
static const struct command commands[] = {
    { "status", .help = "a summary, and faults that need an operator",
      .run = run_record,
      .aux = FIELDS(TEXT("domain", "domain"), TEXT("switches", "switches"),
                    TEXT("links", "links"),
                    TEXT("border_links", "border links"),
                    TEXT("peers", "peers up"),
                    TEXT("domains", "reachable domains"),
                    TEXT("hosts", "hosts"), TEXT("flows", "flows"),
                    TEXT("digest", "advert digest"),
                    TEXT("settled", "settled")) },
    { "switches", .help = "the switches that are connected",
      .run = run_table,
      .aux = FIELDS(TEXT("name", "SWITCH"), TEXT("dpid", "DATAPATH ID"),
                    TEXT("openflow", "OPENFLOW"), NUMBER("ports", "PORTS"),
                    TEXT("border", "BORDER"), TEXT("locator", "LOCATOR"),
                    TEXT("lsrr", "LSRR")) },
    { "links", .help = "the links in and out of the domain",
      .run = run_table,
      .aux = FIELDS(TEXT("switch", "SWITCH"), TEXT("port", "PORT"),
                    TEXT("remote_domain", "TO DOMAIN"),
                    TEXT("remote_switch", "TO SWITCH"),
                    TEXT("remote_port", "TO PORT"), NUMBER("mtu", "MTU bytes"),
                    TEXT("up", "UP"), TEXT("state", "STATE")) },
    { "hosts", .help = "the hosts that have been seen, or have moved",
      .run = run_hosts,
      .aux = FIELDS(TEXT("ip", "ADDRESS"), TEXT("mac", "MAC"),
                    TEXT("switch", "SWITCH"), TEXT("port", "PORT"),
                    TEXT("home", "HOME")) },
    { "domains", .help = "every domain that has advertised itself",
      .run = run_table,
      .aux = FIELDS(TEXT("name", "DOMAIN"), TEXT("reachable", "REACHABLE"),
                    TEXT("away", "AWAY"), TEXT("locators", "LOCATORS"),
                    TEXT("borders", "BORDERS"), TEXT("prefixes", "PREFIXES")) },
    { "peers", .help = "the sessions with neighbours' controllers",
      .run = run_table,
      .aux = FIELDS(TEXT("domain", "DOMAIN"), TEXT("address", "ADDRESS"),
                    TEXT("up", "UP"), NUMBER("adverts_sent", "ADVERTS SENT"),
                    NUMBER("adverts_received", "ADVERTS RECEIVED")) },
    { "preroutes", .help = "the routes installed ahead of any traffic",
      .run = run_table,
      .aux = FIELDS(TEXT("from", "FROM"), TEXT("kind", "KIND"),
                    TEXT("destination", "DESTINATION"),
                    TEXT("domain", "DOMAIN"), TEXT("via", "VIA")) },
    { "flows", .help = "the live flows that start in the domain",
      .run = run_table,
      .aux = FIELDS(TEXT("src", "SOURCE"), TEXT("dst", "DESTINATION"),
                    TEXT("switch", "SWITCH"), TEXT("domains", "DOMAINS"),
                    TEXT("waypoints", "WAYPOINTS"), NUMBER("paths", "PATHS")) },
    { "load", .help = "each port's traffic in the last window",
      .run = run_table,
      .aux = FIELDS(TEXT("switch", "SWITCH"), TEXT("port", "PORT"),
                    TEXT("remote_switch", "TO SWITCH"),
                    RATE("bandwidth_bits_per_s", "BANDWIDTH Mbit/s"),
                    RATE("rx_bits_per_s", "IN Mbit/s"),
                    RATE("tx_bits_per_s", "OUT Mbit/s"), SHARE("load", "LOAD"),
                    TEXT("congested", "CONGESTED"), TEXT("polled", "POLLED")) },
    { "stats", .help = "counts of packet-ins and flow changes",
      .run = run_record },
    { "route", "SRC_IP DST_IP", 2, 2,
      .help = "the route that a flow has or would get now, and why",
      .run = run_route },
    { "trace", "SRC_IP DST_IP", 2, 2,
      .help = "follow a packet through the switches' entries",
      .run = run_trace, .options = trace_options },
    { "cluster", "[ORDER...]", 0, 3,
      .help = "the members and their switches, or an order to them",
      .run = run_cluster,
      .aux = FIELDS(TEXT("member", "this member"), TEXT("speaker", "speaker"),
                    TEXT("quorum", "quorum"), TEXT("algorithm", "algorithm"),
                    MEASURE("sigma", "sigma /s"), TEXT("rounds", "rounds"),
                    TEXT("migrations", "migrations to here")) },
    { "reload", .help = "read the configuration file again, and apply it",
      .run = run_record, .aux = FIELDS(TEXT("reloaded", "reloaded")) },
    { "audit", .help = "check every switch's entries, and repair them",
      .run = run_record,
      .aux = FIELDS(TEXT("switches", "switches"), TEXT("entries", "entries"),
                    TEXT("recomputed", "changed by recomputing"),
                    TEXT("repaired", "repaired in switches"),
                    TEXT("kept", "kept from an earlier run")) },
    { 0 },
};
/* clang-format on */

static const struct command_option options[] = {
    { "json", NULL, "print the controller's JSON object", &opt_json },
    { "domain", "NAME", "ask this domain's controller", &opt_domain },
    { "socket", "PATH", "ask the controller on this socket", &opt_socket },
    { "timeout", "SECONDS", "wait this long for an answer (default 10)",
      &opt_timeout },
    { 0 },
};

int
main(int argc, char *argv[])
{
    static const struct program program = {
        .summary = "Asks a running controller-lite about its domain.",
        .options = options,
        .commands = commands,
        .complete = complete,
        .epilogue = "A cluster's orders are: move SWITCH MEMBER, move SWITCH "
                    "auto, drain MEMBER\nand undrain MEMBER.\n\n"
                    "With neither --domain nor --socket it uses $CSRS_SOCKET, "
                    "or else the only\nsocket in $CSRS_RUNDIR (default "
                    "/run/csrs).",
    };

    return command_main(&program, argc, argv);
}
