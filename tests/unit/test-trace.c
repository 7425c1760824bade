/* Traces through tables that have been tampered with, and among peers that
 * misbehave.  The clock stands still, so no audit puts anything right.
 *
 *     h1, h1b - s1a --- s1b === s2a --- s2m --- s2b === s3a --- s3b - h3
 */

#include "controller-lite/core/courier.h"
#include "controller-lite/packets/ipv4.h"
#include "controller-lite/peering/fields.h"
#include "controller-lite/trace/trace.h"
#include "tests/unit/support/net.h"
#include "tests/unit/support/testing.h"

#define ROW(SETTINGS, MTU)                                                    \
    "controller: {" SETTINGS "}\n"                                            \
    "domains:\n"                                                              \
    "  d1: {prefixes: 10.1.1.0/24, switches: [s1a, s1b], hosts: {\n"          \
    "       h1: {switch: s1a, ip: 10.1.1.1},\n"                               \
    "       h1b: {switch: s1a, ip: 10.1.1.2}}}\n"                             \
    "  d2: {prefixes: 10.1.2.0/24, switches: [s2a, s2m, s2b]}\n"              \
    "  d3: {prefixes: 10.1.3.0/24, switches: [s3a, s3b], hosts: {\n"          \
    "       h3: {switch: s3b, ip: 10.1.3.1}}}\n"                              \
    "links: [[s1a, s1b], [s1b, s2a], [s2a, s2m], [s2m, s2b],\n"               \
    "        {ends: [s2b, s3a], mtu: " #MTU "}, [s3a, s3b]]\n"

#define WHOLE_WAY "s1a s1b s2a s2b s3a"

static struct net *net;
static struct json *result;

static int
clean_up(void **state OVS_UNUSED)
{
    net_destroy(net);
    json_destroy(result);
    result = NULL;
    return 0;
}

static void
start_with_flow(const char *lab)
{
    net = net_create(lab, 1);
    assert_true(net_reaches(net, "h1", "h3"));
    net_advance(net, 200);
}

static struct trace_request
request_to(const char *dst)
{
    struct trace_request request = TRACE_REQUEST_INITIALIZER;

    request.src = inet_addr("10.1.1.1");
    request.dst = inet_addr(dst);
    return request;
}

static bool
finish(uint64_t id)
{
    json_destroy(result);
    result = json_object_create();
    net_settle(net);
    return trace_finish(net_controller(net, "d1"), id, result);
}

static void
run(struct trace_request request)
{
    assert_true(finish(trace_start(net_controller(net, "d1"), &request)));
}

static void
trace(void)
{
    run(request_to("10.1.3.1"));
}

static bool
result_has(const char *text)
{
    char *all = json_to_string(result, JSSF_SORT);
    bool has = strstr(all, text) != NULL;

    free(all);
    return has;
}

static const char *
text_or_dash(const char *key)
{
    const char *text = field_get_string(result, key);

    return text ? text : "-";
}

/* 'end' has the verdict or cause, the domain and the switch. */
static void
expect(const char *way, const char *end, const char *words)
{
    const struct json_array *steps = json_array(field_get(result, "steps"));
    struct ds text = DS_EMPTY_INITIALIZER;

    ds_put_format(
        &text, "%s %s %s",
        text_or_dash(field_exists(result, "cause") ? "cause" : "verdict"),
        text_or_dash("domain"), text_or_dash("switch"));
    assert_string_equal(ds_cstr(&text), end);
    if (!strstr(text_or_dash("reason"), words)) {
        fail_msg("%s", text_or_dash("reason"));
    }

    ds_clear(&text);
    for (size_t i = 0; i < steps->n; i++) {
        ds_put_format(&text, "%s%s", i ? " " : "",
                      field_get_string(steps->elems[i], "switch"));
    }
    assert_string_equal(ds_cstr(&text), way);
    ds_destroy(&text);
}

/* As ovs-ofctl add-flow does.  A "%d" is the port towards 'far'. */
static void
add_by_hand(const char *name, const char *format, const char *far)
{
    struct net_switch *sw = net_switch(net, name);
    const char *mark = strstr(format, "%d");
    char *text = mark ? xasprintf("%.*s%d%s", (int) (mark - format), format,
                                  net_port_towards(sw, far), mark + 2)
                      : xstrdup(format);
    enum ofputil_protocol usable;
    struct ofputil_flow_mod fm;
    struct table_entry *entry;

    REQUIRE(
        !parse_ofp_flow_mod_str(&fm, text, NULL, NULL, OFPFC_ADD, &usable));

    struct ofpbuf *message = ofputil_encode_flow_mod(&fm, OFPUTIL_P_OF15_OXM);
    REQUIRE(!tables_flow_mod(&sw->mock.tables, message->data, &entry));
    ofpbuf_delete(message);
    minimatch_destroy(&fm.match);
    free(fm.ofpacts);
    free(text);
}

