"""Datagrams from every host to every other, all the time."""

import select
import socket
import threading
import time
from contextlib import suppress

from network import HOSTS, PAIRS, address_of, gateway_of

PORT = 7000
INTERVAL_S = 0.1


class Traffic:
    """Flows while it is entered.  Each datagram holds when it was sent."""

    def __init__(self, lab):
        self.sockets = {host: lab.socket(host, socket.SOCK_DGRAM, port=PORT)
                        for host in HOSTS}
        for sock in self.sockets.values():
            sock.setblocking(False)
        self.newest = dict.fromkeys(PAIRS, 0.0)
        self.stopping = threading.Event()
        self.thread = threading.Thread(target=self.run)

    def __enter__(self):
        self.thread.start()
        return self

    def __exit__(self, *_):
        self.stopping.set()
        self.thread.join()
        for sock in self.sockets.values():
            sock.close()

    def send(self, host, address):
        # The host's own link may be down.
        with suppress(OSError):
            self.sockets[host].sendto(repr(time.monotonic()).encode(),
                                      (address, PORT))

    def greet_gateways(self):
        """Makes the hosts known, and sets up no flow."""
        for host in HOSTS:
            self.send(host, gateway_of(host))

    def heard_since(self, moment):
        """The pairs for which a datagram sent since then has arrived."""
        return {pair for pair in PAIRS if self.newest[pair] >= moment}

    def receive_until(self, deadline):
        receivers = {sock: host for host, sock in self.sockets.items()}
        senders = {address_of(host): host for host in HOSTS}
        while (left := deadline - time.monotonic()) > 0:
            for sock in select.select(receivers, [], [], left)[0]:
                with suppress(BlockingIOError):
                    while True:
                        sent, (address, _) = sock.recvfrom(100)
                        pair = senders[address], receivers[sock]
                        self.newest[pair] = max(self.newest[pair], float(sent))

    def run(self):
        while not self.stopping.is_set():
            for host, other in PAIRS:
                self.send(host, address_of(other))
            self.receive_until(time.monotonic() + INTERVAL_S)
