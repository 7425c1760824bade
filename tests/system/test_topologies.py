"""Networks of other shapes and other switches.  Each test draws its own."""

import json
import os
from contextlib import ExitStack

from labs import wait_until

STOCK_PROGRAM = "/usr/lib/openvswitch-switch/ovs-vswitchd"

# h1-s11--s12 == s21--s22--s23 == s31--s32-h3
#                     |
#                     h2
LINE = """
bfd: false
domains:
  d1:
    prefixes: [10.1.1.0/24]
    switches: [s11, s12]
    stock: [%s]
    hosts: {h1: {switch: s11, ip: 10.1.1.1}}
  d2:
    prefixes: [10.1.2.0/24]
    switches: [s21, s22, s23]
    stock: [%s]
    hosts: {h2: {switch: s22, ip: 10.1.2.1}}
  d3:
    prefixes: [10.1.3.0/24]
    switches: [s31, s32]
    stock: [%s]
    hosts: {h3: {switch: s32, ip: 10.1.3.1}}
links: [[s11, s12], [s12, s21], [s21, s22], [s22, s23], [s23, s31], [s31, s32]]
"""


def network(domains, links):
    """A lab file in which domain dN has the prefix 10.1.N.0/24, and a host
    hSWITCH on each switch."""
    def domain(n, switches):
        names = [s["name"] if isinstance(s, dict) else s for s in switches]
        return {"prefixes": f"10.1.{n}.0/24", "switches": switches,
                "hosts": {f"h{name}": {"switch": name, "ip": f"10.1.{n}.{k}"}
                          for k, name in enumerate(names, 1)}}

    return json.dumps({"domains": {f"d{n}": domain(n, switches)
                                   for n, switches in enumerate(domains, 1)},
                       "links": links, "bfd": False})


def test_interior_switches_may_be_stock(lab):
    lab.up(LINE % ("s11", "s22", "s32"))
    assert [switch["name"] for switch in lab.status()["switches"]
            if os.path.samefile(f"/proc/{switch['pid']}/exe", STOCK_PROGRAM)] \
        == ["s11", "s22", "s32"]
    lab.assert_all_reach_all()
    assert lab.reaches("h1", "10.1.3.1", "-M", "do", "-s", 1472)


def test_a_stock_border_is_named_with_the_reason(lab):
    done = lab.attempt("up", lab.file(LINE % ("", "s23", "")))
    assert done.returncode == 1
    heading, problem = done.stderr.splitlines()
    assert heading.endswith("lab test cannot work:")
    assert problem.startswith("  d2: ")
    assert "s23" in problem and "lsrr" in problem
    lab.assert_gone()


def test_switches_that_speak_only_openflow_1_3_work(lab):
    def versions(domain):
        return [switch["openflow"]
                for switch in lab.ctl(domain, "switches")["switches"]]

    lab.up(LINE % ("s11", "", ""))
    switches = lab.status()["switches"]
    for name in (switch["name"] for switch in switches):
        lab.exec(name, "ovs-vsctl", "set", "Bridge", name,
                 "protocols=OpenFlow13")
        lab.run("ofctl", name, "del-flows")
        lab.run("ofctl", name, "del-groups")
        lab.exec(name, "ovs-appctl", "bridge/reconnect", name)
    wait_until(lambda: versions("d1") + versions("d2") + versions("d3")
               == ["1.3"] * len(switches), "all have reconnected")
    lab.settle()
    lab.assert_all_reach_all()