static void
delete_by_hand(const char *name, uint8_t table, int priority)
{
    struct tables *tables = &net_switch(net, name)->mock.tables;
    struct table_entry *entry;

    HMAP_FOR_EACH_SAFE (entry, node, &tables->entries) {
        if (entry->fm.table_id == table && entry->fm.priority == priority) {
            tables_remove_entry(tables, entry);
        }
    }
}

TEST(other_domains_tell_of_their_borders_and_nothing_else)
{
    start_with_flow(ROW("", 1540));
    trace();
    expect(WHOLE_WAY, "delivered d3 -", "host 10.1.3.1");
    assert_false(result_has("s2m") || result_has("s3b") || result_has("h3"));

    add_by_hand("s2m", "priority=999,ip,actions=drop", NULL);
    trace();
    expect("s1a s1b s2a", "drop_entry d2 -", "an entry drops it");
    assert_false(result_has("s2m") || result_has("priority=999")
                 || result_has("priority 999"));
}

TEST(a_flow_with_no_entry_is_foreseen_and_nothing_changes)
{
    net = net_create(ROW("load-source: inquiry", 1540), 1);
    assert_true(net_reaches(net, "h1", "h1b"));
    assert_true(net_reaches(net, "h1b", "h3"));
    net_advance(net, 200);
    mock_switch_expire(&net_switch(net, "s1a")->mock);
    net_advance(net, 3000);

    const struct net_domain *d2 = net_switch(net, "s2a")->domain;
    size_t n_inquiries = d2->n_inquiries;
    uint32_t digest = net_digest(net);
    trace();
    expect("s1a " WHOLE_WAY, "delivered d3 -", "");
    assert_true(result_has("planned") && result_has("first packet"));
    assert_int_equal(net_digest(net), digest);
    assert_int_equal(d2->n_inquiries, n_inquiries);
}

TEST(entries_that_were_added_altered_or_deleted_by_hand_show)
{
    start_with_flow(ROW("", 1540));

    delete_by_hand("s1a", 2, 100);
    trace();
    expect("s1a " WHOLE_WAY, "delivered d3 -", "");
    assert_true(result_has("the flow's entry is missing"));

    delete_by_hand("s1b", 5, 100);
    trace();
    expect("s1a s1a s1b", "no_entry d1 s1b", "no entry matches its label");

    add_by_hand("s1a", "table=2,priority=0,actions=drop", NULL);
    trace();
    expect("s1a", "drop_entry d1 s1a",
           "altered entry of priority 0 in table 2");

    add_by_hand("s1a", "priority=7000,icmp,actions=drop", NULL);
    trace();
    expect("s1a", "drop_entry d1 s1a", "foreign entry of priority 7000");
}

TEST(an_action_that_it_does_not_know_is_named)
{
    start_with_flow(ROW("", 1540));
    add_by_hand("s1b", "priority=999,ip,actions=ct(commit),output:%d", "s2a");
    trace();
    expect("s1a s1b", "not_traced d1 s1b", "cannot interpret: ct(commit) (");
}

TEST(an_option_that_is_missing_is_found_at_the_next_border)
{
    start_with_flow(ROW("", 1540));
    add_by_hand(
        "s1b",
        "priority=999,ip,actions=set_field:100.64.2.1->ip_dst,output:%d",
        "s2a");
    trace();
    expect("s1a s1b s2a", "option d2 s2a", "lsrr_next");
}

TEST(loops_are_found_in_a_switch_in_a_domain_and_between_domains)
{
    start_with_flow(ROW("", 1540));
    add_by_hand("s1b", "priority=900,ip,actions=resubmit(,0)", NULL);
    trace();
    expect("s1a s1b", "loop d1 s1b", "among the tables");
    delete_by_hand("s1b", 0, 900);

    add_by_hand("s2a", "priority=901,ip,actions=in_port", NULL);
    add_by_hand("s1b", "priority=901,ip,in_port=%d,actions=in_port", "s2a");
    trace();
    expect("s1a s1b s2a s1b s2a", "loop d2 s2a", "between domains");

    add_by_hand("s1b", "priority=902,ip,actions=in_port", NULL);
    add_by_hand("s1a", "priority=902,ip,in_port=%d,actions=in_port", "s1b");
    trace();
    expect("s1a s1b s1a s1b", "loop d1 s1b", "in a loop");
}

