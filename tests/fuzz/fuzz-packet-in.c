/* Whatever switches say to controllers that are at work, as time passes.
 *
 * An input is a byte that picks the settings, and then steps, each a byte that
 * picks one of the functions in 'steps' and the bytes that it takes.  Most
 * steps alter a sample, which is a message that a switch of this network did
 * send, so that they get past the first checks.  The mock switches check that
 * the controllers' answers are sound OpenFlow. */

#include "controller-lite/packets/arp.h"
#include "controller-lite/packets/ipv4.h"
#include "csum.h"
#include "openvswitch/ofp-packet.h"
#include "tests/fuzz/fuzz.h"
#include "tests/fuzz/network.h"

#define MAX_SAMPLES 64
#define MAX_STEPS 64

struct sample {
    struct ofpbuf *message;
    size_t sender; /* Index in 'switches'. */
    size_t frame;  /* Where a packet-in's frame starts, or else 0. */
};

struct samples {
    struct sample all[MAX_SAMPLES];
    size_t n;
};

static const char *const switches[] = { "s1", "s1b", "s2", "s2b", "s3" };

/* Gathering samples. */

static size_t
find_frame(const struct ofpbuf *message)
{
    struct ofputil_packet_in pin;
    enum ofptype type;

    if (ofptype_decode(&type, message->data) || type != OFPTYPE_PACKET_IN
        || ofputil_decode_packet_in(message->data, true, NULL, NULL, &pin,
                                    NULL, NULL, NULL)) {
        return 0;
    }
    return (char *) pin.packet - (char *) message->data;
}

/* Copies what the switches have yet to say, and then lets them say it. */
static void
gather(struct net *net, struct samples *samples)
{
    for (size_t i = 0; i < ARRAY_SIZE(switches); i++) {
        const struct ofpbuf *message;

        LIST_FOR_EACH (message, list_node,
                       &net_switch(net, switches[i])->mock.to_controller) {
            if (samples->n < MAX_SAMPLES) {
                samples->all[samples->n++] =
                    (struct sample){ ofpbuf_clone_data(message->data,
                                                       message->size),
                                     i, find_frame(message) };
            }
        }
    }
    net_settle(net);
}

static void
gather_packets(struct net *net, struct samples *samples)
{
    static const struct {
        const char *from, *to;
        uint8_t ttl;
        size_t size;
    } packets[] = {
        { "h1", "10.1.3.1", 64, 40 },   { "h1", "10.1.3.1", 2, 40 },
        { "h1", "10.1.3.1", 64, 1500 }, { "h1", "10.1.3.9", 64, 40 },
        { "h1", "10.1.1.2", 64, 40 },   { "h2", "10.1.1.254", 64, 40 },
        { "h2", "10.1.1.9", 64, 40 },   { "h3", "10.1.1.1", 1, 40 },
        { "h3", "192.0.2.1", 64, 40 },  { "h2", "100.64.2.1", 64, 40 },
    };

    for (size_t i = 0; i < ARRAY_SIZE(packets); i++) {
        network_send(net, packets[i].from, packets[i].to, packets[i].ttl,
                     packets[i].size);
        gather(net, samples);
    }
    for (size_t i = 0; i < net->lab->n_domains; i++) {
        const struct lab_domain *domain = &net->lab->domains[i];

        for (size_t j = 0; j < domain->n_hosts; j++) {
            const struct lab_host *host = &domain->hosts[j];
            const struct arp arp = { false, host->mac, host->addresses[0].ip,
                                     GATEWAY_MAC, domain->subnets[0].gateway };

            net_send(net_host(net, host->name), arp_make(&arp));
            gather(net, samples);
        }
    }
}

static void
gather_lldp(struct net *net, struct samples *samples)
{
    net_pass_time(net, 5000);
    controller_run(net_controller(net, "d1"));
    controller_run(net_controller(net, "d2"));
    for (size_t i = 0; i < ARRAY_SIZE(switches); i++) {
        struct mock_switch *mock = &net_switch(net, switches[i])->mock;

        while (!ovs_list_is_empty(&mock->from_controller)) {
            mock_switch_step(mock);
        }
    }

    /* Frames that are on a cable arrive along with the next from a host. */
    network_send(net, "h3", "10.1.1.2", 64, 40);
    gather(net, samples);
}

static const struct samples *
get_samples(unsigned int settings)
{
    static struct samples all[N_NETWORK_SETTINGS];
    struct samples *samples = &all[settings % N_NETWORK_SETTINGS];

    if (!samples->n) {
        struct net *net = network_create(settings);
        struct net_switch *s1 = net_switch(net, "s1");

        gather_packets(net, samples);
        mock_switch_expire(&s1->mock);
        gather(net, samples);
        gather_lldp(net, samples);
        for (int up = 0; up < 2; up++) {
            net_set_carrier(s1, net_port_towards(s1, "s2"), up);
            gather(net, samples);
        }
        net_destroy(net);
    }
    return samples;
}

/* Steps. */

