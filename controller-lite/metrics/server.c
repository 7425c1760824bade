#include "controller-lite/metrics/server.h"
#include <errno.h>
#include <microhttpd.h>
#include "controller-lite/metrics/page.h"
#include "controller-lite/metrics/text.h"
#include "controller-lite/transport/listener.h"
#include "openvswitch/list.h"
#include "openvswitch/poll-loop.h"
#include "openvswitch/vlog.h"
#include "timeval.h"
#include "util.h"

VLOG_DEFINE_THIS_MODULE(metrics);

static struct vlog_rate_limit rl = VLOG_RATE_LIMIT_INIT(5, 5);

#define MAX_CLIENTS 16
#define LIFETIME_MS 5000

/* For each client: its request, and the head of our reply. */
#define CLIENT_BYTES 16384

/* Fewer than MAX_CLIENTS, so that each is read before it has to make way. */
#define ACCEPTS_PER_RUN 4

/* We take one part in this many of the time. */
#define TIME_SHARE 10

/* A connection, which carries one request. */
struct client {
    struct ovs_list node; /* Empty once we have hung up. */
    int fd;
    long long int deadline;
};

struct metrics_server {
    const struct admin *admin;
    struct listener *listener;
    struct MHD_Daemon *daemon;
    struct ovs_list clients;   /* The oldest first. */
    size_t n_open;             /* With those that we have hung up on. */
    struct MHD_Response *page; /* Shared by the requests of one run. */
    long long int now;
    long long int paid_until_us; /* When the CPU time so far is earned. */
};

/* Requests. */

static struct MHD_Response *
get_page(struct metrics_server *server)
{
    if (!server->page) {
        struct ds text = DS_EMPTY_INITIALIZER;

        page_write(server->admin, &text);
        server->page = MHD_create_response_from_buffer(
            text.length, text.string, MHD_RESPMEM_MUST_FREE);
        if (!server->page) {
            out_of_memory();
        }
        MHD_add_response_header(server->page, "Content-Type",
                                TEXT_CONTENT_TYPE);
    }
    return server->page;
}

static enum MHD_Result
refuse(struct MHD_Connection *connection, unsigned int status)
{
    static char hint[] = "The metrics are at GET /metrics.\n";
    struct MHD_Response *response = MHD_create_response_from_buffer(
        strlen(hint), hint, MHD_RESPMEM_PERSISTENT);

    if (!response) {
        out_of_memory();
    }
    MHD_add_response_header(response, "Content-Type", "text/plain");
    MHD_add_response_header(response, "Allow", "GET, HEAD");

    enum MHD_Result result = MHD_queue_response(connection, status, response);
    MHD_destroy_response(response);
    return result;
}

/* We reply at the first call, when only the request's head has come.  The
 * library then reads no body, and closes the connection after the reply. */
static enum MHD_Result
answer(void *server, struct MHD_Connection *connection, const char *path,
       const char *method, const char *version OVS_UNUSED,
       const char *body OVS_UNUSED, size_t *body_size OVS_UNUSED,
       void **state OVS_UNUSED)
{
    if (strcmp(path, "/metrics")) {
        return refuse(connection, MHD_HTTP_NOT_FOUND);
    }
    if (strcmp(method, "GET") && strcmp(method, "HEAD")) {
        return refuse(connection, MHD_HTTP_METHOD_NOT_ALLOWED);
    }
    return MHD_queue_response(connection, MHD_HTTP_OK, get_page(server));
}

/* Connections. */

static void
track_client(void *server_, struct MHD_Connection *connection, void **clientp,
             enum MHD_ConnectionNotificationCode event)
{
    struct metrics_server *server = server_;
    struct client *client = *clientp;

    if (event == MHD_CONNECTION_NOTIFY_STARTED) {
        client = *clientp = xmalloc(sizeof *client);
        client->fd = MHD_get_connection_info(connection,
                                             MHD_CONNECTION_INFO_CONNECTION_FD)
                         ->connect_fd;
        client->deadline = server->now + LIFETIME_MS;
        ovs_list_push_back(&server->clients, &client->node);
        server->n_open++;
    } else {
        ovs_list_remove(&client->node);
        free(client);
        server->n_open--;
    }
}

