"""The AVX-512 parser of source-routed packets, against OVS's scalar one.

    ovs-appctl netdev-dummy/receive ===> PMD thread with dpif_avx512
"""

import random
import re
import struct

import pytest

from labs import wait_until
from switch import BUILD, Switch

PARSER = "avx512_ipv4_lsrr"
BURST = 64


def counter(switch, name):
    stats = switch.appctl("dpif-netdev/pmd-stats-show")
    return sum(map(int, re.findall(name + r": (\d+)", stats)))


def feed(switch, frames):
    for start in range(0, len(frames), BURST):
        burst = [frame.hex() for frame in frames[start:start + BURST]]
        goal = counter(switch, "packets received") + len(burst)
        switch.appctl("netdev-dummy/receive", "in", *burst)
        wait_until(lambda: counter(switch, "packets received") >= goal,
                   "a burst")


def routed_frame(rng):
    """TCP or UDP at any point of any route, perhaps with padding."""
    n = rng.randint(1, 9)
    option = bytes([1, 131, 3 + 4 * n, 4 * rng.randint(1, n)])
    option += rng.randbytes(4 * n)
    if rng.randrange(2):
        protocol, l4 = 17, rng.randbytes(rng.randint(8, 30))
    else:
        words = rng.randint(5, 15)
        protocol, l4 = 6, bytearray(rng.randbytes(4 * words))
        l4[12] = words << 4 | l4[12] & 15
    ip = struct.pack("!BBHHHBBH", 0x46 + n, rng.randrange(256),
                     20 + len(option) + len(l4), 1, rng.choice([0, 0x4000]),
                     rng.randrange(256), protocol, 0) + rng.randbytes(8)
    return (rng.randbytes(12) + b"\x08\x00" + ip + option + l4
            + bytes(rng.choice([0, 0, 7])))


def damaged(rng, frame):
    if not rng.randrange(8):
        return frame[:rng.randrange(14, len(frame))]
    frame = bytearray(frame)
    tcp_offset = min(14 + 4 * (frame[14] & 15) + 12, len(frame) - 1)
    place = rng.choice([12, 13, 14, 16, 17, 20, 21, 23, 34, 35, 36, 37,
                        tcp_offset])
    frame[place] ^= rng.choice([1 << rng.randrange(8), rng.randrange(256)])
    return frame


@pytest.fixture
def vector_switch(tmp_path):
    program = tmp_path / "with-dummy-ports"
    program.write_text('#!/bin/sh\nexec "$REAL" --enable-dummy "$@"\n')
    program.chmod(0o755)
    with Switch(tmp_path) as switch:
        switch.env["REAL"] = str(BUILD / "bin/ovs-vswitchd")
        switch.start(program=program)
        parsers = switch.appctl("dpif-netdev/miniflow-parser-get")
        if "avx512_ipv4_udp (available: True" not in parsers:
            pytest.skip("the CPU or the build has no AVX-512")
        switch.add_port("br0", "in", 9, "type=dummy-pmd")
        switch.appctl("dpif-netdev/dpif-impl-set", "dpif_avx512")
        # With no field to match, OVS would not parse at all.
        switch.program("ip,nw_src=0.0.0.0/1,actions=drop")
        yield switch


def test_the_autovalidator_finds_no_difference(vector_switch):
    rng = random.Random(1)
    frames = [routed_frame(rng) for _ in range(500)]
    frames += [damaged(rng, frame) for frame in frames * 4]

    vector_switch.appctl("dpif-netdev/miniflow-parser-set", "autovalidator")
    feed(vector_switch, frames)
    assert "Autovalidation" not in vector_switch.log.read_text()
    assert re.search(r"autovalidator \(available: True pmds: \d",
                     vector_switch.appctl("dpif-netdev/miniflow-parser-get"))


def test_it_takes_every_sound_packet(vector_switch):
    rng = random.Random(2)
    frames = [routed_frame(rng) for _ in range(200)]
    vector_switch.appctl("dpif-netdev/miniflow-parser-set", PARSER)

    # A batch with no datapath flow yet goes the scalar way.
    feed(vector_switch, frames)
    before = counter(vector_switch, "mfex opt hits")
    feed(vector_switch, frames)
    assert counter(vector_switch, "mfex opt hits") - before == len(frames)
