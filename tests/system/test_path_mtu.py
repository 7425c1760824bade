"""Path MTU, TTL and ICMP errors, on three domains in a row.

    h1 - s1a --- s1b ==== s2 ==== s3a --- s3b - h3
                     1500          |
                                   +----- s3c - h3c
                                     1400

Two waypoints make an option of 12 bytes, so 1,488 fit from h1 to h3.
"""

import os
import re
import socket

import pytest

from labs import wait_until

ROW = """
bfd: false
domains:
  d1:
    prefixes: [10.1.1.0/24]
    switches: [s1a, s1b]
    stock: [s1a]
    hosts:
      h1: {switch: s1a, ip: 10.1.1.1}
  d2:
    prefixes: [10.1.2.0/24]
    switches: [s2]
  d3:
    prefixes: [10.1.3.0/24]
    switches: [s3a, s3b, s3c]
    hosts:
      h3: {switch: s3b, ip: 10.1.3.1}
      h3c: {switch: s3c, ip: 10.1.3.3}
links:
  - [s1a, s1b]
  - {ends: [s1b, s2], mtu: 1500}
  - [s2, s3a]
  - [s3a, s3b]
  - {ends: [s3a, s3c], mtu: 1400}
"""
HEADERS = 28  # IP, and ICMP or UDP.
IP_MTU_DISCOVER, IP_PMTUDISC_DONT = 10, 0


@pytest.fixture(scope="module")
def shared_row(shared_lab):
    return shared_lab("row").up(ROW)


@pytest.fixture
def row(shared_row):
    """The lab, with hosts that have forgotten what they learned of MTUs."""
    for host in ("h1", "h3", "h3c"):
        shared_row.exec(host, "ip", "route", "flush", "cache")
    return shared_row


def exceptions(lab):
    return [lab.packet_ins(domain)["other"] for domain in ("d1", "d2", "d3")]


@pytest.mark.parametrize("address, gateway, mtu", [
    ("10.1.3.1", "10.1.1.254", 1488),
    ("10.1.3.3", "10.1.3.254", 1400),
])
def test_with_df_the_sender_is_told_the_size_that_fits(
        row, address, gateway, mtu):
    assert row.reaches("h1", address, "-M", "do", "-s", mtu - HEADERS)
    said = row.ping("h1", address, "-M", "do", "-s", mtu - HEADERS + 1)
    assert re.search(rf"From {gateway} .*Frag needed.*mtu = {mtu}\)", said)


@pytest.mark.parametrize("host, address", [("h3", "10.1.3.1"),
                                           ("h3c", "10.1.3.3")])
@pytest.mark.parametrize("size", [1489, 1500, 9000])
def test_without_df_the_packet_arrives_in_fragments(row, host, address, size):
    data = os.urandom(size - HEADERS)
    with row.socket("h1", socket.SOCK_DGRAM) as sender, \
            row.socket(host, socket.SOCK_DGRAM, port=9) as receiver:
        sender.setsockopt(socket.IPPROTO_IP, IP_MTU_DISCOVER, IP_PMTUDISC_DONT)
        sender.sendto(data, (address, 9))
        assert receiver.recv(65536) == data


def test_packets_that_fit_stay_in_the_switches(row):
    def ping_unseen():
        before = exceptions(row)
        for _ in range(20):
            assert row.reaches("h1", "10.1.3.1", "-M", "do",
                               "-s", 1488 - HEADERS)
        return exceptions(row) == before

    # Only the first round may find a set-up still under way.
    assert ping_unseen() or ping_unseen()


def test_100_mb_of_tcp_cross_a_link_of_1500_bytes(row):
    row.assert_tcp_arrives("h1", "h3", "10.1.3.1", 100_000_000)
    assert "mtu 1488" in row.exec("h1", "ip", "route", "get", "10.1.3.1")


def test_traceroute_lists_the_gateway_of_each_domain(row):
    transit = row.entries("s2")
    said = row.exec("h1", "traceroute", "-n", "-q", 1, "-N", 1, "-w", 10,
                    "10.1.3.1")
    assert re.findall(r"^ *\d+ +(\S+)", said, re.MULTILINE) == [
        "10.1.1.254", "10.1.2.254", "10.1.3.254", "10.1.3.1"]
    assert row.entries("s2") == transit
    assert row.packet_ins("d2")["flow_setup"] == 0


def test_an_error_from_transit_quotes_the_packet_as_it_was_sent(row):
    with row.capture("h1", "s1a", "--count", 2, "--filter", "icmp") as capture:
        assert "Time to live exceeded" in row.ping("h1", "10.1.3.1", "-t", 2)
        sent, error = (bytes(frame)[14:] for frame in capture.finish())

    quote = error[HEADERS:]
    assert error[12:16] == socket.inet_aton("10.1.2.254")
    assert (sent[8], quote[8]) == (2, 1)
    assert quote[:8] + quote[12:] == sent[:8] + sent[12:]


def test_errors_are_rate_limited(row):
    before = row.ctl("d1", "stats")["icmp_limited"]
    with row.socket("h1", socket.SOCK_DGRAM) as sender:
        def flood_is_limited():
            for _ in range(80):
                sender.sendto(b"", ("192.0.2.1", 9))
            return row.ctl("d1", "stats")["icmp_limited"] > before

        wait_until(flood_is_limited, "some errors go unsent")
