"""lsrr_push and lsrr_next on a real ovs-vswitchd; switch.py draws the rig."""

import contextlib
import re
import subprocess

import pytest
from scapy.layers.inet import ICMP, TCP, UDP
from scapy.layers.inet6 import IPv6
from scapy.layers.l2 import ARP, Ether
from scapy.utils import wrpcap

from frames import (MACS, NINE, ORIGINAL, PUSH, PUSHED, SWAPPED, options,
                    packet, pushed, routed)
from labs import wait_until
from switch import CommandFailed, Namespace, run


def test_the_worked_example_comes_out_byte_for_byte(switch):
    switch.program(f"ip,nw_dst=10.1.3.3 actions={PUSH},2",
                   "ip,nw_dst=100.64.0.0/16 actions=lsrr_next,2")
    for _ in "upcall", "cached":
        assert switch.through(ORIGINAL) == PUSHED
        assert switch.through(PUSHED) == SWAPPED
        assert switch.through(SWAPPED) == ORIGINAL


def test_tshark_reads_the_route_and_finds_checksums_good(switch, tmp_path):
    switch.program(f"ip,nw_dst=10.1.3.3 actions={PUSH},2",
                   "ip,nw_dst=100.64.2.1 actions=lsrr_next,2")
    frames = [switch.through(ORIGINAL), switch.through(packet(TCP() / b"x"))]
    frames += [switch.through(frame) for frame in frames]
    wrpcap(str(tmp_path / "out.pcap"), [Ether(frame) for frame in frames])

    decoded = run(
        "tshark", "-n", "-r", tmp_path / "out.pcap", "-Tfields",
        "-Eseparator=;",
        *(f"-o{layer}.check_checksum:TRUE" for layer in ("ip", "udp", "tcp")),
        "-eip.cur_rt", "-eip.src_rt", "-eip.rec_rt", "-eip.dst",
        *(f"-e{layer}.checksum.status" for layer in ("ip", "udp", "tcp")))
    assert decoded.splitlines() == [
        "100.64.2.1;100.64.3.1;;10.1.3.3;1;1;",
        "100.64.2.1;100.64.3.1;;10.1.3.3;1;;1",
        "100.64.3.1;;100.64.2.1;10.1.3.3;1;1;",
        "100.64.3.1;;100.64.2.1;10.1.3.3;1;;1"]


def test_a_linux_router_stands_in_for_a_waypoint(switch):
    with contextlib.closing(Namespace()) as router:
        switch.namespace.ip("link add p5 up type veth peer name r0 "
                            f"address {MACS.dst} netns {router.path}")
        switch.add_port("br0", "p5", 5)
        router.ip("link set r0 up", "address add 100.64.2.1/24 dev r0",
                  "route add default dev r0",
                  "neighbour add 100.64.3.1 lladdr 02:00:00:00:00:03 dev r0")
        router.sysctl("ipv4/ip_forward", 1)
        for device in "all", "r0":
            router.sysctl(f"ipv4/conf/{device}/accept_source_route", 1)
            router.sysctl(f"ipv4/conf/{device}/send_redirects", 0)
        switch.program(f"in_port=1,ip actions={PUSH},5",
                       "in_port=5,ip,nw_dst=100.64.3.1 actions=3,lsrr_next,2")

        arrived = switch.through(ORIGINAL)
        switch.vsctl("del-port", "p5")

    assert switch.receive(3)[26:] == SWAPPED[26:]
    assert arrived[14:] == packet(ttl=63)[14:]


def test_a_border_looks_up_the_next_address_without_recirculating(switch):
    switch.program("ip actions=dec_ttl,goto_table:1",
                   "table=1,ip,nw_dst=100.64.2.1 actions=lsrr_next,"
                   "goto_table:2",
                   "table=2,ip,nw_dst=100.64.3.1 actions=2",
                   "table=2,ip,nw_dst=10.1.3.3 actions=3")
    for source in range(1, 21):
        sent = packet(UDP(sport=source), src=f"10.1.1.{source}")
        assert switch.through(pushed(sent))[30:34] == bytes([100, 64, 3, 1])
    last = routed(ORIGINAL, ["100.64.2.1"])
    assert switch.through(last, to=3) == packet(ttl=63)

    assert sorted(re.search(r"lsrr\(next=(.*?)\).*actions:(.*)", flow).groups()
                  for flow in switch.datapath_flows()) == [
        ("10.1.3.3", "set(ipv4(ttl=63)),lsrr_next,p3"),
        ("100.64.3.1", "set(ipv4(ttl=63)),lsrr_next,p2")]


