"""What hosts and peers cannot make a domain do.

    h11, m1, q1   h12, m2, q2      h21                  h41
         |             |            |                    |
        s11 --------- s12 ======== s21 ===== s31 ====== s41
                d1                  d2       d3          d4

m1 and m2 misbehave.  q1 and q2 send nothing unless a test has them do so.
"""

import itertools
import socket
import struct
import threading
import time
from concurrent.futures import ThreadPoolExecutor
from contextlib import ExitStack, contextmanager

import pytest
from emulated import adverts, notify
from labs import GATEWAY_MAC, PATIENCE_S, wait_until
from probes import Probes
from scapy.layers.inet import IP, UDP, IPOption_LSRR, IPOption_SSRR
from scapy.layers.l2 import ARP, Ether
from scapy.utils import checksum
from upkeep import read_config, wait_for_prefix

NETWORK = """
domains:
  d1:
    prefixes: [10.1.0.0/16]
    gateway: 10.1.0.100
    switches: [s11, s12]
    hosts:
      h11: {switch: s11, ip: 10.1.0.1}
      h12: {switch: s12, ip: 10.1.0.2}
      m1: {switch: s11, ip: 10.1.0.11}
      m2: {switch: s12, ip: 10.1.0.12}
      q1: {switch: s11, ip: 10.1.255.21}
      q2: {switch: s12, ip: 10.1.255.22}
  d2:
    prefixes: [10.2.0.0/16]
    switches: [s21]
    hosts: {h21: {switch: s21, ip: 10.2.0.1}}
  d3: {prefixes: [10.3.0.0/24], switches: [s31]}
  d4:
    prefixes: [10.4.0.0/24]
    switches: [s41]
    hosts: {h41: {switch: s41, ip: 10.4.0.1}}
links: [[s11, s12], [s12, s21], [s21, s31], [s31, s41]]
"""

GATEWAY, H11, H12, H21, H41 = ("10.1.0.100", "10.1.0.1", "10.1.0.2",
                               "10.2.0.1", "10.4.0.1")
MISBEHAVING = {"m1": "10.1.0.11", "m2": "10.1.0.12"}
S12, S21, S31 = "100.64.1.2", "100.64.2.1", "100.64.3.1"
D4_PREFIX = "10.4.0.0/24"
PORT = 7777
ETH_P_LLDP = 0x88cc


def mac_of(address):
    return "02:00:" + socket.inet_aton(address).hex(":")


def wire(lab, host, ethertype=0):
    """A socket that sends whole frames, and hears those of one type."""
    sock = lab.open_socket(host, socket.AF_PACKET, socket.SOCK_RAW, 0)
    sock.bind(("eth0", ethertype))
    return sock


def datagram(src, dst, src_mac=None, dst_mac=GATEWAY_MAC, **fields):
    return bytes(Ether(src=src_mac or mac_of(src), dst=dst_mac)
                 / IP(src=src, dst=dst, **fields)
                 / UDP(sport=PORT, dport=PORT, chksum=0) / b"steered")


@pytest.fixture(scope="module")
def network(shared_lab):
    lab = shared_lab("trust").up("bfd: false" + NETWORK)
    assert [lab.ctl(domain, "switches")["switches"][-1]["locator"]
            for domain in ("d1", "d2", "d3")] == [S12, S21, S31]
    for host in "h11", "h12", *MISBEHAVING:
        assert lab.reaches(host, H21)
    return lab


# Packets.

def forwarded(lab, make_frames, rounds=3):
    """Both m1 and m2 send make_frames(their address) so many times, in step
    with honest traffic, which must lose nothing.  Returns those that left
    their switches."""
    with Probes(lab) as probes, ExitStack() as stack:
        for hosts in ("h11", "h21"), ("h21", "h11"), ("h21", "h12"):
            probes.start(*hosts)
        captures = [
            stack.enter_context(lab.capture(*ends, "--filter",
                                            f"udp dst port {PORT}"))
            for ends in [("s11", "s12"), ("s12", "s21"), ("s11", "h11"),
                         ("s12", "h12")]]
        frames = [(stack.enter_context(wire(lab, host)), make_frames(address))
                  for host, address in MISBEHAVING.items()]
        for _ in range(rounds):
            for sock, its_frames in frames:
                for frame in its_frames:
                    sock.send(frame)
            probes.assert_arriving()

        # These pass the controller after all that went before.
        for host in MISBEHAVING:
            assert lab.reaches(host, GATEWAY)
        probes.assert_none_lost()
        return [frame for capture in captures for frame in capture.stop()]


