r"""Broadcasts other than ARP stay in their domain, and arrive once.

    a, b - s1 ---- s2 - c (stock)
             \    /
          d - s3 ====== s4 - x, y, visitor
              d1        d2
"""

import socket
from contextlib import ExitStack

import pytest
from scapy.layers.inet import IP, UDP

LOOP = """
bfd: false
domains:
  d1:
    prefixes: [10.1.1.0/24]
    switches: [s1, s2, s3]
    stock: [s2]
    hosts:
      a: {switch: s1, ip: 10.1.1.1}
      b: {switch: s1, ip: 10.1.1.2}
      c: {switch: s2, ip: 10.1.1.3}
      d: {switch: s3, ip: 10.1.1.4}
      visitor: {switch: s3, ip: 10.1.1.5}
  d2:
    prefixes: [10.1.2.0/24]
    switches: [s4]
    hosts:
      x: {switch: s4, ip: 10.1.2.1}
      y: {switch: s4, ip: 10.1.2.2}
links: [[s1, s2], [s2, s3], [s3, s1], [s3, s4]]
"""

D1, D2 = ["a", "b", "c", "d"], ["x", "y", "visitor"]
EVERYBODY = "255.255.255.255"
PORT = 4000
ETH_P_IP = 0x0800


@pytest.fixture(scope="module")
def loop(shared_lab):
    lab = shared_lab("loop").up(LOOP)
    for host in "b", "visitor":
        assert lab.reaches(host, "10.1.1.254")
    lab.move("visitor", "s4")
    assert lab.reaches("visitor", "10.1.1.254")
    return lab


def send(lab, host, data, destination=EVERYBODY, source=None):
    packet = IP(src=source or lab.addresses()[host], dst=destination) \
        / UDP(sport=PORT, dport=PORT) / data
    with lab.socket(host, socket.SOCK_RAW,
                    protocol=socket.IPPROTO_RAW) as sock:
        sock.setsockopt(socket.SOL_SOCKET, socket.SO_BROADCAST, 1)
        sock.sendto(bytes(packet), (destination, 0))


def neighbours(host):
    return [name for name in (D1 if host in D1 else D2) if name != host]


def heard(lab, host, *args, **kwargs):
    """Sends a broadcast.  Returns the hosts that it came to, each as often as
    it did."""
    def count(tap):
        """A later broadcast ends the wait."""
        n = 0
        while not (packet := tap.recv(2000)).endswith(b"the end"):
            n += packet.endswith(b"to all")
        return n

    with ExitStack() as stack:
        taps = {name: stack.enter_context(lab.tap(name, ETH_P_IP))
                for name in D1 + D2}
        send(lab, host, b"to all", *args, **kwargs)
        # Only what the same host sends is sure to come after it.
        send(lab, host, b"the end")
        counts = {name: count(taps[name]) for name in neighbours(host)}
        for name in "a", "d", "x", "y":
            send(lab, name, b"the end")
        counts |= {name: count(tap) for name, tap in taps.items()
                   if name not in counts}
        return [name for name in taps for _ in range(counts[name])]


@pytest.mark.parametrize("host, destination", [
    ("a", EVERYBODY), ("a", "10.1.1.255"), ("c", EVERYBODY), ("x", EVERYBODY),
    ("visitor", EVERYBODY)])
def test_a_broadcast_comes_once_to_each_other_host_of_the_domain(
        loop, host, destination):
    with loop.capture("s3", "s4", "--filter", "udp") as border:
        assert heard(loop, host, destination) == neighbours(host)
        assert not border.stop()


@pytest.mark.parametrize("source", ["10.1.1.2", "10.1.1.5", "10.1.1.254",
                                    "10.1.2.1", "192.0.2.1"])
def test_a_broadcast_from_anothers_address_reaches_nobody(loop, source):
    assert heard(loop, "a", source=source) == []
