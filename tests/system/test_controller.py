"""controller-lite by itself, with emulated peers and switches, some of which
misbehave."""

import os
import re
import resource
import signal
import struct
import threading
from contextlib import suppress

import pytest

from emulated import (ECHO_REQUEST, HELLO, OPENFLOW_PORT, PEERS_PORT,
                      EmulatedPeer, EmulatedSwitch, adverts, echo, hello,
                      notify, openflow, read_to_end)
from labs import PATIENCE_S, wait_until


def test_a_peer_that_follows_the_manual_is_understood(controller):
    controller.add_peer().sock.sendall(notify("from-a-later-version", {})
                                       + adverts("d2", "10.1.2.0/24"))
    domain, = wait_until(lambda: controller.ask("domains")["domains"][1:],
                         "d2 is known")
    assert domain.items() >= {"name": "d2", "prefixes": ["10.1.2.0/24"],
                              "locators": "100.64.2.0/24", "borders": [],
                              "reachable": False}.items()


def test_the_hello_is_as_the_manual_says(controller):
    message = EmulatedPeer(controller.connect(PEERS_PORT)).receive()
    assert re.fullmatch("[0-9a-f]{32}", message["params"][0].pop("link_key"))
    assert message == {"method": "hello", "id": None,
                       "params": [{"domain": "d1", "version": 1}]}


def test_of_two_speakers_of_a_cluster_the_higher_rank_stays(controller):
    def speaker(rank):
        peer = EmulatedPeer(controller.connect(PEERS_PORT))
        peer.sock.sendall(hello(rank=rank))
        return peer

    first = speaker(34)
    assert first.is_connected()
    assert not speaker(33).is_connected()
    assert first.is_connected()
    assert speaker(51).is_connected()
    assert not first.is_connected()


def test_a_prefix_inside_ours_is_reported_by_name(controller):
    controller.add_peer().sock.sendall(adverts("d7", "10.1.1.128/25"))
    assert wait_until(lambda: controller.ask("status")["problems"],
                      "it objects") == [
        "domain d7 advertises the prefix 10.1.1.128/25, "
        "which overlaps our 10.1.1.0/24"]


BAD_PEERS = {
    "stranger": (hello("d9"), "d9, which is not among our peers"),
    "our name": (hello("d1"), "d1, which is our own name"),
    "no hello": (adverts("d2", "10.1.2.0/24"), "message is not a hello"),
    "bad key": (hello(link_key="xy" * 16), "is not 32 hexadecimal digits"),
    "bad advert": (hello() + adverts("d2", "10.1.2.0/33"),
                   '"prefixes" holds something'),
    "not json": (b"GET / HTTP/1.0\r\n\r\n", "a message is not JSON-RPC"),
    "deep": (hello() + b"[" * 100000, "exceeds maximum nesting depth"),
    "long hello": (b'"' + b"x" * 10000, "a message is over 4096 bytes"),
    "long message": (hello() + b'"' + b"x" * (17 << 20),
                     "a message is over 16777216 bytes"),
    "dense message": (hello() + b"[" + b"{}," * (5 << 20),
                      "a message has over 1500000 values"),
}


@pytest.mark.parametrize("case", BAD_PEERS)
def test_a_bad_peer_is_dropped_with_the_reason(controller, case):
    data, reason = BAD_PEERS[case]
    read_to_end(controller.connect(PEERS_PORT), data)
    controller.wait_for_log(reason)
    assert controller.peak_memory_mb() < 200


def test_a_switch_that_speaks_only_openflow_1_0_is_told_so(controller):
    read_to_end(controller.connect(OPENFLOW_PORT),
                struct.pack("!BBHI", 1, 0, 8, 1))
    controller.wait_for_log("version negotiation failed")


def test_hundreds_of_switches_can_connect_at_once(controller):
    controller.process.send_signal(signal.SIGSTOP)
    for dpid in range(1, 301):
        controller.add_switch(dpid)
    controller.process.send_signal(signal.SIGCONT)
    controller.wait_for(switches=300)


@pytest.mark.parametrize("first_words, refusal", [
    (b"", "too many connections are idle"),
    (openflow(HELLO), "too many switches are connecting"),
], ids=["silent", "hello only"])
def test_idle_connections_do_not_keep_a_switch_out(
        controller, many_descriptors, first_words, refusal):
    for _ in range(1100):
        controller.connect(OPENFLOW_PORT).sendall(first_words)
    controller.add_switch()
    controller.wait_for(switches=1)
    log = controller.log.read_text()
    assert refusal in log and "in time" not in log


