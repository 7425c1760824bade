#include "controller-lite/openflow/session.h"
#include "controller-lite/openflow/channel.h"
#include "openvswitch/ofp-errors.h"
#include "openvswitch/ofp-print.h"
#include "openvswitch/ofp-util.h"
#include "openvswitch/vlog.h"
#include "stream.h"
#include "util.h"

VLOG_DEFINE_THIS_MODULE(session);

/* The types of message that are the same in every version. */
enum {
    HELLO,
    ERROR,
    ECHO_REQUEST,
    ECHO_REPLY
};

static void
log_message(const struct session *session, const char *verb,
            const void *message, size_t size)
{
    if (VLOG_IS_DBG_ENABLED()) {
        char *text = ofp_to_string(message, size, NULL, NULL, 1);

        VLOG_DBG("%s: %s: %s", session->wire.name, verb, text);
        free(text);
    }
}

void
session_open(struct session *session, int fd, const struct config *config,
             long long int now)
{
    *session = (struct session){ .quiet_since = now };
    wire_open(&session->wire, fd, config, PARTY_SWITCH);
    session_send(session, ofputil_encode_hello(CHANNEL_VERSIONS));
}

void
session_close(struct session *session)
{
    wire_close(&session->wire);
    free(session->fault);
}

void
session_end(struct session *session, char *fault)
{
    if (session->has_ended) {
        free(fault);
    } else {
        session->has_ended = true;
        session->fault = fault;
    }
}

static void
check_wire(struct session *session)
{
    if (session->wire.has_ended) {
        session_end(session,
                    session->version ? NULL : tls_failure(session->wire.ssl));
    }
}

static void
note_life(struct session *session, long long int now)
{
    session->quiet_since = now;
    session->is_probing = false;
}

void
session_send(struct session *session, struct ofpbuf *message)
{
    if (!session->has_ended) {
        ofpmsg_update_length(message);
        log_message(session, "sent", message->data, message->size);
        wire_queue(&session->wire, message->data, message->size);
    }
    ofpbuf_delete(message);
}

void
session_flush(struct session *session, long long int now)
{
    struct wire *wire = &session->wire;
    size_t backlog = wire->is_blocked ? wire->queued_bytes : 0;

    wire_flush(wire);
    check_wire(session);

    /* A probe may be far back in a queue that the switch is working on. */
    if (wire->queued_bytes < backlog) {
        note_life(session, now);
    }
}

bool
session_read(struct session *session, long long int now)
{
    if (session->has_ended) {
        return false;
    }

    size_t before = session->wire.in.size;
    bool has_more = wire_read(&session->wire);
    if (session->wire.in.size > before) {
        note_life(session, now);
    }
    check_wire(session);
    return has_more;
}

static void
receive_hello(struct session *session, const struct ofp_header *hello)
{
    static const char need[] = "we need OpenFlow 1.3, 1.4 or 1.5";
    uint32_t versions;

    ofputil_decode_hello(hello, &versions);
    if (versions & CHANNEL_VERSIONS) {
        session->version = leftmost_1bit_idx(versions & CHANNEL_VERSIONS);
        return;
    }

    session_send(session, ofperr_encode_hello(OFPERR_OFPHFC_INCOMPATIBLE,
                                              hello->version, need));
    session_end(session, xasprintf("version negotiation failed: %s", need));
}

/* Returns NULL, or why no message may start so. */
static char *
check_header(const struct session *session, const struct ofp_header *header)
{
    if (!session->version && header->type != HELLO) {
        stream_report_content(header, sizeof *header, STREAM_OPENFLOW,
                              &this_module, session->wire.name);
        return xstrdup("its first message is not an OpenFlow hello");
    }
    if (ntohs(header->length) < sizeof *header) {
        return xstrdup("a message is shorter than its header");
    }
    if (header->version != session->version && header->type > ECHO_REPLY) {
        return xasprintf("a message has version %#x, not the agreed %#x",
                         header->version, session->version);
    }
    return NULL;
}

static struct ofp_header *
take_message(struct session *session)
{
    /* Messages lie unaligned in the stream, and decoders need them aligned. */
    static uint64_t copy[DIV_ROUND_UP(UINT16_MAX, sizeof(uint64_t))];
    struct ofp_header *header = (struct ofp_header *) copy;
    struct ofpbuf *in = &session->wire.in;

    if (session->has_ended || in->size < sizeof *header) {
        return NULL;
    }
    memcpy(header, in->data, sizeof *header);

    char *fault = check_header(session, header);
    if (fault) {
        session_end(session, fault);
        return NULL;
    }

    size_t size = ntohs(header->length);
    if (in->size < size) {
        return NULL;
    }
    memcpy(header, ofpbuf_pull(in, size), size);
    log_message(session, "received", header, size);
    return header;
}

struct ofp_header *
session_next(struct session *session)
{
    struct ofp_header *header;

    while ((header = take_message(session)) && header->type == ECHO_REQUEST) {
        header->type = ECHO_REPLY;
        session_send(session,
                     ofpbuf_clone_data(header, ntohs(header->length)));
    }
    if (header && !session->version) {
        receive_hello(session, header);
    }
    return session->has_ended ? NULL : header;
}

long long int
session_probe(struct session *session, long long int now)
{
    if (now >= session->quiet_since + PROBE_INTERVAL_MS) {
        if (session->is_probing) {
            session_end(session, xstrdup("it has not answered an echo"));
        }
        session_send(session, ofputil_encode_echo_request(session->version));
        session->is_probing = true;
        session->quiet_since = now;
    }
    return session->quiet_since + PROBE_INTERVAL_MS;
}