def to_locators(src):
    return [datagram(src, locator, options=options)
            for locator in (S12, S21, S31, "100.64.2.77")
            for options in ([], [b"\1", IPOption_LSRR(routers=[H21])],
                            [b"\1", IPOption_LSRR(routers=[S31, H41])])]


def test_an_honest_packet_is_seen_wherever_these_tests_look(network):
    frames = forwarded(network, lambda src: [datagram(src, H11),
                                             datagram(src, H12),
                                             datagram(src, H21)], rounds=1)
    # From m1 they cross 1, 2 and 2 of the links, and from m2, 2, 1 and 1.
    assert len(frames) == 9


def test_packets_to_locators_go_nowhere(network):
    assert not forwarded(network, to_locators)


def test_a_prefix_that_covers_locators_does_not_open_them(network):
    cover = "100.64.0.0/22"
    with network.configured("d4", {"prefixes": [D4_PREFIX, cover]}):
        wait_for_prefix(network, "d1", "d4", cover)
        assert forwarded(network, lambda src: [datagram(src, "100.64.0.9")], 1)
        assert not forwarded(network, to_locators)


def test_packets_to_labels_go_nowhere(network):
    """The labels are real ones, which the switches forward on."""
    labels = {word.split("dl_dst=")[1][:17]
              for switch in ("s11", "s12") for entry in network.entries(switch)
              for word in entry.split() if "dl_dst=06:c5:" in word}
    assert len(labels) > 4
    assert not forwarded(network, lambda src: [
        datagram(src, dst, dst_mac=label)
        for label in labels for dst in (H12, H21, S21)])


def test_a_packet_with_a_source_route_starts_no_flow(network):
    assert not forwarded(network, lambda src: [
        datagram(src, H41, options=[b"\1", option(routers=[H21])])
        for option in (IPOption_LSRR, IPOption_SSRR)])
    assert not network.ctl("d1", "route", MISBEHAVING["m1"], H41)["live"]


def test_a_source_route_on_a_running_flow_does_not_leave_the_domain(network):
    for host in MISBEHAVING:
        assert network.reaches(host, H21)
    frames = forwarded(network, lambda src: [
        datagram(src, H21, options=[b"\1", IPOption_LSRR(routers=[H41])])])

    # Up to the border, they travel by label.
    assert all(frame.dst.startswith("06:c5:") for frame in frames)


@pytest.mark.parametrize("addresses", [
    [H11, H12], [H21], [GATEWAY, S21, "203.0.113.9", "0.0.0.0", "127.0.0.1"],
], ids=["neighbours", "another domain's host", "nobody's"])
def test_a_host_cannot_send_as_another(network, addresses):
    """It goes on for longer than a holder has to defend its address."""
    def as_others(own):
        mac = mac_of(own)
        return [frame for other in addresses for frame in [
            bytes(Ether(src=mac, dst="ff:ff:ff:ff:ff:ff")
                  / ARP(hwsrc=mac, psrc=other, pdst=other)),
            *(datagram(other, dst, src_mac=mac) for dst in (H11, H12, H21))]]

    hosts = network.ctl("d1", "hosts")
    assert not forwarded(network, as_others, rounds=20)
    assert network.ctl("d1", "hosts") == hosts


def test_a_host_cannot_pass_for_a_neighbour_by_its_mac_as_well(network):
    assert not forwarded(network, lambda _: [
        datagram(other, H21) for other in (H11, H12)], rounds=20)


# LLDP.

def links(lab, states=("up", "down", "damped", "unconfirmed")):
    return {frozenset([row["port"], row["remote_port"]])
            for row in lab.ctl("d1", "links")["links"]
            if row["state"] in states}


CABLES = {frozenset(["s11-s12", "s12-s11"]), frozenset(["s12-s21", "s21-s12"])}

# docs/protocols.md: what comes before the sender's port, and its domain.
PORT_TLV, DOMAIN_TLV = b"\x02\xc5\x00\x01", b"\x02\xc5\x00\x02"


def forged(own, dpid, port_no, domain):
    """A host's own frame, with its token and proof, from another sender."""
    frame = bytearray(own.replace(DOMAIN_TLV + b"d1", DOMAIN_TLV + domain))
    at = frame.index(PORT_TLV) + len(PORT_TLV)
    struct.pack_into("!Q", frame, at, dpid)
    struct.pack_into("!I", frame, at + 16, port_no)
    return bytes(frame)