@pytest.mark.parametrize("megaflows", ["enable", "disable"])
def test_no_packet_sends_those_with_another_next_address_astray(
        switch, megaflows, request):
    request.addfinalizer(lambda: switch.appctl("upcall/enable-megaflows"))
    switch.appctl(f"upcall/{megaflows}-megaflows")
    ports = {"0.0.0.0": 2, "255.255.255.255": 3, "100.64.3.1": 4}
    switch.program("ip actions=lsrr_next,goto_table:1",
                   *(f"table=1,ip,nw_dst={address} actions={port}"
                     for address, port in ports.items()))

    switch.send(1, packet(dst="100.64.2.1"))
    for address, port in 2 * list(ports.items()):
        sent = packet(dst=address)
        assert switch.through(routed(sent, ["100.64.2.1"]), to=port) == sent


def test_datapath_flows_survive_revalidation(switch):
    switch.program("in_port=1,ip actions=lsrr_next,2", "in_port=3 actions=4")
    switch.send(1, ORIGINAL)
    assert switch.through(PUSHED) == SWAPPED
    switch.send(3, PUSHED)
    assert switch.receive(4) == PUSHED

    for port in 3, 4:
        switch.ofctl("mod-flows", "br0",
                     f"in_port=1,ip actions=lsrr_next,{port}")
        wait_until(lambda: sum(flow.endswith(f"actions:lsrr_next,p{port}")
                               for flow in switch.datapath_flows()) == 2,
                   "both flows to be changed in place")
    assert len(switch.datapath_flows()) == 3


def test_ipv6_flow_labels_and_next_addresses_do_not_mix(switch):
    switch.program("priority=2,ipv6,ipv6_label=0x10203 actions="
                   "set_field:0x54321->ipv6_label,3", "priority=1 actions=2")

    def labelled(label):
        return bytes(MACS / IPv6(src="fd00::1", dst="fd00::2", fl=label))

    lookalike = routed(packet(dst="0.1.2.3"), ["100.64.2.1"])
    assert switch.through(labelled(0x10203), to=3) == labelled(0x54321)
    assert switch.through(labelled(7)) == labelled(7)
    assert switch.through(lookalike) == lookalike
    assert not any("lsrr" in flow for flow in switch.datapath_flows())


@pytest.mark.parametrize("actions, expected", [
    (f"dec_ttl,{PUSH}", packet(ttl=63)),
    (f"{PUSH},dec_ttl", packet(ttl=63)),
    (f"mod_nw_dst:10.9.9.9,{PUSH}", packet(dst="10.9.9.9")),
    (f"{PUSH},mod_nw_src:10.9.9.9", packet(src="10.9.9.9")),
    (f"{PUSH},mod_tp_dst:9", packet(UDP(sport=1000, dport=9) / b"csrs")),
    (f"{PUSH},lsrr_next,lsrr_next,mod_nw_dst:10.9.9.9,{PUSH}",
     packet(dst="10.9.9.9")),
], ids=lambda value: value if isinstance(value, str) else "")
def test_fields_can_be_changed_around_the_actions(switch, actions, expected):
    switch.program(f"udp actions={actions},2")
    assert switch.through(ORIGINAL) == pushed(expected)


def test_one_pipeline_can_follow_a_whole_route(switch):
    switch.program(
        f"ip actions=lsrr_push({','.join(NINE)}),goto_table:1",
        *(f"table={table},ip,nw_dst={address} actions=lsrr_next,"
          f"goto_table:{table + 1}" for table, address in enumerate(NINE, 1)),
        "table=10,ip,nw_dst=10.1.3.3 actions=2")
    assert switch.through(ORIGINAL) == ORIGINAL


def test_a_second_swap_may_be_the_last_action(switch):
    switch.program("ip actions=3,lsrr_next,lsrr_next,write_actions(2)")
    assert switch.through(PUSHED) == ORIGINAL
    assert switch.waiting(3) == [PUSHED]


