"""Every kind of packet along a route on a real switch.  Each frame goes
through the switch once for the push and once for each swap."""

import collections
import contextlib

import pytest
from scapy.layers.inet import ICMP, IP, TCP, UDP, fragment
from scapy.layers.l2 import Dot1AD, Dot1Q
from scapy.utils import RawPcapReader

from frames import (MACS, NINE, ORIGINAL, PUSH, PUSHED, ROUTE, SWAPPED,
                    ip_offset, options, packet, push, pushed, routed)
from labs import ROOT, frozen, wait_until

CAPTURES = ROOT.parent / "shared/data/captures"
ALERT = options("94040000")

# OVS asks its datapath how many tags it can match only once, at the start.
OTHER_CONFIG = ["vlan-limit=2"]


def udp(size=4, transport={}, sport=1000, **fields):
    return packet(UDP(sport=sport, dport=2000, **transport)
                  / bytes(n % 251 for n in range(size)), **fields)


def tcp(size=4, sport=1000, **fields):
    return packet(TCP(sport=sport) / (size * b"t"), **fields)


def pieces(frame):
    return [bytes(MACS / piece) for piece in fragment(IP(frame[14:]), 1400)]


# Each makes a list of frames from the fields that a switch may change.
KINDS = {
    "udp": lambda **f: [udp(**f)],
    "tcp": lambda **f: [tcp(**f)],
    "vlan": lambda **f: [udp(link=MACS / Dot1Q(vlan=5, prio=3), **f)],
    "qinq": lambda **f: [
        tcp(link=MACS / Dot1AD(vlan=5) / Dot1Q(vlan=6), **f)],
    "other options": lambda **f: [
        udp(options=ALERT, **f),
        tcp(options=options("01 07070400000000 00 830304"), **f)],
    "padding": lambda **f: [udp(**f).ljust(60, b"\xa5"),
                            tcp(**f) + 300 * b"\xa5"],
    "udp fragments": lambda **f: pieces(udp(3000, **f)),
    "tcp fragments": lambda **f: pieces(tcp(3000, **f)),
    "fragments with options": lambda **f: pieces(
        udp(3000, options=ALERT, **f)),
    "jumbo": lambda **f: [udp(8972, **f), tcp(8960, **f)],
    "zero udp checksum": lambda **f: [udp(transport={"chksum": 0}, **f)],
}
CHANGES = {
    "dec_ttl": {"ttl": 63},
    "mod_nw_src:10.9.9.9": {"src": "10.9.9.9"},
    "mod_tp_src:9": {"sport": 9},
}


def transport_flows(port, actions):
    return [f"in_port={port},{protocol} actions={actions},2"
            for protocol in ("tcp", "udp")]


def follow(switch, frame, route):
    """Port 1 pushes and port 3 swaps."""
    assert switch.through(frame) == routed(frame, route)
    for swaps in range(len(route)):
        switch.send(3, routed(frame, route, swaps))
        assert switch.receive(2) == routed(frame, route, swaps + 1)


@pytest.mark.parametrize("route", [NINE[:1], NINE[:6]], ids=len)
@pytest.mark.parametrize("kind", KINDS)
def test_a_packet_is_right_at_every_hop(switch, kind, route):
    switch.program(f"in_port=1,ip actions={push(route)},2",
                   "in_port=3,ip actions=lsrr_next,goto_table:1",
                   *(f"table=1,ip,nw_dst={address} actions=2"
                     for address in [*route[1:], "10.1.3.3"]))
    for frame in 2 * KINDS[kind]():
        follow(switch, frame, route)


