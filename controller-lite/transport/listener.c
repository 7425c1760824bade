#include "controller-lite/transport/listener.h"
#include <errno.h>
#include <sys/resource.h>
#include <unistd.h>
#include "controller-lite/config/cluster.h"
#include "openvswitch/poll-loop.h"
#include "openvswitch/vlog.h"
#include "socket-util.h"
#include "stream.h"
#include "util.h"

VLOG_DEFINE_THIS_MODULE(listener);

static struct vlog_rate_limit rl = VLOG_RATE_LIMIT_INIT(5, 5);

#define BACKLOG 4096
#define REST_MS 100

/* What the configuration asks of one listener. */
struct wish {
    const char *key;
    const char *address; /* NULL for none. */
    int line;
    bool has_tls;
    bool is_optional;
};

static struct wish
wish_for(const struct config *config, int i)
{
    bool has_tls = config->credentials != NULL;
    const struct wish wishes[N_LISTENERS] = {
        [PARTY_SWITCH] = { "openflow", config->listen_openflow,
                           config->listen_openflow_line, has_tls, false },
        [PARTY_PEER] = { "peers", config->listen_peers,
                         config->listen_peers_line, has_tls, false },
        [METRICS_LISTENER] = { "metrics", config->listen_metrics,
                               config->listen_metrics_line, false,
                               !config->listen_metrics_line },
    };

    return wishes[i];
}

static const char *
port_of(const char *address)
{
    return strrchr(address, ':') + 1;
}

static struct sockaddr_in
parse_address(const char *address)
{
    struct endpoint endpoint;
    char *error = endpoint_parse(address, 0, &endpoint);

    ovs_assert(!error);
    return (struct sockaddr_in){ .sin_family = AF_INET,
                                 .sin_port = htons(endpoint.port),
                                 .sin_addr.s_addr = endpoint.addr };
}

static int
descriptor_limit(void)
{
    struct rlimit limit;

    return getrlimit(RLIMIT_NOFILE, &limit) ? 1024
                                            : MIN(limit.rlim_cur, INT_MAX);
}

size_t
descriptor_eighth(void)
{
    return descriptor_limit() / 8;
}

/* Open vSwitch lets only 10 connections wait, and does not tell its
 * descriptor. */
static void
raise_backlog(const char *address)
{
    const struct sockaddr_in wanted = parse_address(address);

    for (int fd = 0, n = descriptor_limit(); fd < n; fd++) {
        struct sockaddr_in bound;
        socklen_t size = sizeof bound;

        /* Fails on the connections that have the same address. */
        if (!getsockname(fd, (struct sockaddr *) &bound, &size)
            && size == sizeof wanted && !memcmp(&bound, &wanted, size)
            && !listen(fd, BACKLOG)) {
            return;
        }
    }
}

/* 'kind' is a party, or METRICS_LISTENER.  Returns 0 or an errno value. */
static int
open_socket(struct listener *listener, int kind)
{
    const char *address = listener->address;
    const char *port = port_of(address);
    char *name = xasprintf("%s:%s:%.*s", listener->has_tls ? "pssl" : "ptcp",
                           port, (int) (port - 1 - address), address);
    int error;

    if (kind != PARTY_PEER) {
        listener->fd = inet_open_passive(SOCK_STREAM, strchr(name, ':') + 1,
                                         -1, NULL, DSCP_DEFAULT, false);
        listener->has_fd = listener->fd >= 0;
        error = listener->has_fd ? 0 : -listener->fd;
    } else {
        error = pstream_open(name, &listener->pstream, DSCP_DEFAULT);
    }
    if (!error) {
        raise_backlog(address);
    }
    free(name);
    return error;
}

static bool
is_open(const struct listener *listener)
{
    return listener->has_fd || listener->pstream;
}

static void
close_socket(struct listener *listener)
{
    if (listener->has_fd) {
        close(listener->fd);
    }
    pstream_close(listener->pstream);
    listener->has_fd = false;
    listener->pstream = NULL;
}

void
listener_close(struct listener *listener)
{
    close_socket(listener);
    free(listener->address);
    *listener = (struct listener){ 0 };
}

void
listeners_close(struct listener listeners[N_LISTENERS])
{
    for (int i = 0; i < N_LISTENERS; i++) {
        listener_close(&listeners[i]);
    }
}

static bool
is_taken(const char *address)
{
    const struct sockaddr_in sin = parse_address(address);
    const int yes = 1;
    int fd = socket(AF_INET, SOCK_STREAM, 0);

    if (fd < 0) {
        return false;
    }
    setsockopt(fd, SOL_SOCKET, SO_REUSEADDR, &yes, sizeof yes);

    bool taken = bind(fd, (const struct sockaddr *) &sin, sizeof sin)
                 && errno == EADDRINUSE;
    close(fd);
    return taken;
}

/* Opens the one of 'new' at index 'i'.  Of those that are being replaced, one
 * closes first only if it is in the way. */
static char *
open_replacement(struct listener old[], const bool is_replaced[],
                 struct listener new[], int i, const struct config *config)
{
    const struct wish wish = wish_for(config, i);

