r"""Routing by measured load, on examples/square.yaml with short windows.

    h11-s11--s13 ====== s21--s22 ====== s32--s33-h33
          d1  \\           d2           |   /
               \\                       |  /  d3
                ====== s41--s43 ====== s31
                          d4
"""

from collections import Counter
from socket import SOCK_DGRAM

import pytest
from pytest import approx

from labs import frozen, square_with, wait_until

H11, H33 = "10.1.1.1", "10.1.3.3"

# A stream over each link of the two routes, at the published rate.
STREAMS = [("h14", "h13", "1M"), ("h13", "h21", "3M"), ("h21", "h22", "5M"),
           ("h22", "h32", "1M"), ("h32", "h33", "0.5M"), ("h13", "h41", "2M"),
           ("h41", "h43", "1.5M"), ("h43", "h31", "1.5M"),
           ("h34", "h33", "0.1M")]


def sums(route):
    return {candidate["domains"][1]: candidate["metric"]
            for candidate in route["candidates"]}


@pytest.mark.parametrize("source, expected", [
    ("advertised", {"d2": 0.77, "d4": 0.40}),
    ("inquiry", {"d2": 0.82, "d4": 0.41}),
])
def test_the_loaded_square_gives_the_published_sums(lab, source, expected):
    lab.up(square_with(f"load-source: {source}, load-window: 2"))
    assert lab.reaches("h11", "10.1.1.100")
    for stream in STREAMS:
        lab.start_udp(*stream)

    wait_until(lambda: sums(lab.ctl("d1", "route", H11, H33))
               == approx(expected, rel=0.1), f"the sums are {expected}")
    assert lab.reaches("h11", H33)
    route = lab.ctl("d1", "route", H11, H33)
    assert (route["live"], route["domains"]) == (True, ["d1", "d4", "d3"])
    assert [link["kind"] for link in route["candidates"][0]["links"]] == [
        "inside", "between", "virtual", "between"
    ] + ["to-host"] * (source == "inquiry")


def test_only_an_unpatched_switch_is_polled(lab):
    lab.up(square_with("load-window: 2").replace(
        "    switches: [s11, s12, s13]\n",
        "    switches: [s11, s12, s13]\n    stock: [s11]\n"))
    lab.start_udp("h11", "h21", "4M")

    # Headers add 42 bytes to each 1,400, and the option 8 more.
    for port, polled, size in [("s11-s13", True, 1442),
                               ("s13-s21", False, 1450)]:
        wait_until(lambda: lab.port_load("d1", port)["tx_bits_per_s"]
                   == approx(4e6 * size / 1400, rel=0.02), f"{port} is right")
        assert lab.port_load("d1", port)["polled"] == polled
    assert lab.port_load("d1", "s13-s21")["bandwidth_bits_per_s"] == 20e6
    assert lab.ctl("d1", "stats")["switch_errors"] == 0
    assert "20.000" in lab.run("ctl", "d1", "load")


def test_a_hundred_flows_at_once_share_two_idle_routes(lab):
    lab.up(square_with(""))
    with lab.socket("h11", SOCK_DGRAM) as sender:
        for n in range(101, 201):
            sender.sendto(b"", (f"10.1.3.{n}", 9))

    def flows():
        return lab.ctl("d1", "flows")["flows"]

    wait_until(lambda: len(flows()) == 100, "all are set up")
    split = Counter(flow["domains"][1] for flow in flows())
    assert max(split.values()) <= 65, split


def test_a_peer_that_does_not_answer_is_ruled_out_and_holds_up_nobody(lab):
    lab.up(square_with("load-source: inquiry"))
    with frozen(lab.controller_row("d2")["pid"]):
        with lab.socket("h11", SOCK_DGRAM) as sender, \
                lab.socket("h33", SOCK_DGRAM, port=9) as far, \
                lab.socket("h41", SOCK_DGRAM, port=9) as near:
            sender.sendto(b"asks d2", (H33, 9))
            sender.sendto(b"asks d4 alone", ("10.1.4.1", 9))
            assert near.recv(99) == b"asks d4 alone"
            far.setblocking(False)
            with pytest.raises(BlockingIOError):
                far.recv(99)

            far.settimeout(near.gettimeout())
            assert far.recv(99) == b"asks d2"
        route = lab.ctl("d1", "route", H11, H33)
        assert list(sums(route)) == ["d4"]


def test_a_congested_pre_route_is_rebuilt_with_no_loss(lab):
    # Without this link, d1 has no way round d2.
    lines = square_with("load-window: 1").splitlines(True)
    lab.up("".join(line for line in lines if "[s13, s41]" not in line))

    def hops_across_d2():
        route = lab.ctl("d1", "route", H11, H33)
        return route["candidates"][0]["links"][2]["hops"]

    assert lab.reaches("h11", H33)
    assert hops_across_d2() == 1
    with lab.capture("s23", "s22", "--count", 1, "--filter",
                     f"udp and src {H11}") as capture, \
            lab.socket("h11", SOCK_DGRAM) as sender, \
            lab.socket("h33", SOCK_DGRAM, port=9) as receiver:
        def one_has_gone_round():
            for n in range(20):
                sender.sendto(b"%d" % n, (H33, 9))
                assert receiver.recv(99) == b"%d" % n
            return capture.process.poll() is not None

        lab.start_udp("h21", "h22", "8.7M")
        wait_until(one_has_gone_round, "a packet has crossed s23")
        assert capture.finish()[0]["IP"].dst == "100.64.2.2"

    assert hops_across_d2() == 2
    assert ["s21", "s23", "s22"] in [
        row["via"] for row in lab.ctl("d2", "preroutes")["preroutes"]]
