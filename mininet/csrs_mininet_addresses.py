"""For csrs_mininet: prefixes and gateways, from the hosts' addresses."""

from __future__ import annotations

import json
from ipaddress import IPv4Address, IPv4Interface, IPv4Network
from typing import Iterable

from csrs_mininet_site import CSRSError, run
from mininet.link import Intf


def _own_prefix(address: IPv4Interface,
                foreign: Iterable[IPv4Address]) -> IPv4Network | None:
    """The address's subnet, narrowed until none of 'foreign' is in it."""
    foreign = list(foreign)
    widest = address.network.prefixlen
    for length in widest, 16, 24, *range(25, 31):
        prefix = IPv4Network((address.ip, length), strict=False)
        if (widest <= length <= 30
                and address.ip not in (prefix[0], prefix[-1])
                and not any(other in prefix for other in foreign)):
            return prefix
    return None


def _outermost(prefixes: Iterable[IPv4Network]) -> list[IPv4Network]:
    prefixes = set(prefixes)
    return sorted(a for a in prefixes
                  if not any(a != b and a.subnet_of(b) for b in prefixes))


class HostPort:
    """A host's interface that leads to a switch, as the kernel has it."""

    def __init__(self, intf: Intf, domain: str, address: IPv4Interface):
        self.intf = intf
        self.home = domain
        self.address = address
        self.gateway: IPv4Address | None = None

    def ip(self, *args: object) -> str:
        return run(["ip", "-4", *args], inside=self.intf.node.pid)

    def wanted_gateways(self) -> list[IPv4Address]:
        routes = json.loads(self.ip("-json", "route", "list", "default"))
        return [IPv4Address(r["gateway"]) for r in routes if "gateway" in r]

    def apply(self) -> None:
        if str(self.address) != f"{self.intf.ip}/{self.intf.prefixLen}":
            self.intf.setIP(str(self.address))
        if self.intf is self.intf.node.defaultIntf() and self.intf.isUp():
            self.ip("route", "replace", "default", "via", self.gateway,
                    "dev", self.intf)


def plan_subnets(ports: list[HostPort],
                 domain: str) -> dict[IPv4Network, IPv4Address]:
    """Returns the domain's prefixes and their gateways, and notes in its
    hosts' ports what they must be given."""
    own = [port for port in ports if port.home == domain]
    foreign = [port.address.ip for port in ports if port.home != domain]
    taken = {port.address.ip for port in ports}
    prefixes = []
    for port in own:
        if not (prefix := _own_prefix(port.address, foreign)):
            raise CSRSError(
                f"{port.intf.node}: {port.address} has no subnet that belongs "
                f"to {domain} alone; give each domain's hosts their own, such "
                "as 10.0.1.0/24 and 10.0.2.0/24, or leave out ip=")
        prefixes.append(prefix)

    subnets = {}
    for prefix in _outermost(prefixes):
        members = [port for port in own if port.address.ip in prefix]
        wishes = [ip for port in members for ip in port.wanted_gateways()]
        last = range(2, min(len(taken) + 3, prefix.num_addresses))
        free = [ip for ip in (*wishes, *(prefix[-i] for i in last))
                if prefix[0] < ip < prefix[-1] and ip not in taken]
        if not free:
            raise CSRSError(f"{domain}: {prefix} has no room for a gateway")
        subnets[prefix] = free[0]
        for port in members:
            port.address = IPv4Interface((port.address.ip, prefix.prefixlen))
            port.gateway = free[0]
    return subnets
