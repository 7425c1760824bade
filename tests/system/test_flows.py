"""What a flow costs, and who pays.

    a, a2, many-s11--s12 == s21--s22--s23 == s31--s32 == s41--s42-z, z2, lots
              d1                 d2             d3          d4

"many" and "lots" have ten addresses each, which makes 100 flows each way.
"""

from contextlib import ExitStack
from itertools import product
from socket import SOCK_DGRAM

from labs import wait_until

MANY = [f"10.1.1.{i}" for i in range(10, 20)]
LOTS = [f"10.1.4.{i}" for i in range(10, 20)]
DOMAINS = ["d1", "d2", "d3", "d4"]
TRANSIT_SWITCHES = ["s21", "s22", "s23", "s31", "s32"]
SWITCHES = ["s11", "s12", *TRANSIT_SWITCHES, "s41", "s42"]

LINE = f"""
bfd: false
domains:
  d1:
    prefixes: [10.1.1.0/24]
    switches: [s11, s12]
    hosts:
      a: {{switch: s11, ip: 10.1.1.1}}
      a2: {{switch: s11, ip: 10.1.1.2}}
      many: {{switch: s11, ip: {MANY}}}
  d2: {{prefixes: [10.1.2.0/24], switches: [s21, s22, s23]}}
  d3: {{prefixes: [10.1.3.0/24], switches: [s31, s32]}}
  d4:
    prefixes: [10.1.4.0/24]
    switches: [s41, s42]
    hosts:
      z: {{switch: s42, ip: 10.1.4.1}}
      z2: {{switch: s42, ip: 10.1.4.2}}
      lots: {{switch: s42, ip: {LOTS}}}
links: {[list(ends) for ends in zip(SWITCHES, SWITCHES[1:])]}
"""


def deliver(sender, receiver):
    sender.sendto(b"hello", receiver.getsockname())
    assert receiver.recvfrom(100) == (b"hello", sender.getsockname())


def socket_pairs(lab):
    """Each address of "many" with each of "lots"."""
    with ExitStack() as stack:
        yield from product(*(
            [stack.enter_context(lab.socket(host, SOCK_DGRAM, ip))
             for ip in ips] for host, ips in [("many", MANY), ("lots", LOTS)]))


def tables(lab, switches):
    return {switch: lab.rules(switch) for switch in switches}


def set_ups(lab):
    return [lab.packet_ins(domain)["flow_setup"] for domain in DOMAINS]


def test_transit_domains_hear_nothing_and_change_nothing(lab):
    def transit_work():
        stats = [lab.ctl(domain, "stats") for domain in ("d2", "d3")]
        return [(s["flow_mod"], s["packet_in"]["arp"], s["packet_in"]["other"])
                for s in stats]

    lab.up(LINE)
    tables_before, work_before = tables(lab, TRANSIT_SWITCHES), transit_work()
    assert all(tables_before.values())

    for near, far in socket_pairs(lab):
        deliver(near, far)
        deliver(far, near)
    lab.settle()

    assert {(flow["src"], flow["dst"])
            for flow in lab.ctl("d1", "flows")["flows"]} \
        == set(product(MANY, LOTS))
    assert set_ups(lab)[1:3] == [0, 0]
    assert transit_work() == work_before
    assert tables(lab, TRANSIT_SWITCHES) == tables_before


def test_a_transit_border_has_one_datapath_flow_for_all_connections(lab):
    # BFD makes datapath flows match on more fields.
    lab.up(LINE.replace("bfd: false", "bfd: true"))
    for near, far in socket_pairs(lab):
        deliver(near, far)

    # One at each of d2's borders.
    dump = lab.exec("s21", "ovs-appctl", "dpctl/dump-flows")
    assert dump.count("lsrr_next") == 2, dump
    assert "recirc(" not in dump


def test_a_flow_between_known_hosts_costs_one_set_up_and_one_entry(lab):
    lab.up(LINE)
    assert lab.reaches("a", "10.1.4.1")
    assert lab.reaches("a2", "10.1.1.254")
    assert lab.reaches("z2", "10.1.4.254")
    lab.settle()
    before, set_ups_before = tables(lab, SWITCHES), set_ups(lab)

    with lab.socket("a2", SOCK_DGRAM, "10.1.1.2") as sender, \
            lab.socket("z2", SOCK_DGRAM, "10.1.4.2") as receiver:
        for _ in range(20):
            deliver(sender, receiver)
    lab.settle()

    after = tables(lab, SWITCHES)
    changes = [(switch, entry) for switch in SWITCHES
               for entry in after[switch] ^ before[switch]]
    assert [switch for switch, _ in changes] == ["s11"], changes
    assert "nw_src=10.1.1.2,nw_dst=10.1.4.2" in changes[0][1]
    assert [now - then for now, then in zip(set_ups(lab), set_ups_before)] \
        == [1, 0, 0, 0]


def test_an_idle_flow_expires_and_can_start_again(lab):
    def installed():
        return any("nw_src=10.1.1.1,nw_dst=10.1.4.1" in entry
                   for entry in lab.entries("s11"))

    lab.up("controller: {idle-timeout: 2}" + LINE)
    assert lab.reaches("a", "10.1.4.1")
    assert installed()

    wait_until(lambda: not installed(), "the switch drops the entry")
    wait_until(lambda: not lab.ctl("d1", "flows")["flows"],
               "the controller forgets the flow")

    before = set_ups(lab)[0]
    assert lab.reaches("a", "10.1.4.1")
    assert set_ups(lab)[0] == before + 1