TEST(a_link_that_is_down_stops_entries_that_still_use_it)
{
    start_with_flow(ROW("", 1540));
    add_by_hand("s1a", "priority=999,ip,actions=output:%d", "s1b");

    struct net_switch *sw = net_switch(net, "s1a");
    net_set_carrier(sw, net_port_towards(sw, "s1b"), false);
    net_settle(net);
    trace();
    expect("s1a", "link_down d1 s1a", "its link is down");

    delete_by_hand("s1a", 0, 999);
    trace();
    expect("s1a", "no_route d1 s1a", "do not lead to d3");
}

TEST(a_fast_failover_group_goes_by_the_port_that_it_watches)
{
    start_with_flow(ROW("", 1540));

    struct net_switch *sw = net_switch(net, "s1a");
    ofp_port_t watched = net_host(net, "h1b")->port;
    char *text = xasprintf("group_id=77,type=ff,"
                           "bucket=bucket_id:0,watch_port:%d,output:%d,"
                           "bucket=bucket_id:1,watch_port:%d,resubmit(,2)",
                           watched, watched, net_host(net, "h1")->port);
    enum ofputil_protocol usable;
    struct ofputil_group_mod gm;

    REQUIRE(
        !parse_ofp_group_mod_str(&gm, OFPGC11_ADD, text, NULL, NULL, &usable));
    free(text);
    tables_put_group(&sw->mock.tables, &gm);
    add_by_hand("s1a", "priority=999,ip,actions=group:77", NULL);
    trace();
    expect("s1a", "no_host d1 s1a", "no host has 10.1.3.1");

    net_set_carrier(sw, watched, false);
    net_settle(net);
    trace();
    expect(WHOLE_WAY, "delivered d3 -", "");
    assert_true(result_has("is down: fast failover"));
}

/* Three waypoints take 16 bytes. */
TEST(the_size_that_fits_allows_for_the_option)
{
    struct trace_request request = request_to("10.1.3.1");

    start_with_flow(ROW("", 1400));
    request.size = 1384;
    run(request);
    expect(WHOLE_WAY, "delivered d3 -", "");
    request.size++;
    run(request);
    expect("s1a", "too_big d1 s1a", "takes 1384 bytes");
}

TEST(a_host_cannot_send_as_another)
{
    struct trace_request request = request_to("10.1.3.1");

    start_with_flow(ROW("", 1540));

    const struct model *model = net_controller(net, "d1")->model;
    request.port = sw_find_port(model_find_host(model, request.src)->port->sw,
                                net_host(net, "h1b")->port);
    run(request);
    expect("s1a", "source d1 s1a", "another host holds 10.1.1.1");

    request.src = inet_addr("10.1.2.9");
    run(request);
    expect("s1a", "source d1 s1a", "not for a host of d1");

    request.src = inet_addr("10.1.1.2");
    run(request);
    expect("s1a " WHOLE_WAY, "delivered d3 -", "");
}

/* d2 ignores the probe, as an earlier release does. */
static uint64_t
start_unanswered(void)
{
    struct trace_request request = request_to("10.1.3.1");
    struct net_domain *d2 = net_switch(net, "s2a")->domain;

    d2->deaf = true;

    uint64_t id = trace_start(net_controller(net, "d1"), &request);
    assert_false(finish(id));
    return id;
}

TEST(a_peer_that_does_not_answer_ends_the_trace_in_time)
{
    start_with_flow(ROW("", 1540));

    uint64_t id = start_unanswered();
    net_pass_time(net, 5000);
    assert_true(finish(id));
    expect("s1a s1b", "not_traced d1 s1b", "d2, whose controller has not");
}

static void
tell_d1(const char *from, uint64_t id, const char *rest)
{
    char *text = xasprintf("{\"id\": %" PRIu64 ", \"part\": 1, %s}", id, rest);

    courier_send(net_controller(net, from), "d1", METHOD_TRACED,
                 json_from_string(text));
    free(text);
}

TEST(what_a_peer_tells_is_checked_and_made_safe_to_print)
{
    start_with_flow(ROW("", 1540));

    uint64_t id = start_unanswered();
    tell_d1("d2", id, "\"steps\": [{\"switch\": \"x\"}], \"next\": \"d3\"");
    tell_d1("d2", id, "\"steps\": [], \"outcome\": \"delivered\"");
    assert_false(finish(id));

    tell_d1("d2", id,
            "\"steps\": [], \"outcome\": \"new\", \"reason\": \"\\u001b[2J\"");
    assert_true(finish(id));
    expect("s1a s1b", "not_traced d2 -", "?[2J");
}

