"""Where controller-lite serves its metrics, and what clients cannot do to
it.  emulated.py draws the rig."""

import os
import re
import select
import signal
import struct
from contextlib import suppress
from pathlib import Path

import pytest

from emulated import (OPENFLOW_PORT, PACKET_IN, Controller, EmulatedSwitch,
                      openflow, read_to_end)
from labs import BIN, wait_until
from scraping import METRICS_PORT, page_from, request, scrape
from switch import run

PACKET_OUT = 13
LLDP = b"\x88\xcc"
MAX_CLIENTS = 16


def at(port):
    return f"{{metrics: 127.0.0.1:{port}}}"


def is_served(port=METRICS_PORT):
    with suppress(ConnectionRefusedError):
        return scrape(port)("csrs_build_info") == 1


def count_in_proc(controller, folder):
    return len(os.listdir(f"/proc/{controller.process.pid}/{folder}"))


def count_wakings(controller):
    status = Path(f"/proc/{controller.process.pid}/status").read_text()
    return int(re.search(r"\nvoluntary_ctxt_switches:\s+(\d+)", status)[1])


# The address.

def test_by_default_only_loopback_is_served(controller):
    response, _ = request(controller.connect(METRICS_PORT))
    assert response.getheader("Content-Type").startswith(
        "text/plain; version=0.0.4")
    assert run("ss", "-Hltn", f"sport = {METRICS_PORT}").split()[3::5] == [
        "127.0.0.1:9653"]


def test_a_reload_moves_it_and_turns_it_off_and_on(controller):
    assert not controller.reload(listen=at(7100))
    assert is_served(7100) and not is_served()
    assert not controller.reload(listen="{metrics: 0.0.0.0:7100}")
    assert is_served(7100)
    assert not controller.reload(listen="{metrics: Off}")
    assert not is_served(7100) and not is_served()
    assert not controller.reload()
    assert is_served()


def test_a_reload_that_fails_leaves_every_listener(controller):
    controller.listen(7100)
    assert ":5: listen.metrics: cannot listen on 127.0.0.1:7100: Address" in \
        controller.reload(
            listen="{openflow: 127.0.0.1:7101, metrics: 127.0.0.1:7100}")
    controller.add_switch()
    controller.wait_for(switches=1)
    assert is_served()


def test_the_default_gives_way_to_a_listener_that_is_stated(controller):
    assert not controller.reload(
        listen=f"{{openflow: 127.0.0.1:{METRICS_PORT}}}")
    controller.add_switch(port=METRICS_PORT)
    controller.wait_for(switches=1)


def test_a_second_controller_warns_and_runs(controller, tmp_path):
    (tmp_path / "second").mkdir()
    with Controller(tmp_path / "second") as second:
        second.configure(domain="d5", listen="{openflow: 127.0.0.1:7100, "
                                             "peers: 127.0.0.1:7101}")
        second.start().wait_for_log(
            "WARN|serving no metrics: cannot listen on 127.0.0.1:9653")
        assert "|ERR|" not in second.log.read_text()
        assert second.csrsctl("reload").returncode == 0
        assert scrape()("csrs_build_info", domain="d1")


def test_a_stated_address_that_is_taken_is_an_error(daemon):
    daemon.listen(METRICS_PORT)
    daemon.configure(listen=at(METRICS_PORT))
    assert daemon.spawn().wait() == 1
    daemon.wait_for_log(":5: listen.metrics: cannot listen on 127.0.0.1:9653")


def test_a_controller_that_is_killed_hands_on_the_address(controller):
    for _ in range(5):
        wait_until(is_served, "it serves")
        controller.connect(METRICS_PORT)
        controller.process.kill()
        controller.start()
    wait_until(is_served, "it serves")


def test_a_detached_daemon_serves_at_once(daemon):
    pidfile = daemon.folder / "pid"
    run(BIN / "controller-lite", "--detach", f"--pidfile={pidfile}",
        daemon.config, env=daemon.env)
    daemon.callback(os.kill, int(pidfile.read_text()), signal.SIGKILL)
    assert is_served()


# Names.

