"""Hosts move, and keep their addresses.  roaming.py draws the network."""

import hashlib
import random
import socket
import threading
from concurrent.futures import ThreadPoolExecutor

import pytest
from labs import GATEWAY_MAC, PATIENCE_S, wait_until
from roaming import FORWARDINGS, Ring, stream

SO_MAX_PACING_RATE = 47
BYTES_PER_S = 1_000_000
BYTES_BETWEEN_MOVES = 100_000

# To other domains, within one, to the correspondent's, home, and away again.
TOUR = ["s41", "s42", "s51", "s31", "s21", "s41", "s12", "s11", "s42", "s31"]


@pytest.fixture(scope="module", params=FORWARDINGS)
def ring(shared_lab, request):
    ring = Ring(shared_lab(request.param), 16, request.param)
    yield ring
    ring.lab.run("down")


def together(*calls):
    with ThreadPoolExecutor(len(calls)) as threads:
        for future in [threads.submit(call) for call in calls]:
            future.result()


def packet_ins(lab, domain):
    return {kind: count for kind, count in lab.packet_ins(domain).items()
            if kind != "discovery"}


class Transfer:
    """Random bytes over TCP, for as long as a "with" block lasts."""

    def __init__(self, source, destination):
        with destination.socket(socket.SOCK_STREAM) as listener:
            listener.listen()
            self.sender = source.socket(socket.SOCK_STREAM)
            self.sender.connect((destination.ip, listener.getsockname()[1]))
            self.receiver, _ = listener.accept()
        self.receiver.settimeout(PATIENCE_S)
        self.sender.setsockopt(socket.SOL_SOCKET, SO_MAX_PACING_RATE,
                               BYTES_PER_S)
        self.sender.setsockopt(socket.SOL_SOCKET, socket.SO_SNDBUF, 32768)
        self.n_received = 0
        self.enough = threading.Event()
        self.threads = ThreadPoolExecutor(2)

    def send(self):
        digest, source = hashlib.sha256(), random.Random(1)
        while not self.enough.is_set():
            data = source.randbytes(10_000)
            digest.update(data)
            self.sender.sendall(data)
        self.sender.shutdown(socket.SHUT_WR)
        return digest.digest()

    def receive(self):
        digest = hashlib.sha256()
        while data := self.receiver.recv(65536):
            digest.update(data)
            self.n_received += len(data)
        return digest.digest()

    def await_progress(self, where):
        goal = self.n_received + BYTES_BETWEEN_MOVES
        wait_until(lambda: self.n_received >= goal, f"TCP goes on at {where}")

    def __enter__(self):
        self.sent = self.threads.submit(self.send)
        self.received = self.threads.submit(self.receive)
        return self

    def __exit__(self, failure, *_):
        self.enough.set()
        with self.sender, self.receiver, self.threads:
            if not failure:
                assert self.received.result() == self.sent.result()


def test_traffic_goes_straight_there_and_transit_hears_nothing(ring):
    lab, mover = ring.lab, ring.mover()
    with stream(ring.c, mover) as there, stream(mover, ring.c) as back:
        assert there.send(PATIENCE_S) == back.send(PATIENCE_S) == 2
        before = packet_ins(lab, "d3")

        # Its first packet is a unicast, with no ARP before it.
        mover.move("s42")
        assert back.send(PATIENCE_S) == 3
        mover.await_binding("d4", "d1", "d2", "d4")
        there.await_crossing(3)
        with lab.capture("s21", "s11", "--filter", "udp") as by_home:
            for _ in range(10):
                assert there.send(PATIENCE_S) == back.send(PATIENCE_S) == 3
            assert not by_home.stop()
    assert packet_ins(lab, "d3") == before

    for domain in "d1", "d2", "d4":
        binding = mover.binding(domain)
        assert binding.pop("expires_s") > 0
        assert binding == {"ip": mover.ip, "mac": mover.mac, "home": "d1",
                           "domain": "d4", "current_ip": mover.ip}
    if ring.forwarding == "source-route":
        assert not mover.binding("d3")


