"""Load windows and their reports, to the byte: on dummy ports, with the
switch's clock in the test's hands.

    netdev-dummy/receive ---> d1 (port 1) [ dummy ] d2 (port 2)
"""

import contextlib
import struct

import pytest

from labs import wait_until
from load_rig import (ERROR, LOCAL, REPORT, SUBSCRIBE, LoadSwitch,
                      Sample, frame, thresholds)
from switch import CommandFailed

BRIDGE = "dummy"
TICK_MS = 500
BAD_TYPE, BAD_LEN, BAD_PORT = ((1, code) for code in (1, 6, 11))


class Rig(contextlib.ExitStack):
    """A new bridge, and the time since it was made."""

    def __init__(self, switch):
        super().__init__()
        self.switch = switch
        self.now = 0
        switch.vsctl("add-br", BRIDGE, "--", "set", "bridge", BRIDGE,
                     "datapath_type=dummy", "fail_mode=secure")
        self.add_port(1)
        self.add_port(2)
        self.forward("output:2")

    def add_port(self, n):
        self.switch.add_port(BRIDGE, f"d{n}", n, "type=dummy")

    def forward(self, actions):
        self.switch.ofctl("add-flow", BRIDGE, f"in_port=1,actions={actions}")

    def received(self):
        ports = self.switch.ofctl("dump-ports", BRIDGE, 1)
        return int(ports.split("rx pkts=")[1].split(",")[0])

    def send(self, *sizes):
        total = self.received() + len(sizes)
        self.switch.appctl("netdev-dummy/receive", "d1",
                           *(frame(size).hex() for size in sizes))
        wait_until(lambda: self.received() == total, "the frames")

    def warp(self, ms, step_ms=TICK_MS):
        self.switch.appctl("time/warp", ms, min(ms, step_ms))
        self.now += ms

    def load(self, port):
        return self.switch.load(port, BRIDGE)

    def connect(self, version=4):
        connection = self.switch.connect(BRIDGE, version)
        self.callback(connection.close)
        return connection


@contextlib.contextmanager
def timeless_switch(folder):
    with LoadSwitch(folder) as switch:
        switch.start()
        switch.appctl("time/stop")
        yield switch
        assert "|ERR|" not in switch.log.read_text()


@pytest.fixture(scope="module")
def switch(tmp_path_factory):
    with timeless_switch(tmp_path_factory.mktemp("sw")) as switch:
        yield switch


@pytest.fixture
def rig(switch):
    with Rig(switch) as rig:
        yield rig
    switch.vsctl("del-br", BRIDGE)


@pytest.fixture
def own_rig(tmp_path):
    """Ending a switch is far quicker than deleting many ports."""
    with timeless_switch(tmp_path) as switch, Rig(switch) as rig:
        yield rig


@pytest.mark.parametrize("version", [f"OpenFlow1{n}" for n in range(6)])
def test_dump_load_prints_each_port_to_the_byte(rig, version):
    rig.warp(7000)
    rig.send(1000, 61, 1514)
    rig.warp(1000)
    assert rig.switch.ofctl("dump-load", BRIDGE, version=version) == (
        "port=1 window_ms=5000 rx_bytes=2575 tx_bytes=0 rx_bytes_per_s=515 "
        "tx_bytes_per_s=0 rx_packets=3 tx_packets=0\n"
        "port=2 window_ms=5000 rx_bytes=0 tx_bytes=2575 rx_bytes_per_s=0 "
        "tx_bytes_per_s=515 rx_packets=0 tx_packets=3\n"
        "port=LOCAL window_ms=5000 rx_bytes=0 tx_bytes=0 rx_bytes_per_s=0 "
        "tx_bytes_per_s=0 rx_packets=0 tx_packets=0\n")


def test_dump_load_takes_a_port_by_name_and_refuses_a_missing_one(rig):
    assert rig.switch.ofctl("dump-load", BRIDGE, "d2").startswith("port=2 ")
    with pytest.raises(CommandFailed, match="dummy: no such port"):
        rig.load(9)
    assert "dump-load SWITCH [PORT]" in rig.switch.ofctl("--help")


def test_the_window_slides(rig):
    sizes = [100 + n for n in range(14)]
    for n, size in enumerate(sizes, 1):
        rig.send(size)
        rig.warp(TICK_MS)
        load = rig.load(2)
        assert load["tx_bytes"] == sum(sizes[:n][-10:])
        assert load["window_ms"] == min(rig.now, 5000)


def test_a_rate_above_32_bits_is_right(rig):
    rig.forward(",".join(["output:2"] * 100))
    rig.send(*[1500] * 30)
    rig.warp(1)
    assert rig.load(2)["tx_bytes_per_s"] == 4_500_000_000


def test_a_port_that_returns_starts_from_nothing(rig):
    rig.send(100)
    rig.warp(2000)
    rig.switch.vsctl("del-port", "d2")
    assert set(rig.connect().subscribe()) == {1, LOCAL}
    rig.add_port(2)
    assert rig.load(2)["window_ms"] == 0

    # More than before, so that no counter is seen to go back.
    rig.send(700, 800)
    rig.warp(1000)
    load = rig.load(2)
    assert (load["window_ms"], load["tx_bytes"]) == (1000, 1500)


def test_the_bridge_sets_the_length_of_the_window(rig):
    rig.switch.set_window(1000, BRIDGE)
    rig.warp(2000, 100)
    assert rig.load(1)["window_ms"] == 1000
    rig.switch.vsctl("clear", "bridge", BRIDGE, "other_config")
    rig.warp(10000)
    assert rig.load(1)["window_ms"] == 5000