@pytest.mark.parametrize("order", ["CHANGE,ACTION", "ACTION,CHANGE"])
@pytest.mark.parametrize("change", CHANGES)
def test_a_field_of_any_packet_can_change_around_either_action(
        switch, change, order):
    actions = order.replace("CHANGE", change)
    switch.program(*transport_flows(1, actions.replace("ACTION", PUSH)),
                   *transport_flows(3, actions.replace("ACTION", "lsrr_next")))
    for kind, make in KINDS.items():
        for before, after in zip(make(), make(**CHANGES[change])):
            assert switch.through(before) == pushed(after), kind
            for swaps in 0, 1:
                switch.send(3, routed(before, ROUTE, swaps))
                assert switch.receive(2) == routed(
                    after, ROUTE, swaps + 1), kind


def test_vector_actions_change_a_fragments_source_as_the_scalar_ones_do(
        switch, request):
    if "avx512 (available: Yes" not in switch.appctl(
            "odp-execute/action-impl-show"):
        pytest.skip("no AVX-512 actions on this CPU")
    request.addfinalizer(
        lambda: switch.appctl("odp-execute/action-impl-set", "scalar"))
    switch.appctl("odp-execute/action-impl-set", "avx512")
    switch.program(f"ip actions={PUSH},mod_nw_src:10.9.9.9,2")
    for make in KINDS["udp fragments"], KINDS["tcp fragments"]:
        for before, after in zip(make(), make(src="10.9.9.9")):
            assert switch.through(before) == pushed(after)


@pytest.mark.parametrize("actions, before, after", [
    ("push_vlan:0x8100,mod_vlan_vid:5,ACTION", MACS, MACS / Dot1Q(vlan=5)),
    ("ACTION,push_vlan:0x8100,mod_vlan_vid:5", MACS, MACS / Dot1Q(vlan=5)),
    ("pop_vlan,ACTION", MACS / Dot1Q(vlan=5), MACS),
    ("ACTION,pop_vlan", MACS / Dot1AD(vlan=5) / Dot1Q(vlan=6),
     MACS / Dot1Q(vlan=6)),
], ids=lambda value: value if isinstance(value, str) else "")
def test_tags_can_come_and_go_around_either_action(
        switch, actions, before, after):
    match = "ip" if before is MACS else "ip,dl_vlan=5"
    switch.program(*(
        f"in_port={port},{match} actions={actions},2".replace("ACTION", action)
        for port, action in ((1, PUSH), (3, "lsrr_next"))))
    before, after = packet(link=before), packet(link=after)
    assert switch.through(before) == pushed(after)
    switch.send(3, routed(before, ROUTE, 1))
    assert switch.receive(2) == after


def test_the_actions_work_under_a_label_and_without_ethernet(switch):
    switch.program(
        f"in_port=1,ip actions={PUSH},push_mpls:0x8847,2",
        "in_port=3,mpls actions=pop_mpls:0x0800,lsrr_next,goto_table:1",
        "table=1,ip,nw_dst=100.64.3.1 actions=2",
        f"in_port=4,ip actions=decap(),{PUSH},lsrr_next,encap(ethernet),"
        f"mod_dl_dst:{MACS.dst},mod_dl_src:{MACS.src},2")
    labelled = switch.through(ORIGINAL)
    assert labelled[12:14] == b"\x88\x47" and labelled[18:] == PUSHED[14:]
    for port, frame in (3, labelled), (4, ORIGINAL):
        switch.send(port, frame)
        assert switch.receive(2) == SWAPPED


@pytest.mark.parametrize("kind", ["udp", "udp fragments", "padding"])
def test_connections_are_tracked_before_the_push_and_after_the_last_swap(
        switch, kind):
    """The source is translated at both places."""
    switch.appctl("dpctl/flush-conntrack")
    switch.appctl("dpctl/ipf-set-min-frag", "v4", "400")
    switch.program(
        "in_port=1,ip actions=ct(commit,zone=1,nat(src=10.9.9.9),table=1)",
        "table=1,ip,ct_state=+trk-inv actions=lsrr_push(100.64.2.1),2",
        "in_port=3,ip actions=lsrr_next,"
        "ct(commit,zone=2,nat(src=10.8.8.8),table=2)",
        "table=2,ip,nw_dst=10.1.3.3,ct_state=+trk-inv actions=2")

    def stage(source):
        return [routed(frame, ROUTE[:1]) for frame in KINDS[kind](src=source)]

    for port, sent, expected in (
            (1, KINDS[kind](), stage("10.9.9.9")),
            (3, stage("10.9.9.9"), KINDS[kind](src="10.8.8.8"))):
        switch.send(port, *sent)
        assert sorted(switch.receive(2) for _ in sent) == sorted(expected)