@pytest.mark.parametrize("flow, groups", [
    (f"write_actions(2,{PUSH},set_field:10.9.9.9->nw_dst,dec_ttl)", []),
    ("group:1", [f"group_id=1,type=indirect,bucket=output:2,{PUSH},"
                 "set_field:10.9.9.9->nw_dst,dec_ttl"])])
def test_an_action_set_pushes_after_every_field_change(switch, flow, groups):
    switch.program(f"ip actions={flow}", groups=groups)
    assert switch.through(ORIGINAL) == pushed(packet(dst="10.9.9.9", ttl=63))
    assert "clone" not in switch.datapath_flows()[0]


@pytest.mark.parametrize("action, before, after", [
    (PUSH, ORIGINAL, PUSHED), ("lsrr_next", PUSHED, SWAPPED),
    ("lsrr_next", SWAPPED, ORIGINAL)], ids=["push", "swap", "strip"])
@pytest.mark.parametrize("detour", [
    "clone(ACTION,2)", "clone(resubmit(,1))",
    "clone(ct(commit),resubmit(,1))",
    "clone(check_pkt_larger(9)->reg0[0],ACTION,2)", "group:1", "group:2",
    "output:10"])
def test_a_change_stays_in_its_clone_bucket_or_bridge(
        switch, second_bridge, detour, action, before, after):
    switch.program(f"in_port=10,ip actions={action},11", bridge="br1")
    switch.program(
        f"in_port=1,ip actions={detour},3,ACTION,4".replace("ACTION", action),
        "in_port=11 actions=2", f"table=1,ip actions={action},2",
        groups=[f"group_id=1,type=all,bucket={action},output:2",
                "group_id=2,type=all,bucket=resubmit(,1)"])
    switch.send(1, before)
    assert [switch.receive(port) for port in (2, 3, 4)] == [
        after, before, after]


def test_each_bucket_gets_its_own_route(switch):
    switch.program("ip actions=dec_ttl,group:1", groups=[
        f"group_id=1,type=all,bucket=dec_ttl,{PUSH},output:2,bucket=output:3,"
        "bucket=lsrr_next,output:4,bucket=lsrr_push(1.2.3.4),output:4"])
    assert switch.through(ORIGINAL) == pushed(packet(ttl=62))
    assert switch.receive(3) == packet(ttl=63)
    assert switch.receive(4) == routed(packet(ttl=63), ["1.2.3.4"])


@pytest.mark.parametrize("action, bad, reason", [
    (PUSH, bytes(MACS / ARP(psrc="10.1.1.1", hwsrc=MACS.src)), "not_ipv4"),
    (PUSH, ORIGINAL[:30], "truncated"),
    (PUSH, PUSHED, "second_route"),
    (PUSH, packet(options=options("072704" + 37 * "00")), "header_full"),
    ("lsrr_next", ORIGINAL, "no_option"),
    ("lsrr_next", PUSHED[:37] + b"\x05" + PUSHED[38:], "malformed"),
    ("lsrr_next", PUSHED[:37] + b"\x0c" + PUSHED[38:], "route_used_up"),
], ids=lambda value: value if isinstance(value, str) else "")
def test_a_packet_that_cannot_be_served_is_dropped_there_and_counted(
        switch, action, bad, reason):
    good, served = (ORIGINAL, PUSHED) if action == PUSH else (PUSHED, SWAPPED)
    counter = f"datapath_drop_lsrr_{reason}"
    earlier = switch.counter(counter)
    switch.program("actions=3,group:1", groups=[
        f"group_id=1,type=indirect,bucket={action},output:2"])

    switch.send(1, good, bad, good)
    assert [switch.receive(3) for _ in range(3)] == [good, bad, good]
    assert [switch.receive(2) for _ in range(2)] == [served, served]
    wait_until(lambda: switch.counter(counter) == earlier + 1, counter)


def test_a_push_from_a_linux_port_allocates_nothing(switch):
    switch.program(f"in_port=1,ip actions=lsrr_push({','.join(NINE)}),2",
                   "in_port=3,ip actions=lsrr_next")

    def settled(name):
        """Counters lag, but those of one thread are brought in together."""
        drops = switch.counter("datapath_drop_lsrr_no_option")
        switch.send(3, ORIGINAL)
        wait_until(lambda: switch.counter("datapath_drop_lsrr_no_option")
                   > drops, "the counters")
        return switch.counter(name)

    earlier = settled("lsrr_buffer_grown")
    assert switch.through(ORIGINAL) == routed(ORIGINAL, NINE)
    assert settled("lsrr_buffer_grown") == earlier