@pytest.mark.parametrize("bad", ["", "2s", "99", "-1", "3600001", 2**32 + 200])
def test_a_bad_length_gives_one_warning_and_the_default(rig, bad):
    rig.switch.set_window(1000, BRIDGE)
    rig.switch.set_window(bad, BRIDGE)
    rig.add_port(3)
    rig.warp(6000)
    assert rig.load(1)["window_ms"] == 5000
    assert rig.switch.log.read_text().count(
        f'WARN|bridge dummy: other_config:load-window-ms is "{bad}"') == 1


@pytest.mark.parametrize("version", range(1, 7))
def test_a_subscriber_hears_at_once_and_then_once_a_window(rig, version):
    subscriber, bystander = rig.connect(version), rig.connect(version)
    rig.send(300)
    rig.warp(1000)
    assert subscriber.subscribe() == {1: Sample(1000, 300, 0, 1, 0),
                                      2: Sample(1000, 0, 300, 0, 1),
                                      LOCAL: Sample(1000, 0, 0, 0, 0)}
    for size in 400, 500:
        rig.warp(4500)
        rig.send(size)
        assert subscriber.reports() == []
        rig.warp(500)
        report, = subscriber.reports()
        assert set(report) == {1, 2, LOCAL}
        assert report[2] == Sample(5000, 0, size, 0, 1)
    assert bystander.pending() == []


def crossings(rig, subscriber, *sizes):
    """Sends, and returns the rates in the next tick's partial reports."""
    if sizes:
        rig.send(*sizes)
    rig.warp(TICK_MS)
    return [{port: sample.tx_bytes * 1000 // sample.window_ms
             for port, sample in report.items()}
            for report in subscriber.reports() if LOCAL not in report]


def test_a_crossing_is_reported_at_once_and_wavering_is_not(rig):
    subscriber = rig.connect()
    rig.warp(5000)
    subscriber.subscribe((1, 1000), (2, 1000))

    # Each tick's bytes take the place of those ten ticks earlier.
    for _ in range(10):
        assert crossings(rig, subscriber, 500) == []
    assert crossings(rig, subscriber, 505) == [{2: 1001}]
    for size in 400, 600, 400, 600, 250:
        assert crossings(rig, subscriber, size) == []
    assert crossings(rig, subscriber, 495) == [{2: 950}]
    assert crossings(rig, subscriber, 750) == []
    assert crossings(rig, subscriber, 505) == [{2: 1001}]


def test_a_port_may_have_several_thresholds_and_come_later(rig):
    subscriber = rig.connect()
    subscriber.subscribe((3, 100), (2, 0), (3, 3000), (3, 200))
    rig.add_port(3)
    subscriber.pending()
    rig.forward("output:3")
    assert crossings(rig, subscriber, 1000) == [{3: 2000}]
    assert crossings(rig, subscriber, 1500, 1500) == [{3: 4000}]


def test_a_subscription_replaces_that_of_its_own_connection(rig):
    first, second = rig.connect(), rig.connect()
    for subscriber in first, second:
        subscriber.subscribe((2, 100))
    first.subscribe((2, 2**40))
    assert crossings(rig, first, 1000) == []
    assert [set(report) for report in second.reports()] == [{2}]


@pytest.mark.parametrize("subtype, body, error", [
    (SUBSCRIBE, bytes(15), BAD_LEN),
    (SUBSCRIBE, thresholds(*[(1, 1)] * 4001), BAD_LEN),
    (SUBSCRIBE, thresholds((1, 1), (0x10000, 1)), BAD_PORT),
    (SUBSCRIBE, thresholds((0xffffffff, 1)), BAD_PORT),
    (SUBSCRIBE, struct.pack("!IIQ", 1, 1, 1), (0xffff, 4)),
    (REPORT, bytes(40), BAD_TYPE),
], ids=["short", "long", "port", "any", "reserved", "report"])
def test_a_bad_message_is_an_error_and_changes_nothing(rig, subtype, body,
                                                       error):
    subscriber = rig.connect()
    subscriber.subscribe((2, 100))
    subscriber.send_vendor(subtype, body, xid=9)
    answer, = subscriber.pending()
    assert (answer.type, answer.xid) == (ERROR, 9)
    assert struct.unpack_from("!HH", answer.body) == error
    assert crossings(rig, subscriber, 1000) == [{2: 2000}]


def test_many_ports_are_split_and_a_deaf_subscriber_queues_little(own_rig):
    rig, numbers = own_rig, range(3, 1703)
    rig.switch.vsctl(*(word for n in numbers for word in (
        f"-- add-port {BRIDGE} x{n} -- set interface x{n} type=patch "
        f"options:peer=none ofport_request={n}").split()), timeout=300)
    ports = {1, 2, *numbers, LOCAL}
    assert len(rig.switch.ofctl("dump-load", BRIDGE).splitlines()) == 1703
    subscriber = rig.connect()
    assert set(subscriber.subscribe()) == ports

    # A hundred windows, of which the socket holds a few.
    rig.switch.set_window(100, BRIDGE)
    rig.warp(10000, 100)
    reports = subscriber.reports()
    assert 2 <= len(reports) < 40
    assert set(reports[0]) | set(reports[1]) == ports

    subscriber.pending()
    rig.warp(100)
    assert subscriber.reports()
