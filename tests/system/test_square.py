r"""Real traffic across examples/square.yaml.

    h11-s11--s13 ====== s21--s22 ====== s32--s33-h33
          d1  \\           d2           |   /
               \\                       |  /  d3
                ====== s41--s43 ====== s31
                          d4
"""

import re
from contextlib import ExitStack
from socket import SOCK_DGRAM

import pytest
from labs import GATEWAY_MAC, SQUARE, frozen, square_with, wait_until

H11, H33 = "10.1.1.1", "10.1.3.3"

# The waypoints from h11 to h33 on the two routes, which are equally short.
ROUTES = {
    "d2": {"s21": "100.64.2.1", "s22": "100.64.2.2", "s32": "100.64.3.2"},
    "d4": {"s41": "100.64.4.1", "s43": "100.64.4.3", "s31": "100.64.3.1"},
}


def test_every_host_reaches_every_other_at_the_first_ping(lab):
    lab.up(SQUARE).assert_all_reach_all()


def test_a_host_that_has_never_spoken_answers_the_first_ping(lab):
    lab.up(SQUARE)
    for host, address in [("h14", "10.1.1.4"), ("h12", "10.1.1.2"),
                          ("h21", "10.1.2.1"), ("h33", H33)]:
        assert lab.packets_sent(host) == 0
        assert lab.reaches("h11", address)


def bytes_sent_up(lab, domain):
    """By the switches of dN, which are sN1 to sN3, but for LLDP."""
    return sum(int(count) for n in "123" for count in re.findall(
        r"n_bytes=(\d+)(?!.*0x88cc).*CONTROLLER",
        lab.run("ofctl", f"s{domain[1]}{n}", "dump-flows")))


@pytest.mark.parametrize("host, address, domains", [
    ("h33", H33, ["d1", "d3"]), ("h12", "10.1.1.2", ["d1"])])
def test_a_burst_to_a_silent_host_arrives_whole_and_in_order(
        lab, host, address, domains):
    """Each controller is frozen until all of the burst is on its way there.
    A stall could otherwise split it, and the switch take over half-way."""
    lab.up(square_with(""))
    burst = [f"datagram {i}".encode().ljust(1000) for i in range(30)]
    # The sender's kernel would otherwise hold the burst for its own ARP.
    lab.exec("h11", "ip", "neighbour", "replace", "10.1.1.2", "lladdr",
             GATEWAY_MAC, "dev", "eth0")
    assert lab.reaches("h11", "10.1.1.100")
    assert lab.packets_sent(host) == 0
    with lab.socket("h11", SOCK_DGRAM) as sender, \
            lab.socket(host, SOCK_DGRAM, address) as receiver, \
            ExitStack() as stack:
        freezes = [stack.enter_context(ExitStack()) for _ in domains]
        for freeze, domain in zip(freezes, domains):
            freeze.enter_context(frozen(lab.controller_row(domain)["pid"]))
        for datagram in burst:
            sender.sendto(datagram, receiver.getsockname())
        for freeze, domain in zip(freezes, domains):
            wait_until(lambda: bytes_sent_up(lab, domain) >= 30 * 1042,
                       f"{domain} has the burst")
            freeze.close()
        assert [receiver.recv(2000) for _ in burst] == burst


def test_every_gateway_answers_ping_and_all_have_one_mac(square):
    for host, address in square.addresses().items():
        gateway = address.rsplit(".", 1)[0] + ".100"
        assert square.reaches(host, gateway), host
        assert GATEWAY_MAC in square.exec(host, "ip", "neighbour", "show",
                                          gateway)


def test_a_file_sent_by_tcp_arrives_with_the_same_hash(square):
    square.assert_tcp_arrives("h11", "h33", H33, 2_000_000)


def test_a_packet_of_the_hosts_full_mtu_crosses_unfragmented(square):
    assert square.reaches("h12", "10.1.3.2", "-M", "do", "-s", 1472)


def test_fragments_cross_as_the_first_packets_of_a_flow(square):
    assert square.reaches("h42", "10.1.2.3", "-s", 5000)


def test_each_border_swaps_in_the_next_waypoint(square):
    assert square.reaches("h11", H33)
    route = square.ctl("d1", "route", H11, H33)
    waypoints = ROUTES[route["domains"][1]]
    assert route["waypoints"] == list(waypoints)
    a, b, c = waypoints.values()

    way = ["h11", "s11", "s13", *waypoints, "s33", "h33"]
    with ExitStack() as stack:
        captures = [stack.enter_context(square.capture(
            *ends, "--count", 1, "--filter", f"icmp and src {H11}", "--print"))
            for ends in zip(way, way[1:])]
        assert square.reaches("h11", H33)
        seen = [capture.finish()[0]["IP"] for capture in captures]

    def source_route(packet):
        return [(option.pointer, option.routers) for option in packet.options
                if option.option == 3]

    assert [(p.dst, p.ttl, source_route(p)) for p in seen[2:]] == [
        (a, 63, [(4, [b, c, H33])]),
        (b, 62, [(8, [a, c, H33])]),
        (c, 62, [(12, [a, b, H33])]),
        (H33, 61, []),
        (H33, 61, []),
    ]
    assert bytes(seen[-1].payload) == bytes(seen[0].payload)
    assert captures[3].lines == [
        f"{H11} > {b} icmp, ttl 62, route ({a}) {c} {H33}"]


def test_an_address_that_no_domain_owns_is_unreachable(square):
    assert "From 10.1.1.100 icmp_seq=1 Destination Net Unreachable" \
        in square.ping("h11", "203.0.113.9")


@pytest.mark.parametrize("address", ["10.1.1.77", "10.1.3.77"])
def test_an_absent_host_is_unreachable(square, address):
    assert "Destination Host Unreachable" in square.ping("h11", address)