@pytest.mark.parametrize("slow", ["", "set_field:0->icmp_type,"])
def test_packet_out_runs_the_actions_and_survives_a_drop(switch, slow):
    """Setting the ICMP type makes OVS run them outside the datapath."""
    switch.program()
    ping = packet(ICMP(type=8 if slow else 0, id=1))
    for actions in "lsrr_next", PUSH:
        switch.ofctl("packet-out", "br0", f"in_port=controller,"
                     f"packet={ping.hex()},actions={slow}{actions},2")
    assert switch.receive(2) == pushed(packet(ICMP(type=0, id=1)))


def test_trace_follows_the_next_address(switch):
    switch.program("ip actions=lsrr_next,goto_table:1",
                   "table=1,ip,nw_dst=100.64.3.1 actions=2")
    trace = switch.appctl("ofproto/trace", "--names", "br0", "in_port=1",
                          PUSHED.hex())
    assert "nw_dst is now 100.64.3.1" in trace
    assert re.search(r"Megaflow:.*lsrr_next=100\.64\.3\.1", trace)
    assert re.search(r"Datapath actions: lsrr_next,\w+\n", trace)


def test_dpctl_reads_what_it_prints(switch):
    switch.program()
    switch.appctl("dpctl/add-dp", "netdev@spare")
    match = "eth_type(0x0800),ipv4(frag=no),lsrr(next=100.64.3.1)"
    actions = f"lsrr_next,clone({PUSH}),lsrr_push(1.2.3.4)"
    switch.appctl("dpctl/add-flow", "netdev@spare",
                  f"in_port(0),eth(),{match}", actions)
    printed = switch.appctl("dpctl/dump-flows", "netdev@spare")
    for bad in "lsrr_push()", "lsrr_push(1.2.3.4", "lsrr_push(1.2.3)":
        with pytest.raises(CommandFailed, match="parsing actions"):
            switch.appctl("dpctl/add-flow", "netdev@spare",
                          "in_port(0),eth(),eth_type(0x0800)", bad)
    switch.appctl("dpctl/del-dp", "netdev@spare")
    assert match in printed and f"actions:{actions}\n" in printed


@pytest.mark.parametrize("version", [f"OpenFlow1{n}" for n in (0, 3, 5)])
def test_ofctl_prints_what_it_was_given(switch, version):
    actions = f"lsrr_next,{PUSH},lsrr_push({','.join(NINE)}),output:2"
    switch.program()
    switch.ofctl("add-flow", "br0", f"ip actions={actions}", version=version)
    assert switch.ofctl("dump-flows", "--no-stats", "--no-names", "br0",
                        version=version) == f" ip actions={actions}\n"


@pytest.mark.parametrize("flow, complaint", [
    ("ip actions=lsrr_push", "needs 1 to 9 addresses"),
    ("ip actions=lsrr_push()", "needs 1 to 9 addresses"),
    (f"ip actions=lsrr_push({','.join(NINE)},1.1.1.1)", "at most 9 addresses"),
    ("ip actions=lsrr_push(1.2.3.256)", '"1.2.3.256" is not an IPv4 address'),
    ("ip actions=lsrr_push(1.2.3.4/8)", '"1.2.3.4/8" is not an IPv4 address'),
    ("ip actions=lsrr_push(1.2.3.4,)", '"" is not an IPv4 address'),
    ("ip actions=lsrr_next(1)", "takes no argument"),
    ("actions=lsrr_next", "MATCH_INCONSISTENT"),
    (f"ipv6 actions={PUSH}", "MATCH_INCONSISTENT")])
def test_a_bad_action_gets_a_clear_error(switch, flow, complaint):
    with pytest.raises(CommandFailed, match=re.escape(complaint)):
        switch.ofctl("add-flow", "br0", flow, version="OpenFlow10")


def test_an_unpatched_ofctl_cannot_print_the_actions(switch):
    switch.program("priority=1,ip actions=lsrr_next", "priority=0 actions=2")
    done = subprocess.run(["/usr/bin/ovs-ofctl", "dump-flows", "br0"],
                          env=switch.env, capture_output=True, text=True)
    assert "OFPBAC_BAD_VENDOR_TYPE" in done.stdout + done.stderr
    assert "actions=" not in done.stdout
