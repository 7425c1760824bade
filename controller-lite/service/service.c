#include "controller-lite/service/service.h"
#include <errno.h>
#include <sys/resource.h>
#include <sys/stat.h>
#include "controller-lite/admin/admin.h"
#include "controller-lite/cluster/cluster.h"
#include "controller-lite/core/delays.h"
#include "controller-lite/metrics/server.h"
#include "controller-lite/peering/peering.h"
#include "controller-lite/service/heap.h"
#include "controller-lite/service/reload.h"
#include "controller-lite/transport/listener.h"
#include "daemon.h"
#include "openvswitch/poll-loop.h"
#include "stream.h"
#include "timeval.h"
#include "unixctl.h"
#include "util.h"

/* How long a controller that was just killed may take to let go. */
#define PREDECESSOR_MS 2000
#define RETRY_MS 20

/* What "/proc/self/fd/N/", which stands in for a long folder, leaves of an
 * address. */
#define MAX_SOCKET_NAME 89

struct service {
    char *file_name; /* Absolute, since a daemon leaves its folder. */
    struct config *config;
    struct controller *controller;
    struct listener listeners[N_LISTENERS];
    struct cluster *cluster; /* NULL for a controller alone. */
    struct openflow *openflow;
    struct peering *peering;
    struct unixctl_server *unixctl;
    struct admin admin;
    struct metrics_server *metrics;
    long long int started_at;
    bool is_exiting;
};

/* A controller that is alone gets the switches directly. */

static bool
sole_up(void *controller, const struct switch_info *info,
        struct channel *channel)
{
    return controller_switch_up(controller, info, channel);
}

static void
sole_receive(void *controller, uint64_t dpid, struct ofp_header *header)
{
    controller_receive(controller, dpid, header);
}

static void
sole_down(void *controller, uint64_t dpid)
{
    controller_switch_down(controller, dpid);
}

static struct switch_user
sole_user(struct controller *controller)
{
    return (struct switch_user){ sole_up, sole_receive, sole_down, controller,
                                 false };
}

/* Starting. */

static char *
make_absolute(const char *name)
{
    char *absolute = abs_file_name(NULL, name);

    if (!absolute) {
        ovs_fatal(0, "%s: the working folder is gone", name);
    }
    return absolute;
}

static char *
prepare_control_socket(const char *given, const struct config *config)
{
    if (given) {
        return make_absolute(given);
    }
    if (mkdir(config_run_dir(), 0755) && errno != EEXIST) {
        ovs_fatal(errno, "cannot make %s; set CSRS_RUNDIR or --unixctl",
                  config_run_dir());
    }

    char *usual = config_own_control_socket(config);
    char *absolute = make_absolute(usual);
    free(usual);
    return absolute;
}

static bool
somebody_answers(const char *socket_name)
{
    char *name = xasprintf("unix:%s", socket_name);
    struct stream *stream;
    int error = stream_open(name, &stream, 0);

    stream_close(stream);
    free(name);
    return !error;
}

/* kill() returns before its victim's sockets and pid file are free. */
static void
outwait_predecessor(const struct config *config, const char *socket_name)
{
    long long int deadline = time_msec() + PREDECESSOR_MS;

    while ((listeners_are_taken(config) || somebody_answers(socket_name))
           && time_msec() < deadline) {
        poll_timer_wait(RETRY_MS);
        poll_block();
    }
}

/* Binding a socket would silently take the name from a running controller. */
static struct unixctl_server *
open_control_socket(const char *name)
{
    struct unixctl_server *server;

    if (somebody_answers(name)) {
        ovs_fatal(0, "a controller already answers at %s", name);
    }

    int error = unixctl_server_create(name, &server);
    const char *slash = strrchr(name, '/');
    if (error && strlen(slash ? slash + 1 : name) > MAX_SOCKET_NAME) {
        ovs_fatal(0,
                  "%s is too long a name for a socket; shorten the domain's "
                  "or the member's name, or use --unixctl",
                  name);
    }
    if (error) {
        ovs_fatal(error, "cannot listen at %s", name);
    }
    return server;
}

/* Each switch takes a descriptor, and the usual soft limit is 1,024. */
static void
raise_descriptor_limit(void)
{
    struct rlimit limit;

    if (!getrlimit(RLIMIT_NOFILE, &limit)) {
        limit.rlim_cur = limit.rlim_max;
        setrlimit(RLIMIT_NOFILE, &limit);
    }
}

static void
request_exit(struct unixctl_conn *conn, int argc OVS_UNUSED,
             const char *argv[] OVS_UNUSED, void *is_exiting)
{
    *(bool *) is_exiting = true;
    unixctl_command_reply(conn, NULL);
}

