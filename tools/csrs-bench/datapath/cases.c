#include "tools/csrs-bench/datapath/cases.h"
#include "openvswitch/dynamic-string.h"
#include "tools/csrs-bench/datapath/frame.h"
#include "tools/csrs-bench/datapath/scenario.h"
#include "tools/csrs-bench/datapath/testbed.h"

const struct bench_case bench_cases[N_CASES] = {
    [CASE_UNPATCHED] = { "unpatched", TRAFFIC_PLAIN },
    [CASE_PLAIN] = { "plain", TRAFFIC_PLAIN },
    [CASE_PUSH] = { "push", TRAFFIC_PLAIN },
    [CASE_PUSH_MPLS] = { "push_mpls", TRAFFIC_PLAIN },
    [CASE_VXLAN] = { "vxlan", TRAFFIC_PLAIN },
    [CASE_MOD_NW_DST] = { "mod_nw_dst", TRAFFIC_PLAIN },
    [CASE_SWAP] = { "swap", TRAFFIC_FIRST_WAYPOINT },
    [CASE_LAST] = { "last", TRAFFIC_LAST_WAYPOINT },
    [CASE_POP_MPLS] = { "pop_mpls", TRAFFIC_MPLS },
};

/* Looks up the destination in 'table', and leaves open the actions for any
 * that is a host's.  Without 'in_port', the tunnel's own packets would match
 * while flows are being replaced, and be wrapped until OVS aborts. */
static void
put_host_lookup(struct ds *s, int table)
{
    ds_put_format(s,
                  "table=%d,priority=2,ip,nw_dst=" LOCATORS ",actions=drop\n"
                  "table=%d,priority=1,in_port=%d,ip,actions=",
                  table, table, TESTBED_IN);
}

static void
put_second_waypoint_lookup(struct ds *s)
{
    ds_put_format(s, "table=1,ip,nw_dst=" WAYPOINT_FORMAT ",actions=", 2);
}

static void
put_next(struct ds *s, int waypoint)
{
    ds_put_format(
        s, "ip,nw_dst=" WAYPOINT_FORMAT ",actions=lsrr_next,goto_table:1\n",
        waypoint);
}

static void
put_push(struct ds *s, int waypoints)
{
    ds_put_cstr(s, "lsrr_push(");
    for (int i = 1; i <= waypoints; i++) {
        ds_put_format(s, WAYPOINT_FORMAT "%s", i, i < waypoints ? "," : "),");
    }
}

char *
case_flows(enum case_id id, const struct scenario *sc, const char *output)
{
    struct ds s = DS_EMPTY_INITIALIZER;

    if (bench_cases[id].traffic == TRAFFIC_PLAIN) {
        put_host_lookup(&s, 0);
    }
    switch (id) {
    case CASE_UNPATCHED:
    case CASE_PLAIN:
        break;
    case CASE_PUSH:
        put_push(&s, sc->waypoints);
        break;
    case CASE_PUSH_MPLS:
        ds_put_format(&s, "push_mpls:0x8847,set_field:%d->mpls_label,",
                      MPLS_LABEL);
        break;
    case CASE_VXLAN:
        ds_put_format(&s, "output:%d\npriority=3,in_port=LOCAL,actions=",
                      TESTBED_TUNNEL);
        break;
    case CASE_MOD_NW_DST:
        ds_put_format(&s, "mod_nw_dst:" WAYPOINT_FORMAT ",goto_table:1\n", 2);
        put_second_waypoint_lookup(&s);
        break;
    case CASE_SWAP:
        put_next(&s, 1);
        put_second_waypoint_lookup(&s);
        break;
    case CASE_LAST:
        put_next(&s, sc->waypoints);
        put_host_lookup(&s, 1);
        break;
    case CASE_POP_MPLS:
        ds_put_format(
            &s, "mpls,mpls_label=%d,actions=pop_mpls:0x0800,goto_table:1\n",
            MPLS_LABEL);
        put_host_lookup(&s, 1);
        break;
    }
    ds_put_format(&s, "%s\n", output);
    return ds_steal_cstr(&s);
}

void
case_expect(enum case_id id, const struct scenario *sc, size_t i,
            struct frame *f)
{
    traffic_host_frame(sc, bench_cases[id].traffic, i, f);
    switch (id) {
    case CASE_UNPATCHED:
    case CASE_PLAIN:
    case CASE_LAST:
    case CASE_POP_MPLS:
        break;
    case CASE_PUSH:
        frame_add_route(f, sc->waypoints, 0);
        break;
    case CASE_PUSH_MPLS:
        frame_add_mpls(f);
        break;
    case CASE_VXLAN:
        frame_add_vxlan(f);
        break;
    case CASE_MOD_NW_DST:
        frame_set_destination(f, frame_waypoint(1));
        break;
    case CASE_SWAP:
        frame_add_route(f, sc->waypoints, 1);
        break;
    }
}
