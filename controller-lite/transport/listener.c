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

static const char *
address_for(const struct config *config, enum party party)
{
    return party == PARTY_SWITCH ? config->listen_openflow
                                 : config->listen_peers;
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

/* Returns 0 or an errno value. */
static int
open_socket(struct listener *listener, enum party party)
{
    const char *address = listener->address;
    const char *port = port_of(address);
    char *name = xasprintf("%s:%s:%.*s", listener->has_tls ? "pssl" : "ptcp",
                           port, (int) (port - 1 - address), address);
    int error;

    if (party == PARTY_SWITCH) {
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
listeners_close(struct listener listeners[N_PARTIES])
{
    for (int i = 0; i < N_PARTIES; i++) {
        listener_close(&listeners[i]);
    }
}

static char *
explain_failure(const struct config *config, enum party party, int error)
{
    int line = party == PARTY_SWITCH ? config->listen_openflow_line
                                     : config->listen_peers_line;

    return xasprintf("%s:%d: listen.%s: cannot listen on %s: %s",
                     config->file_name, line,
                     party == PARTY_SWITCH ? "openflow" : "peers",
                     address_for(config, party), ovs_strerror(error));
}

/* Opens the one of 'new' for 'party'.  Of those that are being replaced, one
 * closes first only if it is in the way. */
static int
open_replacement(struct listener old[], struct listener new[],
                 enum party party)
{
    for (int i = 0; i < N_PARTIES; i++) {
        if (new[i].address && is_open(&old[i])
            && !strcmp(port_of(old[i].address), port_of(new[party].address))) {
            close_socket(&old[i]);
        }
    }
    return open_socket(&new[party], party);
}

char *
listeners_configure(struct listener old[N_PARTIES],
                    const struct config *config)
{
    struct listener new[N_PARTIES] = { { 0 } }; /* No address if it stays. */
    bool has_tls = config->credentials != NULL;
    char *failure = NULL;

    for (int i = 0; i < N_PARTIES; i++) {
        if (!is_open(&old[i]) || old[i].has_tls != has_tls
            || strcmp(old[i].address, address_for(config, i))) {
            new[i].address = xstrdup(address_for(config, i));
            new[i].has_tls = has_tls;
        }
    }
    for (int i = 0; i < N_PARTIES && !failure; i++) {
        int error = new[i].address ? open_replacement(old, new, i) : 0;

        failure = error ? explain_failure(config, i, error) : NULL;
    }

    if (failure) {
        listeners_close(new);
    }
    for (int i = 0; i < N_PARTIES; i++) {
        if (new[i].address) {
            listener_close(&old[i]);
            old[i] = new[i];
        } else if (old[i].address && !is_open(&old[i])
                   && open_socket(&old[i], i)) {
            VLOG_ERR("%s has been taken meanwhile; reload to listen again",
                     old[i].address);
        }
    }
    return failure;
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

bool
listeners_are_taken(const struct config *config)
{
    return is_taken(config->listen_openflow) || is_taken(config->listen_peers);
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
listener_accept_switch(struct listener *listener, long long int now)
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