class LoopedSwitch(EmulatedSwitch):
    """A cable joins its ports 1 and 2, and another 3 and 4."""

    PORTS = {1: b'a"} 1\n\\', 2: "é".encode(), 3: b"p\xff", 4: b"p\xfe",
             0xfffffffe: b'\\"s\xc3'}

    def take(self, kind, body):
        frame = body[32:]  # After one action.
        if kind == PACKET_OUT and frame[12:14] == LLDP:
            port, = struct.unpack_from("!20xI", body)
            self.sock.sendall(openflow(PACKET_IN, struct.pack(
                "!IH10xHHII6x", 0xffffffff, len(frame), 1, 12, 0x80000004,
                {1: 2, 2: 1, 3: 4, 4: 3}[port]) + frame))


def test_any_names_give_valid_series_that_differ(controller):
    for dpid in 1, 2:
        switch = LoopedSwitch(controller.connect(OPENFLOW_PORT), dpid).serve()
        controller.callback(switch.unplug)
    wait_until(lambda: len(scrape().series("csrs_link_up")) == 8,
               "every port has heard its far end")
    page = scrape()
    page.assert_valid()
    assert {(labels["switch"], labels["remote_switch"], labels["port"])
            for labels, _ in page.series("csrs_link_up")} == {
        ('\\"s?', '\\"s?', port) for port in ('a"} 1?\\', "é", "p?")}


# Clients.

@pytest.mark.parametrize("method, path, status", [
    ("HEAD", "/metrics", 200), ("GET", "/metrics?x=1", 200), ("GET", "/", 404),
    ("POST", "/metrics", 405), ("GET", "/" + "x" * 17000, 414),
], ids=["head", "query", "path", "method", "long"])
def test_a_request_gets_its_status(controller, method, path, status):
    response, _ = request(controller.connect(METRICS_PORT), method, path)
    assert response.status == status


def test_bad_requests_are_hung_up_on_and_cost_nothing(controller):
    head = b"GET /metrics HTTP/1.1\r\nHost: x\r\n"
    scrape()
    memory_mb = controller.peak_memory_mb()
    for data in [bytes(range(256)) * 99, b"x" * (20 << 20), b"GET\r\n\r\n",
                 head + b"A: b\r\n" * (3 << 20), (head + b"\r\n") * 99999,
                 head + b"Content-Length: -1\r\n\r\n",
                 head + b"Content-Length: 9999999999\r\n\r\n" + bytes(20 << 20)
                 ]:
        reply = read_to_end(controller.connect(METRICS_PORT), data)
        assert reply.count(b"# TYPE csrs_build_info") <= 1
    assert is_served()
    assert controller.peak_memory_mb() < memory_mb + 2
    assert "too long" not in controller.log.read_text()


def test_a_thousand_idle_clients_keep_nobody_out(controller, many_descriptors):
    threads, fds = (count_in_proc(controller, name) for name in ("task", "fd"))
    scrape()
    memory_mb = controller.peak_memory_mb()
    for number in range(1000):
        controller.connect(METRICS_PORT).sendall(b"GET /met"[:number % 9])
    assert is_served()

    # Those that it has hung up on are closed a moment later.
    assert count_in_proc(controller, "fd") <= fds + 2 * MAX_CLIENTS
    wait_until(
        lambda: count_in_proc(controller, "fd") <= fds + MAX_CLIENTS + 1,
        "the surplus connections are closed")
    controller.wait_for_log("there are too many")
    assert count_in_proc(controller, "task") == threads
    assert controller.peak_memory_mb() < memory_mb + 2
    controller.add_switch()
    controller.wait_for(switches=1)


def test_as_many_clients_as_the_limit_are_all_answered(controller):
    for sock in [controller.connect(METRICS_PORT) for _ in range(MAX_CLIENTS)]:
        assert page_from(sock)("csrs_build_info")


def test_a_client_that_drips_is_hung_up_on_in_time(controller):
    def is_closed():
        with suppress(ConnectionError):
            sock.send(b"x")
        return select.select([sock], [], [], 0)[0]

    wakings = count_wakings(controller)
    sock = controller.connect(METRICS_PORT)
    wait_until(is_closed, "it is closed")

    # At most 250 bytes have come; a timer that never stops would add 5,000.
    assert count_wakings(controller) < wakings + 1000
    controller.wait_for_log("it has taken too long")
