"""What the tests of load windows share: a switch that may have dummy ports and
a stopped clock, and an OpenFlow client written from docs/load-windows.md."""

import collections
import socket
import struct

from labs import PATIENCE_S
from switch import Switch

HELLO, ERROR, ECHO_REQUEST, ECHO_REPLY, VENDOR = range(5)
NICIRA = 0x2320
SUBSCRIBE, REPORT = 17235, 17236
LOCAL = 0xfffffffe

Message = collections.namedtuple("Message", "type xid body")
Sample = collections.namedtuple(
    "Sample", "window_ms rx_bytes tx_bytes rx_packets tx_packets")


def frame(size):
    return bytes.fromhex("020000000002 020000000001 88b5").ljust(size, b"\0")


def thresholds(*pairs):
    return b"".join(struct.pack("!I4xQ", *pair) for pair in pairs)


def samples(message):
    """A report's samples by port."""
    assert message.type == VENDOR
    assert message.body[:8] == struct.pack("!II", NICIRA, REPORT)
    rows = list(struct.iter_unpack("!II4Q", message.body[8:]))
    by_port = {port: Sample(*rest) for port, *rest in rows}
    assert len(by_port) == len(rows)
    return by_port


class Connection:
    def __init__(self, path, version):
        self.version = version
        self.socket = socket.socket(socket.AF_UNIX)
        self.socket.settimeout(PATIENCE_S)
        self.socket.connect(str(path))
        self.stream = self.socket.makefile("rb")
        self.send(HELLO)
        assert self.receive().type == HELLO

    def close(self):
        self.stream.close()
        self.socket.close()

    def send(self, kind, body=b"", xid=0):
        self.socket.sendall(struct.pack("!BBHI", self.version, kind,
                                        8 + len(body), xid) + body)

    def send_vendor(self, subtype, body, xid=7):
        self.send(VENDOR, struct.pack("!II", NICIRA, subtype) + body, xid)

    def receive(self):
        _, kind, size, xid = struct.unpack("!BBHI", self.stream.read(8))
        return Message(kind, xid, self.stream.read(size - 8))

    def pending(self):
        """All that the switch has had to say so far."""
        self.send(ECHO_REQUEST)
        messages = []
        while (message := self.receive()).type != ECHO_REPLY:
            messages.append(message)
        return messages

    def reports(self):
        return [samples(message) for message in self.pending()]

    def subscribe(self, *pairs):
        """Returns the answer's samples."""
        self.send_vendor(SUBSCRIBE, thresholds(*pairs))
        answer = [samples(m) for m in self.pending() if m.xid == 7]
        assert answer
        return dict(collections.ChainMap(*answer))


class LoadSwitch(Switch):
    def _daemon(self, program, *args):
        dummy = ["--enable-dummy"] if program.name == "ovs-vswitchd" else []
        return super()._daemon(program, *args, *dummy)

    def set_window(self, ms, bridge="br0"):
        self.vsctl("set", "bridge", bridge,
                   f'other_config:load-window-ms="{ms}"')

    def load(self, port, bridge="br0"):
        """What dump-load says of one port."""
        line, = self.ofctl("dump-load", bridge, port).splitlines()
        pairs = (word.split("=") for word in line.split()[1:])
        return {key: int(value) for key, value in pairs}

    def connect(self, bridge="br0", version=4):
        return Connection(self.folder / f"{bridge}.mgmt", version)