/* Has d2 send d1 'n' probes, for the port of 'name' towards 'far'. */
static void
probe_d1(const char *name, const char *far, int n)
{
    struct net_switch *sw = net_switch(net, name);
    struct ofpbuf *frame =
        ipv4_create(inet_addr("10.1.3.1"), inet_addr("10.1.1.1"), 1, 0, 0, 0);
    struct ds text = DS_EMPTY_INITIALIZER;

    ds_put_format(&text,
                  "{\"id\": 1, \"origin\": \"d3\", \"hops_left\": 9, "
                  "\"timeout_ms\": 900, \"dpid\": \"%016" PRIx64 "\", "
                  "\"port\": %d, \"headers\": \"",
                  sw->lab->dpid, net_port_towards(sw, far));
    for (size_t i = 0; i < frame->size; i++) {
        ds_put_format(&text, "%02x", ((uint8_t *) frame->data)[i]);
    }
    ds_put_cstr(&text, "\"}");
    for (int i = 0; i < n; i++) {
        letter_post(&net_controller(net, "d1")->mailbox.in, "d2", METHOD_TRACE,
                    json_from_string(ds_cstr(&text)));
    }
    controller_run(net_controller(net, "d1"));
    ofpbuf_delete(frame);
    ds_destroy(&text);
}

static size_t
count_requests(const char *name)
{
    return ovs_list_size(&net_switch(net, name)->mock.from_controller);
}

TEST(a_peer_may_probe_only_its_own_links_and_only_so_often)
{
    start_with_flow(ROW("", 1540));
    probe_d1("s1b", "s1a", 1);
    assert_int_equal(count_requests("s1b"), 0);

    /* Each that is let in asks for groups and for entries. */
    probe_d1("s1b", "s2a", 50);
    assert_int_equal(count_requests("s1b"), 2 * 16);

    for (int i = 0; i < 100; i++) {
        net_settle(net);
        probe_d1("s1b", "s2a", 1);
    }
    assert_int_equal(count_requests("s1b"), 0);
    net_pass_time(net, 1000);
    probe_d1("s1b", "s2a", 1);
    assert_int_equal(count_requests("s1b"), 2);
}

/* 30,000 entries cost 60 of a burst of 100, so the third reading is refused.
 */
TEST(a_peer_pays_for_a_large_switch_before_it_is_read)
{
    start_with_flow(ROW("", 1540));

    struct controller *c = net_controller(net, "d1");
    uint64_t dpid = net_switch(net, "s1b")->lab->dpid;
    rule_list_start(&c->rules, pipeline_host_owner(inet_addr("10.1.1.99")));
    for (uint16_t i = 0; i < 30000; i++) {
        rule_list_add(&c->rules, dpid, 0,
                      (struct rule_key){ .table = 99, .priority = i });
    }
    apply_rules(c);
    net_settle(net);

    probe_d1("s1b", "s2a", 16);
    assert_int_equal(count_requests("s1b"), 2 * 2);
}

#define CASE(NAME) cmocka_unit_test_teardown(NAME, clean_up)

int
main(void)
{
    const struct CMUnitTest tests[] = {
        CASE(other_domains_tell_of_their_borders_and_nothing_else),
        CASE(a_flow_with_no_entry_is_foreseen_and_nothing_changes),
        CASE(entries_that_were_added_altered_or_deleted_by_hand_show),
        CASE(an_action_that_it_does_not_know_is_named),
        CASE(an_option_that_is_missing_is_found_at_the_next_border),
        CASE(loops_are_found_in_a_switch_in_a_domain_and_between_domains),
        CASE(a_link_that_is_down_stops_entries_that_still_use_it),
        CASE(a_fast_failover_group_goes_by_the_port_that_it_watches),
        CASE(the_size_that_fits_allows_for_the_option),
        CASE(a_host_cannot_send_as_another),
        CASE(a_peer_that_does_not_answer_ends_the_trace_in_time),
        CASE(what_a_peer_tells_is_checked_and_made_safe_to_print),
        CASE(a_peer_may_probe_only_its_own_links_and_only_so_often),
        CASE(a_peer_pays_for_a_large_switch_before_it_is_read),
    };

    return cmocka_run_group_tests(tests, NULL, NULL);
}