def test_an_icmp_error_keeps_the_header_that_it_quotes(switch):
    switch.program(f"in_port=1,ip actions={PUSH},2",
                   "in_port=3,ip actions=lsrr_next,2")
    follow(switch, packet(ICMP(type=11) / PUSHED[14:]), ROUTE)


@pytest.mark.parametrize("text, reason", [
    ("01830004", "malformed"), ("01830304", "route_used_up"),
    ("01830604 0a010303", "malformed"), ("01830b04 0a010303", "malformed"),
    ("0183ff04 0a010303", "malformed"), ("01830700 0a010303", "malformed"),
    ("01830706 0a010303", "malformed"), ("018307fc 0a010303", "route_used_up"),
    ("830704 0a010303 00", "no_option"), ("01890704 0a010303", "no_option"),
    ("94040000 01830704 0a010303", "no_option"),
    ("01830704 0a010303 94050000", "malformed"),
    ("01830704 0a010303 01830704 0a010303", "second_route"),
    ("01830704 0a010303 890704 0a010303 00", "second_route"),
])
def test_a_bad_option_costs_its_batch_only_that_packet(switch, text, reason):
    """All share one datapath flow, and wait for the switch in one burst."""
    counter = f"datapath_drop_lsrr_{reason}"
    earlier = switch.counter(counter)
    bad = packet(options=options(text))
    good = [packet(dst="0.0.0.0", id=n) for n in range(8)]
    switch.program("ip actions=lsrr_next,2")
    assert switch.through(routed(good[0], ROUTE[:1])) == good[0]

    with frozen(switch.process.pid):
        for frame in good:
            switch.send(1, bad, routed(frame, ROUTE[:1]))
    assert [switch.receive(2) for _ in good] == good
    wait_until(lambda: switch.counter(counter) == earlier + 8, counter)


def fate(frame, route):
    """Why a push cannot serve a captured frame, or None."""
    start = ip_offset(frame)
    if start is None:
        return "not_ipv4"
    header = IP(frame[start:])
    if any(option.option in (3, 9) for option in header.options):
        return "second_route"
    if header.ihl + 1 + len(route) > 15:
        return "header_full"
    return None


@pytest.mark.skipif(not CAPTURES.is_dir(), reason=f"there is no {CAPTURES}")
@pytest.mark.parametrize("route", [NINE[:1], NINE], ids=len)
def test_captured_packets_come_back_unchanged_or_are_dropped_for_a_reason(
        switch, route):
    def counters():
        return collections.Counter({
            reason: switch.counter(f"datapath_drop_lsrr_{reason}")
            for reason in ("not_ipv4", "second_route", "header_full")})

    # Or else the bridge would keep some of the other frames to itself.
    switch.vsctl("set", "bridge", "br0", "other_config:forward-bpdu=true")
    switch.program(
        "in_port=1 actions=group:1", "in_port=3,ip actions=lsrr_next,2",
        groups=[f"group_id=1,type=indirect,bucket={push(route)},output:2"])
    expected = counters()
    served = 0
    for path in sorted(CAPTURES.glob("*.pcap*")):
        with contextlib.closing(RawPcapReader(str(path))) as reader:
            for frame, _ in reader:
                if reason := fate(frame, route):
                    expected[reason] += 1
                    switch.send(1, frame)
                else:
                    follow(switch, frame, route)
                    served += 1
    assert served
    wait_until(lambda: counters() == expected, f"the drops: {expected}")
    assert not switch.waiting(2)
