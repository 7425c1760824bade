"""Multipath, counted from captures of the first link of each path."""

import socket
import struct
from contextlib import ExitStack

import pytest
from pytest import approx

from labs import ROOT, wait_until

N_CONNECTIONS = 2000
H4 = "10.1.4.1"

#       +--- s2 ------+
#  h1 - s1            s4 - h4
#       +- s3 -- s5 --+
UNEQUAL = [("s1", "s2"), ("s2", "s4"), ("s1", "s3"), ("s3", "s5"),
           ("s5", "s4")]
HOSTS = {"s1": "h1: {switch: s1, ip: 10.1.1.1}",
         "s4": "h4: {switch: s4, ip: 10.1.4.1}"}


def lab_text(links, one_domain):
    switches = sorted({name for link in links for name in link[:2]})
    text = "bfd: false\ncontroller: {policy: multipath}\ndomains:\n"
    if one_domain:
        text += (f"  d1: {{prefixes: [10.1.0.0/16], switches: {switches},"
                 f" hosts: {{{', '.join(HOSTS.values())}}}}}\n")
    for name in [] if one_domain else switches:
        text += (f"  d{name[1]}: {{prefixes: [10.1.{name[1]}.0/24],"
                 f" switches: [{name}], hosts: {{{HOSTS.get(name, '')}}}}}\n")
    return text + "links:\n" + "".join(
        f"  - {{ends: [{a}, {b}], bandwidth: {rate[0] if rate else '1G'}}}\n"
        for a, b, *rate in links)


def source_ports(path):
    """Of the UDP or TCP packets in a capture.  scapy would take seconds."""
    data, ports, at = path.read_bytes(), set(), 24
    while at < len(data):
        size, = struct.unpack_from("I", data, at + 8)
        ip = at + 16 + 14
        ports.add(struct.unpack_from("!H", data, ip + (data[ip] & 15) * 4)[0])
        at += 16 + size
    return ports


def ports_by_path(lab, first_hops, send):
    """Runs send(), and returns the source ports that each path carried."""
    with ExitStack() as stack:
        captures = [stack.enter_context(lab.capture(
            "s1", hop, "--filter", "src 10.1.1.1 and (udp or tcp)"))
            for hop in first_hops]
        send()
        for capture in captures:
            capture.process.terminate()
            assert "missed" not in capture.process.communicate()[1]
    return [source_ports(capture.path) for capture in captures]


def udp_shares(lab, first_hops):
    """The percentage of connections on each path.  None may use two."""
    def send():
        with lab.socket("h1", socket.SOCK_RAW, protocol=17) as sender, \
                lab.socket("h4", socket.SOCK_DGRAM, port=9) as receiver:
            for first in range(10000, 10000 + N_CONNECTIONS, 20):
                batch = [(port, n) for port in range(first, first + 20)
                         for n in range(2)]
                for port, n in batch:
                    datagram = struct.pack("!4HB", port, 9, 9, 0, n)
                    sender.sendto(datagram, (H4, 0))
                got = [receiver.recvfrom(9) for _ in batch]
                assert sorted(((port, data[0]) for data, (_, port) in got),
                              key=lambda packet: packet[0]) == batch

    # The paths are the switch's to keep.  As it takes over from the
    # controller, a packet may pass one that is still on its way there.
    assert lab.reaches("h1", H4)
    wait_until(lambda: any(f"nw_dst={H4}" in entry and "nw_src=" in entry
                           for entry in lab.entries("s1")),
               "the flow has its entry")
    lab.settle()

    paths = ports_by_path(lab, first_hops, send)
    assert sum(map(len, paths)) == len(set().union(*paths)) == N_CONNECTIONS
    return [100 * len(ports) / N_CONNECTIONS for ports in paths]


@pytest.mark.parametrize("one_domain", [True, False], ids=["inside", "across"])
def test_paths_of_cost_2_and_3_share_connections_6_to_4(lab, one_domain):
    lab.up(lab_text(UNEQUAL, one_domain))
    assert udp_shares(lab, ["s2", "s3"]) == approx([60, 40], abs=5)

    route = lab.ctl("d1", "route", "10.1.1.1", H4)
    assert [(path["metric"], path["share"]) for path in route["candidates"]] \
        == [(2, approx(0.6)), (3, approx(0.4))]


def test_very_unequal_paths_get_their_shares(lab):
    lab.up(lab_text([link for middle, rate in
                     [("s2", "5M"), ("s3", "100M"), ("s5", "100M")]
                     for link in [("s1", middle, rate), (middle, "s4", rate)]],
                    one_domain=True))
    small, *large = udp_shares(lab, ["s2", "s3", "s5"])
    assert small == approx(2.4, abs=1.5)
    assert large == approx([48.8, 48.8], abs=5)


def test_a_lone_path_gets_everything(lab):
    lab.up(lab_text(UNEQUAL[:2], one_domain=False))
    assert udp_shares(lab, ["s2"]) == [100]


def test_tcp_connections_fill_both_paths_and_each_keeps_to_one(lab):
    lab.up((ROOT / "examples/two-paths.yaml").read_text() + "bfd: false")

    def send():
        for _ in range(30):
            lab.assert_tcp_arrives("h1", "h4", H4, 20_000)

    by_s2, by_s3 = ports_by_path(lab, ["s2", "s3"], send)
    assert by_s2 and by_s3 and not by_s2 & by_s3
