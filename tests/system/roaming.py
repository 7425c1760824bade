"""The lab of the mobility tests, and its hosts as those tests see them.

    home                                      c is the correspondent.
    s12 - s11 ======= s21 ======= s31         From d2, d4 is three domains
     n     ||          c          ||          away, and four by way of d1.
          s51 ================== s41 - s42    s42 is a stock switch.
          late                          v

Each test takes hosts that nobody has used from those that wait on s11.
"""

import itertools
import select
import socket
import sys
from contextlib import contextmanager

from labs import GATEWAY_MAC, wait_until

RING = """
bfd: false
controller: {{forwarding: {forwarding}}}
domains:
  d1:
    prefixes: [10.1.1.0/24]
    switches: [s11, s12]
    hosts: {{n: {{switch: s12, ip: 10.1.1.200}}, {spares}}}
  d2:
    prefixes: [10.1.2.0/24]
    switches: [s21]
    hosts: {{c: {{switch: s21, ip: 10.1.2.200}}}}
  d3:
    prefixes: [10.1.3.0/24]
    switches: [s31]
  d4:
    prefixes: [10.1.4.0/24]
    switches: [s41, s42]
    stock: [s42]
    hosts: {{v: {{switch: s42, ip: 10.1.4.200}}}}
  d5:
    prefixes: [10.1.5.0/24]
    switches: [s51]
    hosts: {{late: {{switch: s51, ip: 10.1.5.200}}}}
links: [[s11, s12], [s41, s42],
        [s11, s21], [s21, s31], [s31, s41], [s41, s51], [s51, s11]]
"""

FORWARDINGS = ["source-route", "hop-by-hop"]
IP_RECVTTL = 12
FIRST_TTL = 64

serials = itertools.count()


class Host:
    def __init__(self, lab, row):
        self.lab = lab
        self.name = row["name"]
        self.ip = row["ips"][0]
        self.mac = row["mac"]
        self.gateway = row["gateway"]

    def run(self, *command):
        return self.lab.exec(self.name, *command)

    def socket(self, kind=socket.SOCK_DGRAM, address="0.0.0.0", port=0):
        return self.lab.socket(self.name, kind, address, port)

    def reaches(self, address, *options):
        return self.lab.reaches(self.name, address, *options)

    def move(self, switch):
        return self.lab.move(self.name, switch)

    def speak(self):
        """Makes itself known where it is, and nowhere else."""
        assert self.reaches(self.gateway)

    def visit(self, switch):
        self.move(switch)
        self.speak()

    def never_ask_for_gateway(self):
        self.run("ip", "neighbour", "replace", self.gateway, "lladdr",
                 GATEWAY_MAC, "dev", "eth0", "nud", "permanent")

    def binding(self, domain):
        """What that domain's controller has for it, or None."""
        return next((row for row in self.lab.ctl(domain, "hosts")["bindings"]
                     if row["ip"] == self.ip), None)

    def await_binding(self, place, *domains):
        """Until each has it in the domain 'place', or with None, unbound."""
        for domain in domains:
            wait_until(
                lambda: (self.binding(domain) or {}).get("domain") == place,
                f"{domain} has {self.name} bound to {place}")


class Ring:
    def __init__(self, lab, n_spares, forwarding="source-route"):
        self.forwarding = forwarding
        self.lab = lab.up(RING.format(forwarding=forwarding, spares=", ".join(
            f"m{i}: {{switch: s11, ip: 10.1.1.{i + 1}}}"
            for i in range(n_spares))))
        hosts = {row["name"]: Host(lab, row) for row in lab.status()["hosts"]}
        self.n, self.c, self.v, self.late = map(hosts.pop,
                                                ["n", "c", "v", "late"])
        self.spares = list(hosts.values())

    def stranger(self):
        """A host at home that has never sent a packet."""
        return self.spares.pop(0)

    def mover(self):
        """One that its home knows, and that speaks only when it is made to."""
        host = self.stranger()
        host.never_ask_for_gateway()
        host.speak()
        return host


class Stream:
    """Datagrams from one host to another, each different from all before."""

    def __init__(self, sender, receiver, address):
        self.sender = sender
        self.receiver = receiver
        self.destination = address, receiver.getsockname()[1]
        receiver.setsockopt(socket.SOL_IP, IP_RECVTTL, 1)

    def send(self, patience_s):
        """Sends one.  Returns how many domains it crossed, both ends
        included, or None if it has not arrived by then."""
        sent = f"datagram {next(serials)}".encode()
        self.sender.sendto(sent, self.destination)
        while select.select([self.receiver], [], [], patience_s)[0]:
            data, [(_, _, ttl)], _, _ = self.receiver.recvmsg(100, 100)
            if data == sent:
                return FIRST_TTL - int.from_bytes(ttl, sys.byteorder)
        return None

    def await_arrival(self):
        wait_until(lambda: self.send(0.2) is not None, "a datagram arrives")

    def await_crossing(self, n_domains):
        wait_until(lambda: self.send(0.2) == n_domains,
                   f"a datagram crosses {n_domains} domains")


@contextmanager
def stream(source, destination):
    with source.socket() as sender, destination.socket() as receiver:
        yield Stream(sender, receiver, destination.ip)