static void
create_parts(struct service *s)
{
    struct controller *c = s->controller =
        controller_create(s->config, time_wall_msec(), time_msec());

    if (s->config->cluster) {
        char *error = cluster_create(s->config, c, time_msec(), &s->cluster);

        if (error) {
            ovs_fatal(0, "%s", error);
        }
    }
    s->openflow = openflow_create(
        s->config, s->cluster ? cluster_switch_user(s->cluster) : sole_user(c),
        &s->listeners[PARTY_SWITCH]);
    s->peering = peering_create(s->config, controller_model(c),
                                controller_flood(c), controller_mailbox(c));
    admin_init(&s->admin, c, s->peering, s->cluster);
    s->metrics =
        metrics_server_create(&s->admin, &s->listeners[METRICS_LISTENER]);
}

static void
start(struct service *s, const char *given_socket)
{
    char *socket_name = prepare_control_socket(given_socket, s->config);

    s->file_name = make_absolute(s->config->file_name);
    raise_descriptor_limit();
    outwait_predecessor(s->config, socket_name);
    daemonize_start(false);
    tls_prepare(s->config);

    char *error = listeners_configure(s->listeners, s->config);
    if (error) {
        ovs_fatal(0, "%s", error);
    }
    s->unixctl = open_control_socket(socket_name);
    free(socket_name);

    create_parts(s);
    unixctl_command_register("exit", "", 0, 0, request_exit, &s->is_exiting);
    s->started_at = time_msec();
    daemonize_complete();
}

/* Running. */

/* Returns NULL, or else why nothing has changed.  All that can fail comes
 * before the first change. */
static char *
reload(struct service *s, long long int now)
{
    struct config *config;
    char *error = config_reload(s->file_name, s->config, &config);

    if (!error) {
        error = listeners_configure(s->listeners, config);
    }
    if (error) {
        config_destroy(config);
        return error;
    }

    tls_warn(config);
    tls_prepare(config);
    openflow_reconfigure(s->openflow, config);
    peering_reconfigure(s->peering, config, now);
    controller_reconfigure(s->controller, config);
    if (s->cluster) {
        cluster_reconfigure(s->cluster, config, now);
    }
    config_destroy(s->config);
    s->config = config;
    return NULL;
}

/* Whoever had the default address for metrics as we started may have been our
 * predecessor.  Later, it would be another controller's that we took. */
static void
inherit_metrics_address(struct service *s, long long int now)
{
    if (now < s->started_at + PREDECESSOR_MS
        && listeners_retry_metrics(s->listeners)) {
        poll_timer_wait(RETRY_MS);
    }
}

static void
run_once(struct service *s, long long int now)
{
    struct delays *delays = controller_delays(s->controller);

    delays_begin_turn(delays, time_usec());
    controller_set_time(s->controller, now);
    if (reload_is_wanted()) {
        char *error = reload(s, now);

        reload_finish(s->file_name, error);
        free(error);
    }
    if (s->cluster) {
        cluster_receive(s->cluster, now);
        peering_set_rank(s->peering, cluster_rank(s->cluster), now);
    }
    openflow_run(s->openflow, now);
    if (s->cluster) {
        cluster_run(s->cluster);
    }
    peering_connect(s->peering, &s->listeners[PARTY_PEER], now);
    peering_receive(s->peering, now);
    poll_timer_wait_until(controller_run(s->controller));
    openflow_flush(s->openflow);
    delays_end_turn(delays, time_usec());
    unixctl_server_run(s->unixctl);
    admin_run(&s->admin);
    inherit_metrics_address(s, now);
    metrics_server_run(s->metrics, now);
    if (s->cluster) {
        cluster_send(s->cluster);
    }
    peering_send(s->peering, now);
}

static void
await_events(struct service *s, long long int now)
{
    reload_wait();
    openflow_wait(s->openflow, now);
    listener_wait(&s->listeners[PARTY_PEER], now);
    peering_wait(s->peering);
    if (s->cluster) {
        cluster_wait(s->cluster);
    }
    unixctl_server_wait(s->unixctl);
    metrics_server_wait(s->metrics, now);
    poll_block();
}

static void
stop(struct service *s)
{
    metrics_server_destroy(s->metrics);
    admin_destroy(&s->admin);
    unixctl_server_destroy(s->unixctl);
    listeners_close(s->listeners);
    peering_destroy(s->peering);
    openflow_destroy(s->openflow);
    if (s->cluster) {
        cluster_destroy(s->cluster);
    }
    controller_destroy(s->controller);
    config_destroy(s->config);
    free(s->file_name);
}

void
service_run(struct config *config, const char *socket_name)
{
    struct service service = { .config = config };

    start(&service, socket_name);
    for (;;) {
        long long int now = time_msec();

        heap_run();
        run_once(&service, now);
        if (service.is_exiting) {
            break;
        }
        await_events(&service, now);
    }
    stop(&service);
}
