"""Looks at, and disturbs, a lab whose domain d1 has three controllers."""

import ipaddress
import itertools
import re
import socket
import struct
import threading
import time
from collections import defaultdict
from contextlib import contextmanager

from labs import BIN, wait_until
from probes import NUMBER, Stream

MEMBERS = ["1", "2", "3"]
IP_PKTINFO = 8
SOURCES = 16


def members(lab):
    """What `status` says of each, by name."""
    return dict(zip(MEMBERS, lab.inventory()["domains"][0]["controllers"]))


def view(lab, member):
    return lab.ctl(f"d1.{member}", "cluster")


def of_switches(report, key):
    return {row["name"]: row[key] for row in report["switches"]}


def masters(lab, member="1"):
    return of_switches(view(lab, member), "master")


def await_masters(lab, expected):
    wait_until(lambda: all(masters(lab, member) == expected
                           for member in MEMBERS), f"all know of {expected}")
    lab.settle()


def pin(lab, places):
    for switch, member in places.items():
        lab.ctl("d1", "cluster", "move", switch, member)


def database_leader(lab):
    def find():
        return [name for name, row in members(lab).items()
                if "Role: leader" in lab.exec(
                    "d1", BIN / "ovs-appctl", "-t", row["database_socket"],
                    "cluster/status", "CSRS")]

    return wait_until(find, "the database has a leader")[0]


def assert_audits_are_clean(lab):
    lab.settle()
    for member in MEMBERS:
        audit = lab.ctl(f"d1.{member}", "audit")
        assert (audit["recomputed"], audit["repaired"]) == (0, 0), member
        assert audit["entries"] or member not in masters(lab).values()


@contextmanager
def cut_off(lab, member, switches=()):
    """No packet passes between the member, with its database server, and the
    others; nor to the ovs-vswitchd of any of 'switches'."""
    addresses = {f"d1.{name}": row["address"]
                 for name, row in members(lab).items()}
    node = f"d1.{member}"
    for switch in switches:
        addresses[switch] = re.search(r"inet ([\d.]+)", lab.exec(
            switch, "ip", "address", "show", "management.0"))[1]

    def change(verb):
        for other in addresses.keys() - {node}:
            for near, far in (node, other), (other, node):
                lab.exec(near, "ip", "route", verb, "blackhole",
                         addresses[far])

    change("add")
    try:
        yield
    finally:
        change("delete")


# What switches say.

class Witness:
    """Reads the OpenFlow messages of a switch in its own log, from now on.
    It must be the only bridge of d1's stock ovs-vswitchd."""

    MESSAGE = re.compile(r"\|vconn\|DBG\|tcp:([\d.]+):\d+: (sent|received)"
                         r"[^:]*: (\w+) \S+ \(xid=(\w+)\):(.*)")
    WRITE = re.compile(r"_(MOD|PACKET_OUT|BUNDLE_CONTROL)$")

    def __init__(self, lab, switch):
        self.names = {row["address"]: name
                      for name, row in members(lab).items()}
        self.first_master = masters(lab)[switch]
        self.log = lab.folder / "stock.d1" / "ovs-vswitchd.log"
        self.start = self.log.stat().st_size
        lab.exec(switch, "ovs-appctl", "vlog/disable-rate-limit", "vconn")
        lab.exec(switch, "ovs-appctl", "vlog/set", "vconn:console:dbg")

    def history(self):
        """Returns the members that it has had as master, in turn, and for
        each write that it took, who sent it and who was master."""
        reigns, writes = [self.first_master], {}
        text = self.log.read_bytes()[self.start:].decode()
        latest = {}
        for number, (address, way, kind, xid, rest) in enumerate(
                self.MESSAGE.findall(text)):
            member = self.names[address]
            if way == "received" and self.WRITE.search(kind):
                writes[number] = member, reigns[-1]
                latest[member, xid] = number
            elif kind == "OFPT_ERROR":
                writes.pop(latest.get((member, xid)), None)
            elif kind == "OFPT_ROLE_REPLY" and "role=primary" in rest:
                reigns.append(member)
        return ([member for member, _ in itertools.groupby(reigns)],
                list(writes.values()))


def roles(lab, switch):
    """Each member's role, as the switch last wrote it in its database."""
    def vsctl(*args):
        return lab.exec(switch, "ovs-vsctl", "--bare", *args)

    names = {row["address"]: name for name, row in members(lab).items()}
    rows = re.findall(r"[\w-]{36}", vsctl("get", "Bridge", switch,
                                          "controller"))
    return {names[address]: role for address, role in re.findall(
        r":([\d.]+):\d+\n(\w*)",
        vsctl("--columns=target,role", "list", "Controller", *rows))}


# New flows.

def block(address):
    """The host at 10.D.0.N also has the Nth /20 of 10.1D.0.0/16."""
    _, domain, _, number = map(int, address.split("."))
    return ipaddress.ip_network(f"10.1{domain}.{16 * number}.0/20")


def give_blocks(lab, *hosts):
    addresses = lab.addresses()
    for host in hosts:
        lab.exec(host, "ip", "route", "add", "local", block(addresses[host]),
                 "dev", "lo")
    return lab


class NewFlows(Stream):
    """Each datagram is the first and last between its two addresses, so it
    arrives only if a controller handles its packet-in."""

    counters = defaultdict(itertools.count)

    def __init__(self, probes, host, other, rate):
        self.sources = block(probes.addresses[host])
        self.targets = block(probes.addresses[other])
        self.counter = self.counters[probes.lab.folder, host, other]
        self.rate = rate
        self.stopped = threading.Event()
        super().__init__(probes.lab, host, other, "0.0.0.0")
        probes.enter_context(self)

    def _send(self, sender):
        start = time.monotonic()
        while not self.closing.wait(
                start + self.sent / self.rate - time.monotonic()):
            target, source = divmod(next(self.counter), SOURCES)
            info = struct.pack("I4s4x", 0, self.sources[source].packed)
            sender.sendmsg(
                [NUMBER.pack(self.sent)],
                [(socket.IPPROTO_IP, IP_PKTINFO, info)], 0,
                (str(self.targets[SOURCES + target]), self.destination[1]))
            self.sent += 1
        self.stopped.set()

    def assert_each_arrived_once(self):
        """Ends the stream."""
        self.closing.set()
        self.stopped.wait()
        try:
            wait_until(lambda: not self.missing(range(self.sent)),
                       f"every flow from {self.name} has started")
        finally:
            print(f"missing of {self.sent}:", self.missing(range(self.sent)))
        assert sorted(self.arrived) == list(range(self.sent))