def sender_of(frame):
    return struct.unpack_from("!Q8xI", frame,
                              frame.index(PORT_TLV) + len(PORT_TLV))


class Pair(ExitStack):
    """Two hosts, one on each of d1's switches, and the frames they hear."""

    def __init__(self, lab, hosts):
        super().__init__()
        self.lab = lab
        self.wires = [self.enter_context(wire(lab, host, ETH_P_LLDP))
                      for host in hosts]
        lab.ctl("d1", "reload")  # It sends LLDP from every port.
        self.heard = [sock.recv(2000) for sock in self.wires]

    def send(self, frames):
        """Each host sends one, and the controller has dealt with them."""
        before = self.lab.packet_ins("d1")["discovery"]
        copies = 50  # Far more than the real links add meanwhile.
        for sock, frame in zip(self.wires, frames):
            for _ in range(copies):
                sock.send(frame)
        wait_until(lambda: self.lab.packet_ins("d1")["discovery"]
                   >= before + 2 * copies, "the frames have come")

    def forge_and_reflect(self):
        a, b = self.heard
        self.send([forged(a, *sender_of(b), b"d1"),
                   forged(b, *sender_of(a), b"d1")])
        self.send([forged(own, 0x200000001, 1, b"d2") for own in self.heard])
        self.send(self.heard)

    def relay(self):
        self.send(self.heard[::-1])


def without_roles(lab):
    ports = read_config(lab, "d1")["ports"]
    assert ports["s11:s11-q1"]["role"] == "host"
    return lab.configured("d1", {"ports": {
        name: port | {"role": "any"} for name, port in ports.items()}})


def test_no_lldp_makes_a_link_of_a_port_whose_role_is_host(network):
    with Pair(network, ["q1", "q2"]) as pair:
        pair.forge_and_reflect()
        pair.relay()
    assert links(network) == CABLES


def test_forged_lldp_makes_no_link_of_any_port(network):
    with without_roles(network), Pair(network, ["q1", "q2"]) as pair:
        pair.forge_and_reflect()
        assert links(network) == CABLES


def test_hosts_that_have_spoken_cannot_relay_lldp(network):
    with without_roles(network), Pair(network, MISBEHAVING) as pair:
        pair.relay()
        assert links(network) == CABLES


def test_giving_ports_the_role_ends_a_relay_between_silent_hosts(network):
    with without_roles(network), Pair(network, ["q1", "q2"]) as pair:
        pair.relay()
        assert links(network, ["up"]) - CABLES \
            == {frozenset(["s11-q1", "s12-q2"])}
    assert links(network) == CABLES


@contextmanager
def lldpd(lab, host):
    """It gets a /run of its own, for its socket and its chroot."""
    with lab.start("exec", host, "unshare", "--mount", "sh", "-ec",
                   "mount -t tmpfs none /run; exec lldpd -d -I eth0") as run:
        try:
            yield
        finally:
            run.terminate()


def test_lldpd_makes_no_link(network):
    with without_roles(network), ExitStack() as stack:
        captures = [stack.enter_context(network.capture(
            host, switch, "--count", 1, "--filter",
            f"ether proto {ETH_P_LLDP} and ether src {mac_of(address)}"))
            for host, switch, address in [("q1", "s11", "10.1.255.21"),
                                          ("q2", "s12", "10.1.255.22")]]
        for host in "q1", "q2":
            stack.enter_context(lldpd(network, host))
        for capture in captures:
            assert capture.finish()
        for host in MISBEHAVING:
            assert network.reaches(host, GATEWAY)
        assert links(network) == CABLES


# Floods.

def sweep(network, numbers):
    """From m1 to those hosts of a /16.  scapy would take a minute."""
    def to(number):
        struct.pack_into("!H", frame, 24, 0)
        struct.pack_into("!H", frame, 32, number)
        struct.pack_into("!H", frame, 24, checksum(bytes(frame[14:34])))
        return bytes(frame)

    frame = bytearray(datagram(MISBEHAVING["m1"], network))
    return [to(number) for number in numbers]


