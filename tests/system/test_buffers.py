"""What a packet's buffer brings with it: offloads, and DPDK's headroom."""

import os
import socket
import struct

import pytest
from scapy.layers.inet import IP, TCP, UDP
from scapy.utils import checksum

from frames import NINE, ORIGINAL, PUSH, ROUTE, packet, push, pushed, routed
from labs import wait_until
from switch import BUILD, SOL_PACKET, Switch, run

PACKET_VNET_HDR = 15
NEEDS_CSUM = 1
GSO_TCPV4 = 1


@pytest.fixture(scope="module")
def offloading(tmp_path_factory):
    """A switch that takes offloads.  Linux does what is left to the hardware
    on the way out of port 2, as a NIC would."""
    with Switch(tmp_path_factory.mktemp("sw")) as switch:
        switch.start("userspace-tso-enable=true")
        with switch.namespace.entered():
            run("ethtool", "-K", "p2", "tx", "off")
        yield switch


def send_unfinished(switch, frame, pseudo_header, segment=0):
    """Sends 'frame' as a host does that leaves its checksum to the NIC."""
    start = 14 + (frame[14] & 15) * 4
    field = 16 if frame[23] == socket.IPPROTO_TCP else 6
    partial = struct.pack("!H", checksum(pseudo_header) ^ 0xffff)
    header = struct.pack("BB4H", NEEDS_CSUM, GSO_TCPV4 if segment else 0,
                         start + 20 if segment else 0, segment, start, field)
    with switch.namespace.entered(), socket.socket(
            socket.AF_PACKET, socket.SOCK_RAW) as end:
        end.setsockopt(SOL_PACKET, PACKET_VNET_HDR, 1)
        end.bind(("t1", 0))
        end.send(header + frame[:start + field] + partial
                 + frame[start + field + 2:])


def pseudo_header(frame):
    return frame[26:34] + struct.pack("!HH", frame[23], len(frame) - 34)


@pytest.mark.parametrize("transport", [UDP, TCP])
@pytest.mark.parametrize("actions, swaps_before, swaps_after, source", [
    (PUSH, 2, 0, "10.1.1.1"),
    (f"mod_nw_src:10.9.9.9,{PUSH}", 2, 0, "10.9.9.9"),
    (f"{PUSH},mod_nw_src:10.9.9.9", 2, 0, "10.9.9.9"),
    (f"clone({PUSH},2),3,exit", 2, 0, "10.1.1.1"),
    ("lsrr_next", 0, 1, "10.1.1.1"),
    ("lsrr_next", 1, 2, "10.1.1.1")])
def test_an_offloaded_checksum_comes_to_cover_the_final_destination(
        offloading, transport, actions, swaps_before, swaps_after, source):
    sent = packet(transport() / b"odd")
    offloading.program(f"ip actions={actions},2")
    send_unfinished(offloading, routed(sent, ROUTE, swaps_before),
                    pseudo_header(sent))
    assert offloading.receive(2) == routed(
        packet(transport() / b"odd", src=source), ROUTE, swaps_after)


def test_each_segment_of_a_large_send_gets_the_option(offloading):
    data = bytes(n % 251 for n in range(30000))
    sent = packet(TCP(flags="A") / data)
    offloading.program(f"ip actions={PUSH},2")
    send_unfinished(offloading, sent, pseudo_header(sent), segment=1448)

    arrived = 0
    while arrived < len(data):
        frame = offloading.receive(2)
        header = IP(frame[14:])
        end = arrived + len(header[TCP].payload)
        assert frame == pushed(packet(
            TCP(flags="A", seq=arrived) / data[arrived:end], id=header.id))
        arrived = end


@pytest.fixture
def dpdk(tmp_path):
    """A switch whose port 5 reads into DPDK's buffers what is sent to 4."""
    if "DPDK" not in run(BUILD / "bin/ovs-vswitchd", "--version"):
        pytest.skip("built with DPDK=no")
    cpu = f"{1 << min(os.sched_getaffinity(0)):x}"
    with Switch(tmp_path) as switch:
        switch.env["RUNTIME_DIRECTORY"] = str(tmp_path)
        switch.start("dpdk-init=true", "per-port-memory=true",
                     f'pmd-cpu-mask="{cpu}"', f'dpdk-lcore-mask="{cpu}"',
                     'dpdk-extra="--no-huge --legacy-mem -m 512 --no-pci '
                     '--no-shconf --no-telemetry"')
        switch.vsctl("del-port", "p4")
        switch.add_port("br0", "dpdk0", 5, "type=dpdk",
                        'options:dpdk-devargs="net_pcap0,rx_iface_in=p4"')
        yield switch


def test_a_dpdk_buffer_without_headroom_is_a_counted_drop(dpdk):
    """A Geneve header with a long option leaves 10 of DPDK's 128 bytes, and
    the push is onto that outer header."""
    dpdk.namespace.ip("link set br0 up", "address add 192.0.2.1/24 dev br0")
    dpdk.add_port("br0", "tunnel", 6, "type=geneve",
                  "options:remote_ip=192.0.2.2")
    dpdk.appctl("ovs/route/add", "192.0.2.0/24", "br0")
    dpdk.appctl("tnl/neigh/set", "br0", "192.0.2.2", "02:00:00:00:00:09")
    dpdk.ofctl("add-tlv-map", "br0",
               "{class=0xffff,type=0,len=64}->tun_metadata0")

    def send_through(route):
        dpdk.program("in_port=5,ip actions=set_field:1->tun_metadata0,6",
                     f"in_port=local,udp actions={push(route)},2")
        dpdk.send(4, *3 * [ORIGINAL])

    send_through(NINE[:2])
    wait_until(lambda: dpdk.counter("datapath_drop_lsrr_no_headroom") == 3,
               "the drops")
    assert not dpdk.waiting(2)

    send_through(NINE[:1])
    frame = dpdk.receive(2)
    assert len(frame) == 126 + len(ORIGINAL) and frame.endswith(ORIGINAL)
    assert frame[30:42].hex() == "64400101" "01830704" "c0000202"

    dpdk.program(f"in_port=5,ip actions={push(NINE)},3")
    dpdk.send(4, ORIGINAL)
    assert dpdk.receive(3) == routed(ORIGINAL, NINE)
