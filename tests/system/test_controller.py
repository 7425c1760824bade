"""controller-lite by itself on loopback, with mock peers and switches."""

import json
import os
import socket
import struct
import subprocess
from contextlib import ExitStack

import pytest

from labs import BIN, PATIENCE_S, wait_until


def free_port():
    with socket.create_server(("127.0.0.1", 0)) as sock:
        return sock.getsockname()[1]


class Controller:
    def __init__(self, folder):
        self.openflow, self.peers = free_port(), free_port()
        self.config = folder / "d1.yaml"
        self.config.write_text(f"""
domain: d1
prefixes: [10.1.1.0/24]
locators: 100.64.1.0/24
listen: {{openflow: "127.0.0.1:{self.openflow}",
          peers: "127.0.0.1:{self.peers}"}}
peers: {{d2: "127.0.0.1:{free_port()}"}}
""")
        self.env = dict(os.environ, CSRS_RUNDIR=str(folder))
        self.log = folder / "log"

    def start(self):
        with open(self.log, "a") as log:
            return subprocess.Popen([BIN / "controller-lite", self.config],
                                    env=self.env, stderr=log)

    def ask(self, *args):
        done = subprocess.run([BIN / "csrsctl", "--json", *args],
                              env=self.env, capture_output=True)
        return done.returncode == 0 and json.loads(done.stdout)

    def wait_for_log(self, text):
        wait_until(lambda: text in self.log.read_text(), f"it logs {text}")


@pytest.fixture
def controller(tmp_path):
    controller = Controller(tmp_path)
    with controller.start() as process:
        try:
            wait_until(lambda: controller.ask("status"), "it answers")
            yield controller
            assert controller.ask("status"), "it has stopped answering"
        finally:
            process.terminate()


def connect(port):
    return socket.create_connection(("127.0.0.1", port), PATIENCE_S)


def notify(method, value):
    return json.dumps({"method": method, "params": [value],
                       "id": None}).encode()


def send_until_closed(sock, data):
    try:
        sock.sendall(data)
        while sock.recv(65536):
            pass
    except ConnectionError:
        pass


HELLO = notify("hello", {"domain": "d2", "version": 1})


def adverts(domain, prefix, locators="100.64.2.0/24"):
    common = {"domain": domain, "seq": 1, "lifetime_ms": 60000}
    return (notify("advert", dict(common, kind="prefixes", prefixes=[prefix],
                                  locators=locators, host_mtu=1500))
            + notify("advert", dict(common, kind="links", borders=[])))


def test_a_peer_that_follows_the_manual_is_understood(controller):
    with connect(controller.peers) as peer:
        peer.sendall(HELLO + notify("from-a-later-version", {})
                     + adverts("d2", "10.1.2.0/24"))
        domains = wait_until(
            lambda: controller.ask("domains")["domains"][1:], "d2 is known")
        assert domains == [{"name": "d2", "prefixes": ["10.1.2.0/24"],
                            "locators": "100.64.2.0/24", "borders": [],
                            "reachable": False}]


def test_a_prefix_inside_ours_is_reported_by_name(controller):
    with connect(controller.peers) as peer:
        peer.sendall(HELLO + adverts("d7", "10.1.1.128/25"))
        assert wait_until(lambda: controller.ask("status")["problems"],
                          "it objects") == [
            "domain d7 advertises the prefix 10.1.1.128/25, "
            "which overlaps our 10.1.1.0/24"]


@pytest.mark.parametrize("data, reason", [
    (notify("hello", {"domain": "d9", "version": 1}), "not among our peers"),
    (adverts("d2", "10.1.2.0/24"), "first message is not a hello"),
    (HELLO + adverts("d2", "10.1.2.0/33"), '"prefixes" holds something'),
    (b'"' + b"x" * 10000, "a message is over 4096 bytes"),
    (HELLO + b'"' + b"x" * (17 << 20), "a message is over 16777216 bytes"),
], ids=["stranger", "no hello", "bad advert", "long hello", "long message"])
def test_a_bad_peer_is_dropped_with_the_reason(controller, data, reason):
    with connect(controller.peers) as peer:
        send_until_closed(peer, data)
    controller.wait_for_log(reason)


def test_idle_connections_do_not_keep_a_peer_out(controller):
    with ExitStack() as stack:
        for _ in range(100):
            stack.enter_context(connect(controller.peers)).recv(1)
        stack.enter_context(connect(controller.peers)).sendall(HELLO)
        wait_until(lambda: controller.ask("status")["peers"] == 1, "d2 is up")


def test_a_switch_that_speaks_only_openflow_1_0_is_told_so(controller):
    with connect(controller.openflow) as switch:
        send_until_closed(switch, struct.pack("!BBHI", 1, 0, 8, 1))
    controller.wait_for_log("version negotiation failed")


def test_a_second_controller_for_the_domain_leaves_the_first_alone(
        controller):
    with controller.start() as second:
        assert second.wait(PATIENCE_S) == 1
    controller.wait_for_log("Address already in use")
