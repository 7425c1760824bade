/* A controller that is fed seeded nonsense by its switches and its peers goes
 * on, and works again once that stops.  Most of this test's worth is under the
 * sanitizers. */

#include "controller-lite/packets/arp.h"
#include "controller-lite/packets/ipv4.h"
#include "controller-lite/packets/lldp.h"
#include "controller-lite/peering/flood.h"
#include "controller-lite/peering/inquiry-json.h"
#include "controller-lite/routing/explain.h"
#include "openvswitch/ofp-msgs.h"
#include "openvswitch/ofp-packet.h"
#include "tests/unit/support/net.h"
#include "tests/unit/support/testing.h"

#define LAB(SETTINGS)                                                         \
    "controller: " SETTINGS "\n"                                              \
    "domains:\n"                                                              \
    "  d1: {prefixes: 10.1.1.0/24, switches: [s1, s1b], hosts: {\n"           \
    "       h1: {switch: s1, ip: 10.1.1.1}}}\n"                               \
    "  d2: {prefixes: 10.1.2.0/24, switches: [s2, s2b]}\n"                    \
    "  d3: {prefixes: 10.1.3.0/24, switches: [s3], hosts: {\n"                \
    "       h3: {switch: s3, ip: 10.1.3.1}}}\n"                               \
    "links: [[s1, s1b], [s1, s2], [s1b, s2b], [s2, s2b], [s2b, s3]]\n"

static const char *const lab_texts[] = {
    LAB("{hold-time: 3, idle-timeout: 1}"),
    LAB("{hold-time: 3, load-source: inquiry}"),
    LAB("{hold-time: 3, policy: multipath}"),
    LAB("{hold-time: 3, forwarding: hop-by-hop}"),
};

static struct ofpbuf *
sound_frame(struct net *net)
{
    static const char *const addresses[] = {
        "10.1.1.1", "10.1.1.254", "10.1.1.255", "10.1.1.9",
        "10.1.3.1", "100.64.1.1", "224.0.0.1",  "192.0.2.1",
    };
    const struct net_host *h1 = net_host(net, "h1");
    ovs_be32 address =
        inet_addr(addresses[draw(&net->seed, ARRAY_SIZE(addresses))]);
    const struct lldp lldp = { { "d2", 7, 1, "s", "p", 1500, 1000000 },
                               .wants_answer = true };

    switch (draw(&net->seed, 4)) {
    case 0:
        return lldp_make(&lldp, h1->lab->mac, 1);
    case 1:
        return arp_make(&(struct arp){ true, h1->lab->mac,
                                       h1->lab->addresses[0].ip, eth_addr_zero,
                                       address });
    default:
        return net_make_packet(h1, address, 0, 20 + draw(&net->seed, 200));
    }
}

/* Mends the IP checksum, or few packets would get past the first check. */
static void
spoil(struct net *net, struct ofpbuf *frame)
{
    uint8_t *bytes = frame->data;

    for (uint32_t n = draw(&net->seed, 4); n > 0; n--) {
        bytes[draw(&net->seed, MIN(frame->size, 80))] = draw(&net->seed, 256);
    }
    if (bytes[12] == 8 && !bytes[13]
        && IP_IHL(ipv4_header(frame)->ip_ihl_ver) * 4u <= ipv4_size(frame)) {
        ipv4_set_ttl(frame, draw(&net->seed, 4));
    }
    if (!draw(&net->seed, 8)) {
        frame->size = draw(&net->seed, frame->size);
    }
}

static void
send_bad_packet_in(struct net *net)
{
    struct net_switch *sw = net_switch(net, "s1");
    struct ofpbuf *frame = sound_frame(net);
    spoil(net, frame);

    struct ofputil_packet_in_private pin = {
        .base = { .packet = frame->data,
                  .packet_len = frame->size,
                  .table_id = draw(&net->seed, 11) },
    };
    match_set_in_port(&pin.base.flow_metadata, draw(&net->seed, 5));
    match_set_reg(&pin.base.flow_metadata, REG_TOO_BIG, !draw(&net->seed, 4));
    match_set_reg(&pin.base.flow_metadata, REG_MTU, draw(&net->seed, 120));

    struct ofpbuf *encoded = ofputil_encode_packet_in_private(
        &pin, channel_protocol(&sw->mock.channel), OFPUTIL_PACKET_IN_STD);
    ofpmsg_update_length(encoded);

    /* A copy with nothing after it shows up a read past the end. */
    void *message = xmemdup(encoded->data, encoded->size);
    controller_receive(sw->domain->controller, sw->lab->dpid, message);
    free(message);
    ofpbuf_delete(encoded);
    ofpbuf_delete(frame);
}

static struct link_metrics
odd_metrics(struct net *net)
{
    return (struct link_metrics){
        .hops = draw(&net->seed, 2) ? 1 : MAX_SWITCHES,
        .mtu = draw(&net->seed, 2) ? MIN_MTU : MAX_MTU,
        .cost = draw(&net->seed, 2) ? 1 : MAX_LINK_METRIC,
        .load = draw(&net->seed, 2) ? 0 : MAX_LINK_METRIC,
    };
}