static struct client *
oldest_client(const struct metrics_server *server)
{
    return ovs_list_is_empty(&server->clients)
               ? NULL
               : CONTAINER_OF(ovs_list_front(&server->clients), struct client,
                              node);
}

/* The socket is the library's, which closes it on finding it shut. */
static void
hang_up(struct client *client, const char *why)
{
    VLOG_INFO_RL(&rl, "closing a connection for metrics: %s", why);
    shutdown(client->fd, SHUT_RDWR);
    ovs_list_remove(&client->node);
    ovs_list_init(&client->node);
}

static void
accept_clients(struct metrics_server *server)
{
    for (int i = 0; i < ACCEPTS_PER_RUN; i++) {
        /* The library wants the client's address, which goes unused. */
        const struct sockaddr_in nobody = { .sin_family = AF_INET };
        int fd = listener_accept(server->listener, server->now);

        if (fd < 0) {
            return;
        }
        MHD_add_connection(server->daemon, fd,
                           (const struct sockaddr *) &nobody, sizeof nobody);
    }
}

static void
enforce_limits(struct metrics_server *server)
{
    struct client *client;

    while (ovs_list_size(&server->clients) > MAX_CLIENTS) {
        hang_up(oldest_client(server), "there are too many");
    }
    while ((client = oldest_client(server))
           && server->now >= client->deadline) {
        hang_up(client, "it has taken too long");
    }
}

/* The server. */

struct metrics_server *
metrics_server_create(const struct admin *admin, struct listener *listener)
{
    struct metrics_server *server = xzalloc(sizeof *server);

    server->admin = admin;
    server->listener = listener;
    ovs_list_init(&server->clients);
    server->daemon = MHD_start_daemon(
        MHD_USE_EPOLL | MHD_USE_NO_LISTEN_SOCKET, 0, NULL, NULL, answer,
        server, MHD_OPTION_NOTIFY_CONNECTION, track_client, server,
        MHD_OPTION_CONNECTION_MEMORY_LIMIT, (size_t) CLIENT_BYTES,
        MHD_OPTION_CONNECTION_LIMIT, 2U * MAX_CLIENTS, MHD_OPTION_END);
    if (!server->daemon) {
        ovs_fatal(errno, "cannot start the server of metrics");
    }
    return server;
}

void
metrics_server_destroy(struct metrics_server *server)
{
    MHD_stop_daemon(server->daemon);
    free(server);
}

static long long int
cpu_time_us(void)
{
    struct timespec time;

    xclock_gettime(CLOCK_THREAD_CPUTIME_ID, &time);
    return timespec_to_usec(&time);
}

/* Rounds down, or the idle run that ends one rest would start another. */
static long long int
resting_until(const struct metrics_server *server)
{
    return server->paid_until_us / 1000;
}

void
metrics_server_run(struct metrics_server *server, long long int now)
{
    if (now < resting_until(server)) {
        return;
    }
    server->now = now;
    accept_clients(server);
    if (!server->n_open) {
        return;
    }

    long long int began_us = cpu_time_us();
    enforce_limits(server);
    MHD_run(server->daemon);
    if (server->page) {
        MHD_destroy_response(server->page);
        server->page = NULL;
    }
    server->paid_until_us = MAX(server->paid_until_us, now * 1000)
                            + (cpu_time_us() - began_us) * TIME_SHARE;
}

void
metrics_server_wait(struct metrics_server *server, long long int now)
{
    if (now < resting_until(server)) {
        poll_timer_wait_until(resting_until(server));
        return;
    }
    listener_wait(server->listener, now);
    if (!server->n_open) {
        return;
    }

    const union MHD_DaemonInfo *info =
        MHD_get_daemon_info(server->daemon, MHD_DAEMON_INFO_EPOLL_FD);
    const struct client *oldest = oldest_client(server);
    MHD_UNSIGNED_LONG_LONG timeout_ms;

    poll_fd_wait(info->epoll_fd, POLLIN);
    if (MHD_get_timeout(server->daemon, &timeout_ms) == MHD_YES) {
        poll_timer_wait((long long int) timeout_ms);
    }
    if (oldest) {
        poll_timer_wait_until(oldest->deadline);
    }
}