def test_a_fat_tree_carries_no_arp_between_its_switches(lab):
    """k = 4: four cores; four pods of two aggregation and two edge switches;
    a host on each edge switch."""
    pairs = [(pod, i) for pod in range(4) for i in range(2)]
    links = [[f"e{pod}{i}", f"a{pod}{j}"] for pod, i in pairs for j in (0, 1)]
    links += [[f"a{pod}{i}", f"c{i}{j}"] for pod, i in pairs for j in (0, 1)]
    lab.up(json.dumps({"bfd": False, "links": links, "domains": {"d1": {
        "prefixes": "10.1.0.0/16",
        "switches": sorted({name for link in links for name in link}),
        "hosts": {f"h{pod}{i}": {"switch": f"e{pod}{i}",
                                 "ip": f"10.1.{pod}.{i + 1}"}
                  for pod, i in pairs}}}}))

    with ExitStack() as stack:
        captures = [stack.enter_context(
            lab.capture(*link, "--filter", "arp or icmp")) for link in links]
        lab.assert_all_reach_all()
        assert "Unreachable" in lab.ping("h00", "10.1.9.9")
        frames = [frame for capture in captures for frame in capture.stop()]

    # Each host has one partner two links away and six that are four away.
    assert not [frame for frame in frames if "ARP" in frame]
    assert len(frames) == 2 * 8 * (2 + 6 * 4)


def test_parallel_links_carry_each_packet_once(lab):
    """a ≡ b ≡≡ c ≡ d, with a and b in d1, and c and d in d2."""
    lab.up(network([["a", "b"], ["c", "d"]],
                   [["a", "b"], ["b", "a"], ["b", "c"], ["b", "c"],
                    ["c", "b"], ["c", "d"], ["c", "d"]]))
    status = lab.ctl("d1", "status")
    assert (status["links"], status["border_links"]) == (2, 3)

    with lab.capture("b", "c", "--filter", "icmp") as capture:
        lab.assert_all_reach_all()
        assert len(capture.stop()) == 2 * 8


def test_one_switch_is_both_ingress_and_egress_border(lab):
    """a == b == c == d, each the only switch of its domain."""
    lab.up(network([["a"], ["b"], ["c"], ["d"]],
                   [["a", "b"], ["b", "c"], ["c", "d"]]))
    assert "ttl=60" in lab.ping("ha", "10.1.4.1")
    assert lab.ctl("d1", "route", "10.1.1.1", "10.1.4.1")["waypoints"] \
        == ["b", "c", "d"]
    assert [lab.packet_ins(d)["flow_setup"] for d in ("d2", "d3")] == [0, 0]
    lab.assert_all_reach_all()


def test_datapath_ids_may_need_all_64_bits(lab):
    """a -- b -- c == d -- e.  The ids of d1 differ only in their top bits."""
    dpids = {"a": "7fffffffffffff01", "b": "8000ffffffffff01",
             "c": "ffffffffffffff01", "d": "ffffffffffffffff",
             "e": "8000000000000000"}
    switches = [{"name": name, "dpid": dpid} for name, dpid in dpids.items()]
    lab.up(network([switches[:3], switches[3:]],
                   [["a", "b"], ["b", "c"], ["c", "d"], ["d", "e"]]))
    assert {switch["name"]: switch["dpid"] for domain in ("d1", "d2")
            for switch in lab.ctl(domain, "switches")["switches"]} == dpids
    lab.assert_all_reach_all()


def test_a_domain_may_have_two_prefixes(lab):
    """left, right, both-a -- b == c-far"""
    lab.up("""
domains:
  d1:
    prefixes: [10.1.1.0/24, 172.16.0.0/20]
    gateway: [10.1.1.100, 172.16.0.1]
    switches: [a, b]
    hosts:
      left: {switch: a, ip: 10.1.1.1}
      right: {switch: a, ip: 172.16.9.9}
      both: {switch: a, ip: [10.1.1.2, 172.16.0.2]}
  d2:
    prefixes: [10.1.2.0/24]
    switches: [c]
    hosts: {far: {switch: c, ip: 10.1.2.1}}
links: [[a, b], [b, c]]
""")
    assert lab.reaches("far", "172.16.0.2")
    lab.assert_all_reach_all()
    assert lab.reaches("left", "10.1.1.100")
    assert lab.reaches("right", "172.16.0.1")


def test_a_domain_that_no_link_leads_to_is_unreachable(lab):
    """a == b, and c by itself."""
    lab.up(network([["a"], ["b"], ["c"]], [["a", "b"]]))
    assert lab.reaches("ha", "10.1.2.1")
    assert "Destination Net Unreachable" in lab.ping("ha", "10.1.3.1")