def test_a_visitor_is_answered_for_its_gateway_and_its_old_neighbours(ring):
    mover = ring.stranger()
    assert mover.reaches(ring.n.ip)
    mover.run("ip", "neighbour", "flush", "all")
    mover.visit("s41")
    assert GATEWAY_MAC in mover.run("ip", "neighbour", "show", mover.gateway)

    # First with what the neighbour remembers, and then after it asks anew.
    for _ in range(2):
        with stream(ring.n, mover) as there, stream(mover, ring.n) as back:
            there.await_crossing(3)
            back.await_crossing(3)
        ring.n.run("ip", "neighbour", "flush", "all")
    assert mover.reaches(ring.v.ip) and ring.v.reaches(mover.ip)


def test_a_silent_host_is_found_by_the_first_datagram_sent_to_it(ring):
    mover = ring.mover()
    with stream(ring.c, mover) as there:
        assert there.send(PATIENCE_S) == 2
        for switch, n_domains in ("s42", 3), ("s31", 2), ("s11", 2):
            mover.move(switch)

            # Hop by hop, it may meet an entry of the old route.
            if ring.forwarding == "source-route":
                assert there.send(PATIENCE_S), switch
            there.await_crossing(n_domains)


def test_home_passes_on_a_new_correspondents_packet_and_tells_it(ring):
    mover = ring.mover()
    mover.visit("s41")
    with stream(ring.late, mover) as there:
        if ring.forwarding == "source-route":
            assert not mover.binding("d5")
            assert there.send(PATIENCE_S)
        there.await_crossing(2)
    assert mover.binding("d5")["domain"] == "d4"


@pytest.mark.parametrize("role", ["sender", "receiver"])
def test_tcp_lives_through_ten_moves(ring, role):
    mover = ring.mover()
    ends = (mover, ring.c) if role == "sender" else (ring.c, mover)
    with Transfer(*ends) as transfer:
        transfer.await_progress("home")
        for switch in TOUR:
            mover.move(switch)
            transfer.await_progress(switch)
    mover.await_binding("d3", "d1", "d2", "d3")


def test_a_move_inside_the_home_needs_no_binding(ring):
    mover = ring.mover()
    with stream(ring.c, mover) as there:
        assert there.send(PATIENCE_S)
        mover.visit("s12")
        assert there.send(PATIENCE_S) == 2
    assert [row["switch"] for row in ring.lab.ctl("d1", "hosts")["hosts"]
            if row["ip"] == mover.ip] == ["s12"]
    assert not mover.binding("d1")


def test_the_last_of_quick_moves_counts_and_the_return_ends_the_binding(ring):
    mover = ring.mover()
    with stream(ring.c, mover) as there, stream(mover, ring.c) as back:
        assert there.send(PATIENCE_S)
        for switch in "s41", "s31", "s51":
            mover.move(switch)
            back.send(0)
        mover.await_binding("d5", "d1", "d2", "d5")
        there.await_arrival()

        mover.visit("s11")
        mover.await_binding(None, "d1", "d2", "d5")
        there.await_crossing(2)
        back.await_crossing(2)


def test_tcp_lives_when_both_ends_move_at_once(ring):
    a, b = ring.mover(), ring.mover()
    with Transfer(a, b) as transfer:
        transfer.await_progress("home")
        for places in ("s21", "s41"), ("s42", "s21"), ("s51", "s51"):
            together(lambda: a.move(places[0]), lambda: b.move(places[1]))
            transfer.await_progress(places)


def test_a_handover_can_go_through_home(ring):
    mover = ring.mover()
    with ring.lab.configured("d1", {"handover": "through-home"}), \
            stream(ring.c, mover) as there:
        assert there.send(PATIENCE_S) == 2
        mover.visit("s41")
        there.await_crossing(4)
        assert [there.send(PATIENCE_S) for _ in range(10)] == [4] * 10
    with ring.lab.configured("d2", {"handover": "shortest"}), \
            stream(ring.c, mover) as there:
        mover.visit("s31")
        there.await_crossing(2)


def test_bindings_survive_the_death_of_each_controller(ring):
    lab, mover = ring.lab, ring.mover()
    with stream(ring.c, mover) as there:
        assert there.send(PATIENCE_S)
        mover.visit("s41")
        there.await_crossing(3)
        for domain in "d1", "d4", "d2":
            lab.controller(domain, "kill")
            assert there.send(PATIENCE_S) == 3
            lab.controller(domain, "start")
            lab.settle()
            mover.await_binding("d4", domain)
            assert there.send(PATIENCE_S) == 3, domain

        # All three can still act on it.
        with stream(ring.late, mover) as new:
            new.await_crossing(2)
        mover.visit("s31")
        there.await_crossing(2)