@contextmanager
def flooding(lab, host, frames):
    def flood():
        for frame in itertools.cycle(frames):
            if done.is_set() or time.monotonic() > deadline:
                break
            sock.send(frame)

    done, deadline = threading.Event(), time.monotonic() + 3 * PATIENCE_S
    with wire(lab, host) as sock, ThreadPoolExecutor(1) as thread:
        result = thread.submit(flood)
        try:
            yield
            assert not result.done()
        finally:
            done.set()
        result.result()


def links_lost(lab):
    return [line for line in lab.controller_log("d1").splitlines()
            if "is down" in line or "forgets" in line]


@pytest.mark.alone
@pytest.mark.parametrize("target", ["10.2.0.0", "10.1.0.0"],
                         ids=["new flows", "scan of its own domain"])
def test_a_flood_starves_neither_other_hosts_nor_discovery(lab, target):
    frames = sweep(target, range(256, 255 * 256))  # No host is among them.
    lab.up("controller: {hold-time: 3}" + NETWORK)
    before, losses = lab.packet_ins("d1"), links_lost(lab)
    with flooding(lab, "m1", frames):
        # More than the 2,500 that the meter lets through at once.
        wait_until(lambda: sum(lab.packet_ins("d1").values()) > 3000,
                   "the flood has begun")
        for host, address in [("q1", "10.1.255.21"), ("q2", "10.1.255.22"),
                              ("h21", H21)]:
            assert lab.packets_sent(host) == 0
            assert lab.reaches("h11", address)

        # At 1,000 a second after that, these take longer than the hold time.
        wait_until(lambda: sum(lab.packet_ins("d1").values()) > 6500,
                   "it has gone on")
        after = lab.packet_ins("d1")
    assert after["discovery"] > before["discovery"]
    assert links(lab, ["up"]) == CABLES
    assert links_lost(lab) == losses


# Peers.

def test_a_peers_claim_to_our_prefix_is_named_and_attracts_nothing(network):
    claim = "10.1.0.0/25"
    with Probes(network) as probes:
        probes.start("h11", "h12")
        probes.start("h21", "h11")
        with network.configured("d4", {"prefixes": [D4_PREFIX, claim]}), \
                network.capture("s12", "s21", "--filter",
                                "ip and src net 10.1.0.0/16") as border:
            problem, = wait_until(
                lambda: network.ctl("d1", "status")["problems"], "d1 objects")
            assert "d4" in problem and claim in problem
            probes.assert_arriving(probes.streams[0],
                                   probes.start("m2", "h11"))
            assert not border.stop()
        wait_until(lambda: not network.ctl("d1", "status")["problems"],
                   "the complaint is withdrawn")
        probes.assert_arriving()


@pytest.mark.parametrize("claims, words", [
    ([("d7", "10.1.1.0/24")], ["d7", "10.1.1.0/24"]),
    ([("d7", "100.64.1.0/25")], ["d7", "100.64.1.0/25"]),
    ([("d7", "10.7.0.0/24", "100.64.1.0/24")], ["d7", "100.64.1.0/24"]),
    ([("d7", "10.7.0.0/24", "100.64.0.0/16")], ["d7", "100.64.0.0/16"]),
    ([("d7", "10.7.0.0/24", "10.1.1.0/28")], ["d7", "10.1.1.0/28"]),
    ([("d7", "10.7.0.0/24"), ("d8", "10.7.0.0/24", "100.64.8.0/24")],
     ["d7", "d8", "10.7.0.0/24"]),
    ([("d7", "10.7.0.0/24"), ("d8", "10.8.0.0/24")],
     ["d7", "d8", "100.64.2.0/24"]),
], ids=["our prefix", "a prefix in our locators", "our locators",
        "locators over ours", "locators in our prefix", "others' prefixes",
        "others' locators"])
def test_an_overlap_is_reported_by_name(controller, claims, words):
    controller.add_peer().sock.sendall(
        b"".join(adverts(*claim) for claim in claims))
    problem, = wait_until(lambda: controller.ask("status")["problems"],
                          "it objects")
    assert all(word in problem for word in words), problem


def test_a_name_used_twice_is_reported(controller):
    """The peer passes on what a second d1 would say: always one higher."""
    def outbid():
        advert, = peer.receive()["params"] or [{}]
        if "seq" in advert:
            peer.sock.sendall(notify("advert",
                                     advert | {"seq": advert["seq"] + 10}))
        return controller.ask("status")["problems"]

    peer = controller.add_peer()
    problem, = wait_until(outbid, "it objects")
    assert "the name d1" in problem
