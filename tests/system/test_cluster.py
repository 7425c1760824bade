r"""Three controllers run one domain, while they fail and trade switches.

    h1, quiet1, rover - s11 ----- s12 ==== s21 - x
                          \       / h2      d2
                           \     /
                             s13 - h3, quiet3
                           (stock)

Each test starts with switch s1N pinned to member N.
"""

import itertools
import os
import signal
import socket
from contextlib import ExitStack

import pytest
from clusters import (MEMBERS, NewFlows, Witness, assert_audits_are_clean,
                      await_masters, cut_off, database_leader, give_blocks,
                      masters, members, of_switches, pin, roles, view)
from labs import wait_until
from probes import Probes
from scraping import scrape_lab
from upkeep import known_domains

NETWORK = """
bfd: false
controller: {flap-half-life: 0, idle-timeout: 3}
domains:
  d1:
    prefixes: [10.1.0.0/24, 10.11.0.0/16]
    controllers: 3
    cluster: {algorithm: none}
    switches: [s11, s12, s13]
    stock: [s13]
    hosts:
      h1: {switch: s11, ip: 10.1.0.1}
      h2: {switch: s12, ip: 10.1.0.2}
      h3: {switch: s13, ip: 10.1.0.3}
      quiet1: {switch: s11, ip: 10.1.0.11}
      quiet3: {switch: s13, ip: 10.1.0.13}
      rover: {switch: s11, ip: 10.1.0.20}
  d2:
    prefixes: [10.2.0.0/24, 10.12.0.0/16]
    switches: [s21]
    hosts: {x: {switch: s21, ip: 10.2.0.1}}
links: [[s11, s12], [s12, s13], [s13, s11], [s12, s21]]
"""

HOMES = {"s11": "1", "s12": "2", "s13": "3"}
SENDERS = ["h1", "h2", "h3"]
RATE = 50


@pytest.fixture(scope="module")
def network(shared_lab):
    lab = give_blocks(shared_lab("cluster").up(NETWORK), *SENDERS, "x")
    pin(lab, HOMES)
    return lab


@pytest.fixture
def probes(network):
    await_masters(network, HOMES)
    try:
        with Probes(network) as probes:
            yield probes
    finally:
        network.controller("d1", "start")
        network.settle()
        pin(network, HOMES)
    assert_audits_are_clean(network)


@pytest.fixture
def running(probes):
    """Flows that start on each member's switch, and one from outside."""
    for hosts in ("h1", "h3"), ("h2", "h1"), ("h3", "x"), ("x", "h1"):
        probes.start(*hosts)
    yield probes
    probes.assert_none_lost()


def start_new_flows(probes):
    streams = [NewFlows(probes, host, "x", RATE) for host in SENDERS]
    probes.assert_arriving(*streams)
    return streams


# One domain.

def test_members_agree_and_are_one_peer(network, probes):
    reports = [view(network, member) for member in MEMBERS]
    assert [report["member"] for report in reports] == MEMBERS
    assert len({report["speaker"] for report in reports}) == 1
    assert [(row["domain"], row["up"])
            for row in network.ctl("d2", "peers")["peers"]] == [("d1", True)]
    assert sorted(known_domains(network, "d2")) == ["d1", "d2"]


@pytest.mark.parametrize("host, address", [("h1", "10.1.0.13"),
                                           ("x", "10.1.0.11")])
def test_a_silent_host_is_found_on_another_members_switch(network, probes,
                                                          host, address):
    def known(member):
        return address in [row["ip"] for row in
                           network.ctl(f"d1.{member}", "hosts")["hosts"]]

    assert not any(map(known, MEMBERS))
    assert network.reaches(host, address)
    wait_until(lambda: all(map(known, MEMBERS)), "every member knows it")


def test_first_packets_cross_the_switches_of_different_masters(probes):
    streams = [NewFlows(probes, host, other, RATE) for host, other
               in itertools.permutations(["h1", "h3", "x"], 2)]
    probes.assert_arriving(*streams)
    for stream in streams:
        stream.assert_each_arrived_once()


def test_a_broadcast_comes_once_to_the_hosts_of_every_member(network, probes):
    def count(sock):
        return sum(1 for _ in iter(lambda: sock.recv(100), b"the end"))

    with ExitStack() as stack:
        socks = {host: stack.enter_context(
            network.socket(host, socket.SOCK_DGRAM, port=4000))
            for host in SENDERS}
        socks["h1"].setsockopt(socket.SOL_SOCKET, socket.SO_BROADCAST, 1)
        for data in b"to all", b"the end":
            socks["h1"].sendto(data, ("10.1.0.255", 4000))
        assert [count(socks["h2"]), count(socks["h3"])] == [1, 1]


def test_flows_avoid_a_failed_link_between_two_masters(network, probes):
    streams = [probes.start("h1", "h3"), probes.start("h3", "h1")]
    streams[0].frames("s11", "s13")
    network.link("s11", "s13", "down")
    try:
        probes.assert_arriving()
        for stream in streams:
            stream.frames("s12", "s13")
        probes.assert_arriving(NewFlows(probes, "h1", "h3", RATE))
        assert_audits_are_clean(network)
    finally:
        network.link("s11", "s13", "up")


def test_flows_follow_a_host_across_members_and_domains(network, probes):
    for hosts in ("rover", "h2"), ("h2", "rover"), ("x", "rover"):
        probes.start(*hosts)
    for switch in "s13", "s21", "s11":
        network.move("rover", switch)
        probes.assert_arriving()


