"""Load windows on Linux and DPDK ports, in real time; switch.py draws the
rig."""

import contextlib
import itertools
import os
import socket
import statistics
import subprocess
import time

import pytest

from labs import PATIENCE_S, frozen, wait_until
from load_rig import LoadSwitch, frame, samples
from switch import BUILD, ETH_P_ALL, CommandFailed, Namespace, run

COUNTS = ("rx_bytes", "tx_bytes", "rx_packets", "tx_packets")
LONG_MS = 600000


@pytest.fixture
def switch(tmp_path):
    with LoadSwitch(tmp_path) as switch:
        # Or DPDK would keep files in /var/run.
        switch.env["RUNTIME_DIRECTORY"] = str(tmp_path)
        switch.start()
        switch.program("in_port=1,actions=2", "in_port=2,actions=1")
        yield switch


def wait_for_counts(switch, port, *expected):
    wait_until(lambda: tuple(map(switch.load(port).get, COUNTS)) == expected,
               f"port {port} to count {expected}")


def far_end(switch, name):
    with switch.namespace.entered():
        end = switch.enter_context(
            socket.socket(socket.AF_PACKET, socket.SOCK_RAW))
    end.bind((name, ETH_P_ALL))
    return end


def test_a_veth_transmits_what_leaves_the_switch(switch):
    switch.set_window(LONG_MS)
    switch.send(1, frame(1000), frame(61))
    switch.send(2, frame(300))
    wait_for_counts(switch, 1, 1061, 300, 2, 1)
    wait_for_counts(switch, 2, 300, 1061, 1, 2)


def test_a_veth_that_is_made_again_counts_anew(switch):
    switch.set_window(LONG_MS)
    switch.send(1, *[frame(1000)] * 5)
    wait_for_counts(switch, 1, 5000, 0, 5, 0)

    # The switch sees nothing but counters that have gone back.
    with frozen(switch.process.pid):
        switch.namespace.ip("link del p1",
                            "link add p1 up type veth peer name t1",
                            "link set t1 up")
    end = far_end(switch, "t1")

    def counts_again():
        end.send(frame(100))
        with contextlib.suppress(CommandFailed):
            load = switch.load(1)
            assert load["rx_bytes"] == 100 * load["rx_packets"] < 2**20
            return load["rx_packets"]

    wait_until(counts_again, "the new device's counters")


def test_a_stall_is_divided_by_the_time_that_it_took(switch):
    switch.set_window(200)
    start = time.monotonic()
    switch.vsctl("del-port", "p3")
    switch.add_port("br0", "p3", 3)
    with contextlib.closing(switch.connect()) as subscriber:
        subscriber.subscribe()
        with frozen(switch.process.pid):
            stop = time.monotonic()
            sent = 0
            while time.monotonic() < stop + 1:
                switch.send(3, frame(1000))
                sent += 1
                time.sleep(0.01)

        sample = wait_until(
            lambda: (s := samples(subscriber.receive())[3]).rx_bytes and s,
            "a report of the stall")
    assert sample.rx_bytes == 1000 * sent
    assert 1000 <= sample.window_ms <= (time.monotonic() - start) * 1000


def test_a_crossing_arrives_by_itself_long_before_the_window_ends(switch):
    switch.set_window(15000)
    with contextlib.closing(switch.connect()) as subscriber:
        subscriber.subscribe((2, 0))
        switch.send(1, frame(1000))
        report = samples(subscriber.receive())
    assert {port: s.tx_bytes for port, s in report.items()} == {2: 1000}


def add_host(switch, port):
    host = Namespace()
    switch.callback(host.close)
    switch.namespace.ip(f"link set t{port} netns {host.path}")
    host.ip(f"address add 10.0.0.{port}/24 dev t{port}",
            f"link set t{port} up")
    with host.entered():
        run("ethtool", "-K", f"t{port}", "tx", "off")
    return host


def start_iperf3(switch, host, *args):
    with host.entered():
        process = switch.enter_context(subprocess.Popen(
            ["iperf3", "--forceflush", *args], stdout=subprocess.PIPE))
    switch.callback(process.kill)
    return process


def test_the_rate_is_within_2_percent_of_iperf3s(switch):
    # 500 datagrams a second, each with 42 bytes of headers.
    bytes_per_s = 500 * 1042
    switch.set_window(2000)
    client, server = add_host(switch, 1), add_host(switch, 2)
    listener = start_iperf3(switch, server, "--server")
    assert any(b"listening" in line for line in listener.stdout)
    sender = start_iperf3(switch, client, "--client", "10.0.0.2", "--udp",
                          "--bitrate", "4M", "--length", "1000",
                          "--time", "60")

    def medians():
        return (statistics.median(one["rx_bytes_per_s"] for one, _ in loads),
                statistics.median(two["tx_bytes_per_s"] for _, two in loads))

    # It prints a line a second.  By the third the window is full.  A sender
    # that stalls spoils some windows, so more are taken, and none is left out.
    seconds = (line for line in sender.stdout if b"bits/sec" in line)
    expected, loads = pytest.approx((bytes_per_s, bytes_per_s), rel=0.02), []
    for _ in itertools.islice(seconds, 2, PATIENCE_S):
        loads.append((switch.load(1), switch.load(2)))
        if len(loads) >= 3 and medians() == expected:
            break
    assert len(loads) >= 3 and medians() == expected
    assert all(one["tx_bytes_per_s"] < 1000 for one, _ in loads)


def test_a_dpdk_port_is_counted_to_the_byte(switch):
    if "DPDK" not in run(BUILD / "bin/ovs-vswitchd", "--version"):
        pytest.skip("built with DPDK=no")
    mask = f"{1 << min(os.sched_getaffinity(0)):x}"
    switch.set_window(LONG_MS)
    switch.vsctl("set", "open_vswitch", ".", *(
        f"other_config:{setting}" for setting in (
            "dpdk-init=true", "per-port-memory=true", "pmd-maxsleep=500",
            f"pmd-cpu-mask={mask}", f"dpdk-lcore-mask={mask}",
            'dpdk-extra="--no-huge --legacy-mem -m 512 --no-pci --no-shconf'
            ' --no-telemetry"')))
    switch.namespace.ip("link add p5 up type veth peer name t5",
                        "link set t5 up")
    switch.add_port("br0", "dpdk", 5, "type=dpdk", "options:dpdk-devargs="
                    '"net_pcap0,rx_iface_in=p5,tx_iface=p5"')
    switch.program("in_port=1,actions=5")

    far_end(switch, "t5").send(frame(333))
    switch.send(1, frame(1000), frame(61))
    wait_for_counts(switch, 5, 333, 1061, 1, 2)
