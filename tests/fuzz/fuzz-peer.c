/* What a peer sends to d1, from its hello on, through the real session into
 * the flood, routing and the inquiries.
 *
 * An input's first byte picks the settings.  The rest is sent a line at a
 * time, but that a line "+N" passes N ms, and a line "!" has a host start a
 * flow.
 *
 * An input is first tried on a controller with no switches, which is quick.
 * Only if that gets something out of it is the whole network made. */

#include <errno.h>
#include "controller-lite/peering/peering.h"
#include "stream-provider.h"
#include "tests/fuzz/fuzz.h"
#include "tests/fuzz/network.h"

#define MAX_LINES 64

/* A stream that gives what is in 'unread', and takes anything. */

static struct ofpbuf unread;

static ssize_t
memory_recv(struct stream *stream OVS_UNUSED, void *buffer, size_t n)
{
    n = MIN(n, unread.size);
    if (!n) {
        return -EAGAIN;
    }
    memcpy(buffer, ofpbuf_pull(&unread, n), n);
    return n;
}

static ssize_t
memory_send(struct stream *stream OVS_UNUSED, const void *buffer OVS_UNUSED,
            size_t n)
{
    return n;
}

static void
memory_close(struct stream *stream)
{
    free(stream);
}

static const struct stream_class memory_class = {
    .name = "memory",
    .close = memory_close,
    .recv = memory_recv,
    .send = memory_send,
};

static struct peering *
open_peering(const struct config *config, struct controller *c,
             long long int now)
{
    struct peering *peering =
        peering_create(config, controller_model(c), controller_flood(c),
                       controller_mailbox(c));
    struct stream *stream = xmalloc(sizeof *stream);

    stream_init(stream, &memory_class, 0, xstrdup("memory"));
    peering_adopt(peering, stream, now);
    return peering;
}

/* Returns false at the end.  The line keeps its newline. */
static bool
take_line(struct ofpbuf *input, struct ofpbuf *line)
{
    if (!input->size) {
        return false;
    }

    const char *end = memchr(input->data, '\n', input->size);
    size_t n = end ? end + 1 - (char *) input->data : input->size;
    *line = ofpbuf_const_initializer(ofpbuf_pull(input, n), n);
    return true;
}

static char
first_char(const struct ofpbuf *line)
{
    return *(const char *) line->data;
}

/* Returns whether the session lasted, and brought an advert or a letter. */
static bool
try_alone(struct ofpbuf input)
{
    static struct net *lender;
    if (!lender) {
        lender = network_create(0);
    }

    const struct config *config = net_controller(lender, "d1")->config;
    struct controller *c = controller_create(config, 1, 0);
    struct peering *peering = open_peering(config, c, 0);
    while (take_line(&input, &unread)) {
        if (first_char(&unread) != '+' && first_char(&unread) != '!') {
            peering_receive(peering, 0);
        }
    }

    struct peer_status status = peering_status(peering, "d2");
    bool has_mail = !ovs_list_is_empty(&controller_mailbox(c)->in);
    controller_run(c);
    peering_send(peering, 0);
    peering_destroy(peering);
    controller_destroy(c);
    return status.up && (status.adverts_received || has_mail);
}

static void
pass_time(struct net *net, const struct ofpbuf *line)
{
    char *text = xmemdup0(line->data, line->size);

    net_pass_time(net, strtoul(text, NULL, 10) % 10000000);
    free(text);
}

static void
try_in_network(uint8_t settings, struct ofpbuf input)
{
    struct net *net = network_create(settings);
    struct controller *c = net_controller(net, "d1");
    struct peering *peering = open_peering(c->config, c, net->now);
    struct ofpbuf line;

    /* It is for the input to answer d1's inquiries. */
    net_switch(net, "s2")->domain->deaf = true;
    network_cut_cables(net);
    for (int i = 0; i < MAX_LINES && take_line(&input, &line); i++) {
        ofpbuf_use_const(&unread, line.data, 0);
        if (first_char(&line) == '+') {
            pass_time(net, &line);
        } else if (first_char(&line) == '!') {
            network_send(net, "h1", "10.1.3.1", 64, 40);
            network_send(net, "h2", "10.1.9.1", 64, 40);
        } else {
            unread = line;
        }
        peering_receive(peering, net->now);
        net_settle(net);
        peering_send(peering, net->now);
    }
    peering_destroy(peering);
    net_settle(net);
    net_destroy(net);
}

int
LLVMFuzzerTestOneInput(const uint8_t *data, size_t size)
{
    struct ofpbuf input = ofpbuf_const_initializer(data, size);
    uint8_t settings = take_byte(&input);

    if (try_alone(input)) {
        try_in_network(settings, input);
    }
    return 0;
}
