"""Frames for the tests of the actions, and what the actions should make of
them, worked out from scratch."""

import socket
import struct

from scapy.layers.inet import IP, UDP, IPOption
from scapy.layers.l2 import Ether
from scapy.utils import checksum

MACS = Ether(dst="02:00:00:00:00:02", src="02:00:00:00:00:01")
ETH = bytes.fromhex("020000000002 020000000001 0800")

# The worked example in docs/actions.md.
ORIGINAL, PUSHED, SWAPPED = (ETH + bytes.fromhex(
    header + "03e807d0000c063263737273") for header in (
    "4500002000010000401162c7 0a010101 0a010303",
    "4800002c00010000401185b1 0a010101 64400201 01830b04 64400301 0a010303",
    "4800002c00010000401185ad 0a010101 64400301 01830b08 64400201 0a010303"))
ROUTE = ["100.64.2.1", "100.64.3.1"]
NINE = [f"100.64.{n}.1" for n in range(1, 10)]


def push(waypoints):
    return f"lsrr_push({','.join(waypoints)})"


PUSH = push(ROUTE)


def packet(payload=UDP(sport=1000, dport=2000) / b"csrs", link=MACS, **fields):
    fields = {"src": "10.1.1.1", "dst": "10.1.3.3", **fields}
    return bytes(link / IP(**fields) / payload)


def options(text):
    return IPOption(bytes.fromhex(text))


def ip_offset(frame):
    """Returns where the IPv4 header starts, or None."""
    offset = 12
    while frame[offset:offset + 2] in (b"\x81\x00", b"\x88\xa8"):
        offset += 4
    return offset + 2 if frame[offset:offset + 2] == b"\x08\x00" else None


def routed(frame, waypoints, swaps=0):
    """'frame' after a push and so many swaps."""
    if swaps == len(waypoints):
        return frame

    start = ip_offset(frame)
    ip = frame[start:]
    end = (ip[0] & 15) * 4
    slots = [*map(socket.inet_aton, waypoints), ip[16:20]]
    destination = slots.pop(swaps)
    option = bytes([1, 131, 3 + 4 * len(slots), 4 + 4 * swaps])
    option += b"".join(slots)

    header = bytearray(ip[:16] + destination + option + ip[20:end])
    header[0] += len(option) // 4
    header[2:4] = struct.pack("!H", len(option) + int.from_bytes(ip[2:4]))

    # A checksum that was wrong stays wrong by as much.
    header[10:12] = struct.pack("!H", checksum(ip[:end]))
    header[10:12] = struct.pack("!H", checksum(bytes(header)))
    return frame[:start] + bytes(header) + ip[end:]


def pushed(frame):
    return routed(frame, ROUTE)