# Migration.

def count_migrations(lab):
    return sum(view(lab, member)["migrations"] for member in MEMBERS)


def sum_metric(lab, name):
    return sum(scrape_lab(lab, f"d1.{member}")(name) for member in MEMBERS)


def test_a_hundred_migrations_lose_and_repeat_no_flow(network, running):
    streams = [NewFlows(running, "h1", "h3", 100),
               NewFlows(running, "h3", "x", 100)]
    running.assert_arriving(*streams)
    before = count_migrations(network)
    links_lost = sum_metric(network, "csrs_links_lost_total")
    places = dict(HOMES)
    for switch in itertools.islice(itertools.cycle(HOMES), 100):
        sent = streams[0].sent
        places[switch] = str(int(places[switch]) % 3 + 1)
        pin(network, {switch: places[switch]})
        wait_until(lambda: streams[0].sent > sent, "more flows have started")
    await_masters(network, places)
    assert count_migrations(network) == before + 100
    assert sum_metric(network, "csrs_migrations_total") == before + 100
    assert sum_metric(network, "csrs_links_lost_total") == links_lost
    assert sum_metric(network, "csrs_cluster_quorum") == 3
    assert sum_metric(network, "csrs_peers") == 3
    for stream in streams:
        stream.assert_each_arrived_once()


def test_a_drained_member_is_restarted_at_no_cost(network, running):
    streams = start_new_flows(running)
    network.ctl("d1.1", "cluster", "drain", "2")
    assert "2" not in masters(network).values()
    network.controller("d1.2", "stop")
    running.assert_arriving(*streams)
    network.controller("d1.2", "start")
    network.settle()
    assert "2" not in masters(network, "2").values()

    network.ctl("d1.3", "cluster", "undrain", "2")
    await_masters(network, HOMES)
    for stream in streams:
        stream.assert_each_arrived_once()


# Failures.

def test_each_member_is_killed_in_turn(network, running):
    streams = start_new_flows(running)
    leader = database_leader(network)
    for victim in sorted(MEMBERS, key=lambda member: member != leader):
        network.controller(f"d1.{victim}", "kill")
        running.assert_arriving(*streams)
        network.settle()
        assert not known_domains(network, "d2")["d1"]["away"]

        network.controller(f"d1.{victim}", "start")
        await_masters(network, HOMES)
        running.assert_none_lost()


def test_without_quorum_masters_carry_on_and_nothing_moves(network, running):
    streams = start_new_flows(running)
    witness = Witness(network, "s13")
    for member in "2", "3":
        os.kill(members(network)[member]["database_pid"], signal.SIGKILL)
    wait_until(lambda: not any(view(network, member)["quorum"]
                               for member in MEMBERS), "the quorum is gone")
    assert sum_metric(network, "csrs_cluster_quorum") == 0
    running.assert_arriving(*streams)
    refusal = network.attempt("ctl", "d1.1", "cluster", "move", "s13", "1")
    assert refusal.returncode == 1 and "quorum" in refusal.stderr
    streams.pop().assert_each_arrived_once()

    network.controller("d1.3", "kill")
    wait_until(lambda: "switch s13 has no master"
               in network.ctl("d1.1", "status")["problems"], "it is missed")
    assert witness.history()[0] == ["3"]
    for stream in streams:
        stream.assert_each_arrived_once()

    network.controller("d1.2", "start")
    running.assert_arriving(NewFlows(running, "h3", "x", RATE))


@pytest.mark.parametrize("switches", [[], ["s11", "s13"]],
                         ids=["from members", "from switches too"])
def test_only_one_master_writes_during_a_partition(network, running, switches):
    witness = Witness(network, "s13")
    stream = NewFlows(running, "h3", "x", RATE)
    running.assert_arriving(stream)
    with cut_off(network, "3", switches):
        wait_until(lambda: masters(network)["s13"] in ("1", "2"),
                   "the majority takes over")
        wait_until(lambda: not view(network, "3")["quorum"], "3 knows")
        wait_until(lambda: view(network, "3")["speaker"] == "3",
                   "it speaks for its side")
        running.assert_arriving(stream)
        heir = masters(network)["s13"]
    await_masters(network, HOMES)
    running.assert_arriving(stream)

    # Long enough for members to drop what they have kept of the old sessions.
    running.assert_arriving(count=1400)

    reigns, writes = witness.history()
    assert reigns == ["3", heir, "3"]
    assert set(writes) == {("3", "3"), (heir, heir)}
    assert len(stream.arrived) == len(set(stream.arrived))
    wait_until(lambda: roles(network, "s13")
               == {"1": "slave", "2": "slave", "3": "master"},
               "the switch has one master, and no equals")


def test_a_whole_cluster_starts_again_from_its_database(network, running):
    def hosts():
        return {(row["ip"], row["switch"])
                for row in network.ctl("d1.2", "hosts")["hosts"]}

    known = hosts()
    generations = of_switches(view(network, "1"), "generation")
    network.controller("d1", "stop")
    assert not any(row["pid"] or row["database_pid"]
                   for row in members(network).values())
    running.assert_arriving()

    network.controller("d1", "start")
    await_masters(network, HOMES)
    report = view(network, "1")
    assert all(of_switches(report, "pinned").values())
    assert all(generation > generations[switch] for switch, generation
               in of_switches(report, "generation").items())
    assert hosts() >= known
    start_new_flows(running)