    for (int j = 0; j < N_LISTENERS; j++) {
        if (is_replaced[j] && is_open(&old[j])
            && !strcmp(port_of(old[j].address), port_of(wish.address))) {
            close_socket(&old[j]);
        }
    }

    /* Asking first keeps an error out of the log. */
    int error = wish.is_optional && is_taken(wish.address)
                    ? EADDRINUSE
                    : open_socket(&new[i], i);
    if (error && wish.is_optional) {
        VLOG_WARN("serving no metrics: cannot listen on %s: %s; set "
                  "listen.metrics to another address, or to off",
                  wish.address, ovs_strerror(error));
    } else if (error) {
        return xasprintf("%s:%d: listen.%s: cannot listen on %s: %s",
                         config->file_name, wish.line, wish.key, wish.address,
                         ovs_strerror(error));
    }
    return NULL;
}

char *
listeners_configure(struct listener old[N_LISTENERS],
                    const struct config *config)
{
    struct listener new[N_LISTENERS] = { { 0 } };
    bool was_open[N_LISTENERS], is_replaced[N_LISTENERS];
    char *failure = NULL;

    for (int i = 0; i < N_LISTENERS; i++) {
        const struct wish wish = wish_for(config, i);

        was_open[i] = is_open(&old[i]);
        is_replaced[i] =
            !was_open[i] || old[i].has_tls != wish.has_tls
            || !nullable_string_is_equal(old[i].address, wish.address);
        if (is_replaced[i]) {
            new[i].address = nullable_xstrdup(wish.address);
            new[i].has_tls = wish.has_tls;
        }
    }
    for (int i = 0; i < N_LISTENERS && !failure; i++) {
        if (new[i].address) {
            failure = open_replacement(old, is_replaced, new, i, config);
        }
    }

    if (failure) {
        listeners_close(new);
    }
    for (int i = 0; i < N_LISTENERS; i++) {
        if (is_replaced[i] && !failure) {
            listener_close(&old[i]);
            old[i] = new[i];
        } else if (was_open[i] && !is_open(&old[i])
                   && open_socket(&old[i], i)) {
            VLOG_ERR("%s has been taken meanwhile; reload to listen again",
                     old[i].address);
        }
    }
    return failure;
}

bool
listeners_retry_metrics(struct listener listeners[N_LISTENERS])
{
    struct listener *listener = &listeners[METRICS_LISTENER];

    if (!listener->address || is_open(listener)) {
        return false;
    }
    if (is_taken(listener->address)
        || open_socket(listener, METRICS_LISTENER)) {
        return true;
    }
    VLOG_INFO("%s is free now; serving metrics there", listener->address);
    return false;
}

char *
listener_configure_mesh(struct listener *listener, const struct config *config)
{
    const struct member_config *self =
        cluster_config_find(config->cluster, config->cluster->member);
    bool has_tls = config->credentials != NULL;

    if (is_open(listener) && listener->has_tls == has_tls) {
        return NULL;
    }
    listener_close(listener);
    listener->address = xstrdup(self->address);
    listener->has_tls = has_tls;
    tls_prepare(config);

    int error = open_socket(listener, PARTY_PEER);
    return error ? xasprintf(
               "%s:%d: cluster.members.%s.address: cannot listen on %s: %s",
               config->file_name, self->address_line, self->name,
               self->address, ovs_strerror(error))
                 : NULL;
}

bool
listeners_are_taken(const struct config *config)
{
    for (int i = 0; i < N_LISTENERS; i++) {
        const struct wish wish = wish_for(config, i);

        if (wish.address && !wish.is_optional && is_taken(wish.address)) {
            return true;
        }
    }
    return false;
}

/* Out of descriptors or memory, the socket stays readable, and we would
 * spin. */
static void
note_error(struct listener *listener, int error, long long int now)
{
    if (error && error != EAGAIN && error != ECONNABORTED) {
        VLOG_WARN_RL(&rl, "cannot accept at %s: %s", listener->address,
                     ovs_strerror(error));
        listener_rest(listener, now + REST_MS);
    }
}

int
listener_accept(struct listener *listener, long long int now)
{
    if (!listener->has_fd || now < listener->resting_until) {
        return -1;
    }

    int fd = accept4(listener->fd, NULL, NULL, SOCK_NONBLOCK | SOCK_CLOEXEC);
    note_error(listener, fd < 0 ? errno : 0, now);
    return fd;
}

struct stream *
listener_accept_peer(struct listener *listener, long long int now)
{
    struct stream *stream = NULL;

    if (listener->pstream && now >= listener->resting_until) {
        note_error(listener, pstream_accept(listener->pstream, &stream), now);
    }
    return stream;
}

void
listener_rest(struct listener *listener, long long int when)
{
    listener->resting_until = when;
}

void
listener_wait(struct listener *listener, long long int now)
{
    if (now < listener->resting_until) {
        poll_timer_wait_until(listener->resting_until);
    } else if (listener->has_fd) {
        poll_fd_wait(listener->fd, POLLIN);
    } else if (listener->pstream) {
        pstream_wait(listener->pstream);
    }
}
