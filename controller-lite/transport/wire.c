#include "controller-lite/transport/wire.h"
#include <errno.h>
#include <unistd.h>
#include "openvswitch/dynamic-string.h"
#include "socket-util.h"
#include "util.h"

/* The longest TLS record.  With room for a whole one, OpenSSL keeps back
 * nothing that the descriptor would not tell of. */
#define CHUNK_BYTES 16384

static char *
name_far_end(int fd, bool has_tls)
{
    struct sockaddr_storage far = { .ss_family = AF_UNSPEC };
    socklen_t size = sizeof far;
    struct ds name = DS_EMPTY_INITIALIZER;

    ds_put_cstr(&name, has_tls ? "ssl:" : "tcp:");
    if (getpeername(fd, (struct sockaddr *) &far, &size)
        || far.ss_family != AF_INET) {
        ds_put_cstr(&name, "unknown");
    } else {
        ss_format_address(&far, &name);
        ds_put_format(&name, ":%" PRIu16, ss_get_port(&far));
    }
    return ds_steal_cstr(&name);
}

void
wire_open(struct wire *wire, int fd, const struct config *config,
          enum party party)
{
    *wire = (struct wire){ .fd = fd, .ssl = tls_accept(config, party, fd) };
    wire->name = name_far_end(fd, wire->ssl);
    ofpbuf_init(&wire->in, 0);
    ovs_list_init(&wire->queue);
    setsockopt_tcp_nodelay(fd);
}

void
wire_close(struct wire *wire)
{
    wire_flush(wire);
    if (wire->ssl && !wire->has_ended) {
        SSL_shutdown(wire->ssl);
        tls_forget_errors(wire->ssl);
    }
    SSL_free(wire->ssl);
    close(wire->fd);
    ofpbuf_list_delete(&wire->queue);
    ofpbuf_uninit(&wire->in);
    free(wire->name);
}

/* Takes the result of a read or a write, and returns the bytes that it has
 * moved. */
static size_t
note_result(struct wire *wire, ssize_t result, bool is_write)
{
    if (result > 0) {
        return result;
    }

    if (wire->ssl) {
        int error = SSL_get_error(wire->ssl, result);

        wire->is_blocked |= error == SSL_ERROR_WANT_WRITE;
        wire->has_ended =
            error != SSL_ERROR_WANT_READ && error != SSL_ERROR_WANT_WRITE;
        tls_forget_errors(wire->ssl);
    } else {
        wire->is_blocked |= is_write;
        wire->has_ended = !result || (errno != EAGAIN && errno != EINTR);
    }
    return 0;
}

bool
wire_read(struct wire *wire)
{
    struct ofpbuf *in = &wire->in;

    if (wire->has_ended) {
        return false;
    }
    if (ofpbuf_headroom(in)) {
        ofpbuf_shift(in, -(int) ofpbuf_headroom(in));
    }
    ofpbuf_prealloc_tailroom(in, CHUNK_BYTES);

    void *tail = ofpbuf_tail(in);
    wire->is_blocked = false;
    size_t n = note_result(wire,
                           wire->ssl ? SSL_read(wire->ssl, tail, CHUNK_BYTES)
                                     : recv(wire->fd, tail, CHUNK_BYTES, 0),
                           false);
    in->size += n;
    return n && (wire->ssl || n == CHUNK_BYTES);
}

void
wire_rest(struct wire *wire)
{
    if (!wire->in.size) {
        ofpbuf_reinit(&wire->in, 0);
    }
}

void
wire_queue(struct wire *wire, const void *data, size_t size)
{
    const char *next = data;

    wire->queued_bytes += size;
    while (size) {
        struct ofpbuf *chunk =
            ovs_list_is_empty(&wire->queue)
                ? NULL
                : ofpbuf_from_list(ovs_list_back(&wire->queue));

        if (!chunk || !ofpbuf_tailroom(chunk)) {
            chunk = ofpbuf_new(CHUNK_BYTES);
            ovs_list_push_back(&wire->queue, &chunk->list_node);
        }

        size_t n = MIN(size, ofpbuf_tailroom(chunk));
        ofpbuf_put(chunk, next, n);
        next += n;
        size -= n;
    }
}

void
wire_flush(struct wire *wire)
{
    while (wire->queued_bytes && !wire->has_ended) {
        struct ofpbuf *chunk = ofpbuf_from_list(ovs_list_front(&wire->queue));

        wire->is_blocked = false;
        size_t n = note_result(
            wire,
            wire->ssl ? SSL_write(wire->ssl, chunk->data, chunk->size)
                      : send(wire->fd, chunk->data, chunk->size, MSG_NOSIGNAL),
            true);
        if (!n) {
            return;
        }

        wire->queued_bytes -= n;
        ofpbuf_pull(chunk, n);
        if (!chunk->size) {
            ovs_list_remove(&chunk->list_node);
            ofpbuf_delete(chunk);
        }
    }
}