static const struct lab_switch *
any_switch(struct net *net)
{
    const struct lab_domain *domain =
        &net->lab->domains[draw(&net->seed, net->lab->n_domains)];

    return &domain->switches[draw(&net->seed, domain->n_switches)];
}

/* It names real switches, but at random: twice, in loops, one way only. */
static void
send_odd_advert(struct net *net, uint64_t seq)
{
    const struct net_domain *d1 = shash_find_data(&net->domains, "d1");
    const struct lab_domain *domain =
        &net->lab->domains[1 + draw(&net->seed, 2)];
    struct advert *advert = advert_create(ADVERT_LINKS, domain->name);

    for (uint32_t n = draw(&net->seed, 5); n > 0; n--) {
        struct advert_border *border = advert_add_border(
            advert,
            domain->switches[draw(&net->seed, domain->n_switches)].dpid, "s",
            prefix_nth_usable(domain->locators, draw(&net->seed, 2)));

        for (uint32_t m = draw(&net->seed, 8); m > 0; m--) {
            const struct lab_switch *far = any_switch(net);

            advert_add_link(border,
                            far->domain == domain ? NULL : far->domain->name,
                            far->dpid, odd_metrics(net), 1);
        }
    }
    flood_receive(d1->controller->flood, shash_find_data(&d1->peers, "d2"),
                  &(struct flood_message){ advert, seq, 1000 }, net->now);
    advert_unref(advert);
}

static void
send_odd_letters(struct net *net, uint64_t id)
{
    struct ovs_list *in = &net_controller(net, "d1")->mailbox.in;
    struct answer *answer = xzalloc(sizeof *answer);

    for (uint32_t n = draw(&net->seed, 4); n > 0; n--) {
        const struct lab_switch *sw = any_switch(net);

        answer_add(answer, draw(&net->seed, 4) ? sw->domain->name : NULL,
                   sw->dpid, odd_metrics(net));
    }
    letter_post(in, "d2", METHOD_ANSWER,
                answer_to_json(&(struct answer_message){ id, answer, 1000 }));
    answer_destroy(answer);

    const struct inquiry_message inquiry = {
        id, any_switch(net)->dpid, inet_addr("10.1.2.1"),
        htonl(0x0a010001 + (draw(&net->seed, 5) << 8)), 100
    };
    letter_post(in, "d2", METHOD_INQUIRY, inquiry_to_json(&inquiry));
    letter_post(in, "d2", METHOD_INQUIRY, json_null_create());
}

static void
explain_all_policies(struct net *net)
{
    const struct controller *c = net_controller(net, "d1");

    for (int policy = 0; policy_names[policy]; policy++) {
        const struct choice_request request = {
            .from =
                model_find_switch(c->model, net_switch(net, "s1")->lab->dpid),
            .to = { "d3", 0 },
            .policy = policy,
            .now = net->now,
        };
        struct json *json = json_object_create();
        struct choice choice;

        choice_make(&c->routing, &request, &choice);
        if (choice.routes.n) {
            explain_choice(&c->routing, request.from, &request.to, &choice,
                           &(struct routes){ NULL, 0, 0 }, json);
        }
        choice_destroy(&choice);
        json_destroy(json);
    }
}

/* The mock switches would object to what the nonsense makes of packets, so
 * they get every message but those. */
static void
run_d1(struct net *net)
{
    const struct shash_node *node;

    controller_run(net_controller(net, "d1"));
    SHASH_FOR_EACH (node, &net->switches) {
        struct ofpbuf *message;

        LIST_FOR_EACH_SAFE (
            message, list_node,
            &net_switch(net, node->name)->mock.from_controller) {
            enum ofptype type;

            REQUIRE(!ofptype_decode(&type, message->data));
            if (type == OFPTYPE_PACKET_OUT) {
                ovs_list_remove(&message->list_node);
                ofpbuf_delete(message);
            }
        }
    }
}

TEST(nonsense_leaves_no_lasting_harm)
{
    for (uint64_t seed = 0; seed < 5 * ARRAY_SIZE(lab_texts); seed++) {
        struct net *net =
            net_create(lab_texts[seed % ARRAY_SIZE(lab_texts)], seed);

        for (int i = 0; i < 1000; i++) {
            send_bad_packet_in(net);
            if (i % 4 == 0) {
                send_odd_advert(net, 1000 + i);
                send_odd_letters(net, draw(&net->seed, 20));
            }
            net_pass_time(net, 1);
            run_d1(net);
            explain_all_policies(net);
        }
        net_pass_time(net, 3000);
        run_d1(net);

        net_advance(net, 10000);
        assert_true(net_reaches(net, "h1", "h3"));
        assert_int_equal(net_controller(net, "d1")->held_bytes.all, 0);
        net_destroy(net);
    }
}

int
main(void)
{
    const struct CMUnitTest tests[] = {
        cmocka_unit_test(nonsense_leaves_no_lasting_harm),
    };

    return cmocka_run_group_tests(tests, NULL, NULL);
}
