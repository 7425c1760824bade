"""Streams of numbered datagrams, which tell what a network loses, repeats
and recovers from, and where it sends them."""

import itertools
import socket
import struct
import threading
from contextlib import ExitStack, suppress

from labs import PATIENCE_S, wait_until

INTERVAL_S = 0.005
NUMBER = struct.Struct("!I")
SO_RCVBUFFORCE = 33

# No two streams share a port, so that a capture can tell them apart.
ports = itertools.count(20000)


def number_in(frame):
    return NUMBER.unpack_from(bytes(frame["UDP"].payload))[0]


class Stream(ExitStack):
    """Goes one way, from its creation until it is closed."""

    def __init__(self, lab, host, other, address):
        super().__init__()
        self.lab = lab
        self.name = f"{host} to {other}"
        self.destination = address, next(ports)
        self.sent = 0
        self.arrived = []

        self.receiver = self.enter_context(
            lab.socket(other, socket.SOCK_DGRAM, *self.destination))
        self.receiver.setsockopt(socket.SOL_SOCKET, SO_RCVBUFFORCE, 1 << 26)
        self.receiver.setblocking(False)

        sender = self.enter_context(lab.socket(host, socket.SOCK_DGRAM))
        self.closing = threading.Event()
        thread = threading.Thread(target=self._send, args=[sender])
        thread.start()
        self.callback(thread.join)
        self.callback(self.closing.set)

    def _send(self, sender):
        while not self.closing.wait(INTERVAL_S):
            # A host whose switch has stopped may have no route.
            with suppress(OSError):
                sender.sendto(NUMBER.pack(self.sent), self.destination)
            self.sent += 1

    def missing(self, numbers):
        with suppress(BlockingIOError):
            while True:
                self.arrived += NUMBER.unpack(self.receiver.recv(100))
        return sorted(set(numbers).difference(self.arrived))

    def has_run(self, first, count):
        """Whether 'count' in a row have arrived, from 'first' on."""
        end = self.sent
        gaps = [first - 1, *self.missing(range(first, end)), end]
        return any(b - a > count for a, b in itertools.pairwise(gaps))

    def frames(self, a, b, count=10):
        """Its next frames on a link, which it must be using."""
        with self.lab.capture(
                a, b, "--count", count, "--seconds", PATIENCE_S - 1,
                "--filter", f"udp dst port {self.destination[1]}") as capture:
            frames = capture.finish()
        assert len(frames) == count, f"{self.name} does not pass {a}-{b}"
        return frames


class Probes(ExitStack):
    """The streams of one lab."""

    def __init__(self, lab):
        super().__init__()
        self.lab = lab
        self.addresses = lab.addresses()
        self.streams = []

    def start(self, host, other):
        """Returns a new stream, once it arrives."""
        stream = self.enter_context(
            Stream(self.lab, host, other, self.addresses[other]))
        self.streams.append(stream)
        self.assert_arriving(stream)
        return stream

    def assert_arriving(self, *streams, count=10):
        """Waits until each of the streams, or of all, has delivered 'count'
        datagrams in a row that were not yet sent at the call."""
        for stream, first in [(stream, stream.sent + 1)
                              for stream in streams or self.streams]:
            wait_until(lambda: stream.has_run(first, count),
                       f"the stream from {stream.name} arrives")

    def assert_none_lost(self):
        """Every datagram so far has arrived, and just once."""
        so_far = [range(stream.sent) for stream in self.streams]
        self.assert_arriving()
        for stream, numbers in zip(self.streams, so_far):
            assert not stream.missing(numbers), f"lost from {stream.name}"
            assert len(stream.arrived) == len(set(stream.arrived)), \
                f"repeated from {stream.name}"

    def route(self, host, other, domain="d1"):
        return self.lab.ctl(domain, "route", self.addresses[host],
                            self.addresses[other])