struct trial {
    struct net *net;
    const struct samples *samples;
    struct ofpbuf input;
};

static struct net_switch *
take_switch(struct trial *t, size_t first)
{
    size_t i = (first + take_byte(&t->input)) % ARRAY_SIZE(switches);

    return net_switch(t->net, switches[i]);
}

/* Frees 'message'. */
static void
deliver(struct net_switch *sw, struct ofpbuf *message)
{
    struct ofp_header *header = message->data;

    /* A connection lets nothing else through. */
    header->version = sw->mock.channel.version;
    header->length = htons(message->size);

    /* Word that a flow has expired is made true, or the mock would object
     * when the flow's group is deleted.  The mock's own word of it must come
     * before the flow can be set up again, or that would be untrue too. */
    enum ofptype type;
    bool is_expiry =
        !ofptype_decode(&type, header) && type == OFPTYPE_FLOW_REMOVED;
    if (is_expiry) {
        net_settle(sw->net);
        mock_switch_expire(&sw->mock);
    }

    /* With no spare room after it, for the sanitizer's sake. */
    header = xmemdup(header, message->size);
    controller_receive(sw->domain->controller, sw->lab->dpid, header);
    free(header);
    ofpbuf_delete(message);
    if (is_expiry) {
        net_settle(sw->net);
    }
}

static void
mend_checksum(struct ofpbuf *message, size_t frame)
{
    struct ip_header *ip =
        ofpbuf_at(message, frame + ETH_HEADER_LEN, IP_HEADER_LEN);
    size_t size = ip ? IP_IHL(ip->ip_ihl_ver) * 4 : 0;

    if (frame && ip && IP_VER(ip->ip_ihl_ver) == IP_VERSION
        && ofpbuf_at(message, frame + ETH_HEADER_LEN, size)) {
        ip->ip_csum = 0;
        ip->ip_csum = csum(ip, size);
    }
}

/* Takes a sample, a switch counted from its sender, a number of changes, and
 * for each a place and a value.  Places count from the frame, and wrap round.
 * A count of 128 or more cuts the message short, at one more place. */
static void
alter_sample(struct trial *t)
{
    const struct sample *sample =
        &t->samples->all[take_byte(&t->input) % t->samples->n];
    struct net_switch *sw = take_switch(t, sample->sender);
    struct ofpbuf *message = ofpbuf_clone(sample->message);
    uint8_t count = take_byte(&t->input);

    for (int i = 0; i < count % 8; i++) {
        size_t at = (take_byte(&t->input) + sample->frame) % message->size;
        uint8_t *bytes = message->data;

        bytes[at] = take_byte(&t->input);
    }
    mend_checksum(message, sample->frame);
    if (count >= 128) {
        size_t size = sizeof(struct ofp_header) + take_byte(&t->input);

        message->size = MIN(message->size, size);
    }
    deliver(sw, message);
}

static void
take_bytes(struct trial *t, struct ofpbuf *message)
{
    size_t size = take_byte(&t->input);

    size = MIN(size, t->input.size);
    ofpbuf_put(message, ofpbuf_pull(&t->input, size), size);
}

/* Takes a sample, a length, and a frame to put in place of the sample's. */
static void
replace_frame(struct trial *t)
{
    const struct sample *sample =
        &t->samples->all[take_byte(&t->input) % t->samples->n];
    struct ofpbuf *message = ofpbuf_clone(sample->message);

    message->size = MAX(sample->frame, sizeof(struct ofp_header));
    take_bytes(t, message);
    mend_checksum(message, sample->frame);
    deliver(net_switch(t->net, switches[sample->sender]), message);
}

/* Takes a switch, a type, a length and a body. */
static void
invent_message(struct trial *t)
{
    struct net_switch *sw = take_switch(t, 0);
    struct ofpbuf *message = ofpbuf_new(0);
    struct ofp_header *header = ofpbuf_put_zeros(message, sizeof *header);

    header->type = take_byte(&t->input);
    take_bytes(t, message);
    deliver(sw, message);
}

/* Takes the square root of the milliseconds. */
static void
pass_time(struct trial *t)
{
    int root = take_byte(&t->input);

    net_pass_time(t->net, root * root);
    net_settle(t->net);
}

static void (*const steps[])(struct trial *) = {
    alter_sample,
    replace_frame,
    invent_message,
    pass_time,
};

int
LLVMFuzzerTestOneInput(const uint8_t *data, size_t size)
{
    struct trial t = { .input = ofpbuf_const_initializer(data, size) };
    uint8_t settings = take_byte(&t.input);

    t.samples = get_samples(settings);
    t.net = network_create(settings);
    ovs_assert(net_reaches(t.net, "h1", "h3"));
    network_cut_cables(t.net);
    for (int i = 0; i < MAX_STEPS && t.input.size; i++) {
        steps[take_byte(&t.input) % ARRAY_SIZE(steps)](&t);
    }
    net_settle(t.net);
    net_destroy(t.net);
    return 0;
}