def test_idle_connections_do_not_keep_a_peer_out(controller):
    for _ in range(300):
        controller.connect(PEERS_PORT).recv(1)
    assert controller.add_peer().is_connected()
    controller.wait_for_log("too many connections are idle")


def test_switches_cannot_use_up_the_descriptors(daemon):
    daemon.start(wrapper=["prlimit", "--nofile=128"])
    for dpid in range(1, 81):
        daemon.add_switch(dpid)
    daemon.wait_for(switches=80)
    for port in [OPENFLOW_PORT] * 15 + [PEERS_PORT] * 200:
        daemon.connect(port)
    daemon.add_switch(81)
    daemon.wait_for_log("no descriptors for more switches")
    assert daemon.add_peer().is_connected()
    daemon.wait_for(switches=80, peers=1)


def test_with_no_descriptor_left_it_rests_and_then_accepts(daemon):
    def tries_ms():
        return [int(ms) for ms in re.findall(
            rf"(\d+)\|cannot accept at \S+:{OPENFLOW_PORT}",
            controller.log.read_text())]

    controller = daemon.start("-vPATTERN:console:%r|%m")
    pid, kind = controller.process.pid, resource.RLIMIT_NOFILE
    limits = resource.prlimit(pid, kind)
    resource.prlimit(pid, kind, (8, limits[1]))
    assert {str(fd) for fd in range(8)} <= set(os.listdir(f"/proc/{pid}/fd"))
    controller.add_switch()
    wait_until(lambda: len(tries_ms()) > 2, "it has tried three times")
    resource.prlimit(pid, kind, limits)
    controller.wait_for(switches=1)
    assert tries_ms()[2] - tries_ms()[0] >= 99


def send_until_refused(sock, data):
    with pytest.raises(ConnectionError):
        for _ in range((1 << 30) // len(data)):
            sock.sendall(data)


# A million empty messages may take longer than a barrier is waited for.
@pytest.mark.parametrize("size, reason", [
    (0, "the switch has stopped"), (60000, "the switch has stopped reading")])
def test_a_switch_that_stops_reading_is_dropped_alone(controller, size,
                                                      reason):
    good = controller.add_switch(1)
    deaf = EmulatedSwitch(controller.connect(OPENFLOW_PORT), 2).describe()
    controller.wait_for(switches=2)
    send_until_refused(deaf.sock, openflow(ECHO_REQUEST, bytes(size)) * 100)
    controller.wait_for_log(reason)
    controller.wait_for(switches=1)
    assert good.is_connected()
    assert controller.peak_memory_mb() < 200


@pytest.mark.parametrize("size", [0, 4 << 20])
def test_a_peer_that_stops_reading_is_dropped_alone(controller, size):
    switch = controller.add_switch()
    send_until_refused(controller.add_peer().sock, echo("x" * size))
    controller.wait_for_log("the peer has stopped reading")
    assert switch.is_connected()
    assert controller.peak_memory_mb() < 100


def test_floods_from_a_peer_and_a_switch_hold_up_nobody(daemon):
    def flood(sock, data):
        with suppress(OSError):
            while not done.is_set():
                sock.sendall(data)

    daemon.configure(peers="{d2: 127.0.0.1:7002, d3: 127.0.0.1:7003}")
    daemon.start()
    done = threading.Event()
    floods = [threading.Thread(target=flood, args=args) for args in [
        (daemon.add_peer().sock, notify("noise", list(range(999))) * 50),
        (daemon.add_switch(1).sock, openflow(99) * 10000)]]
    daemon.wait_for(peers=1)
    for thread in floods:
        thread.start()
    try:
        assert daemon.add_peer("d3").is_connected()
        daemon.add_switch(2)
        daemon.wait_for(switches=2, peers=2)
        assert all(thread.is_alive() for thread in floods)
    finally:
        done.set()
    assert daemon.peak_memory_mb() < 50


def test_a_second_controller_for_the_domain_leaves_the_first_alone(
        controller):
    assert controller.spawn().wait(PATIENCE_S) == 1
    controller.wait_for_log("Address already in use")


def test_a_killed_controller_starts_again_at_once(daemon):
    options = [f"--pidfile={daemon.folder}/pid"]
    daemon.start(*options)
    for _ in range(5):
        daemon.add_switch()
        daemon.add_peer()
        daemon.wait_for(switches=1, peers=1)
        daemon.process.kill()
        daemon.start(*options)


def test_a_controller_waits_for_one_that_is_slow_to_die(controller):
    successor = controller.spawn("-vpoll_loop:console:dbg")
    controller.wait_for_log("wakeup due to")
    controller.process.kill()
    controller.process.wait()
    wait_until(lambda: controller.ask("status"), "the successor answers")
    assert successor.poll() is None
