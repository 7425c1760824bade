"""Runs a Mininet topology as CSRS domains.

    with CSRSNet(MyTopo(), domains={"d1": ["s1"], "d2": ["s2", "s3"]}) as net:
        net.start()
        net.pingAll()
        print(net["d1"].csrsctl("flows"))

A CSRSNet has one patched ovs-vswitchd, and a controller-lite for each domain.
They live in a network namespace and a folder of their own, so they never meet
the machine's Open vSwitch, or another controller's ports.
"""

from __future__ import annotations

import atexit
import json
import os
import signal
import subprocess
import time
from contextlib import ExitStack, suppress
from ipaddress import IPv4Address, IPv4Interface, IPv4Network
from typing import Any, Callable, Iterable, Mapping, Sequence

from csrs_mininet_addresses import HostPort, plan_subnets
from csrs_mininet_nodes import (CSRSController, CSRSSwitch, far_end,
                                far_switch, terminate)
from csrs_mininet_site import (PATIENCE_S, CSRSError, Site, empty_namespaces,
                               read_until, run, widen_packet_sockets)
from mininet.link import Intf, TCIntf
from mininet.log import info, output, warn
from mininet.net import Mininet
from mininet.node import Node, OVSSwitch
from mininet.util import natural

__all__ = ["CSRSController", "CSRSError", "CSRSNet", "CSRSSwitch"]

SPARE_BLOCKS = IPv4Network("100.64.0.0/10")


class CSRSNet(Mininet):
    """Mininet, with a domain for each switch.

    'domains' lists each domain's switches, for those that do not name their
    own.  'settings' are for every controller.  The rest is as for Mininet."""

    def __init__(self, topo: Any = None, *,
                 domains: Mapping[str, Iterable[str]] | None = None,
                 settings: Mapping[str, object] | None = None,
                 switch: Any = CSRSSwitch, controller: Any = CSRSController,
                 **params: Any) -> None:
        if os.geteuid():
            raise CSRSError("Mininet needs root; run this with sudo")
        self.settings = dict(settings or {})
        self.listed = self._invert(domains or {})
        self.numbered: dict[Node, str] = {}  # Addresses that Mininet chose.
        self.host_ports: dict[Intf, HostPort] = {}
        self.blocks: dict[tuple[str, str], IPv4Network] = {}
        self.launched = self.stopped = False
        self.hosts: list[Node] = []
        self.switches: list[CSRSSwitch] = []
        self.controllers: list[CSRSController] = []
        self.terms: list[Any] = []
        if params.get("inNamespace"):
            raise CSRSError("the switches share a namespace of their own, so "
                            "inNamespace cannot be used")
        if isinstance(controller, list):  # As mn gives it.
            controller = controller[0]
        self.controller_class = controller or CSRSController
        self.nameToNode: dict[str, Node] = {}
        self._check_class("controller", self.controller_class, CSRSController)

        self.site = Site()
        atexit.register(self.stop)
        self._or_stop(lambda: super(CSRSNet, self).__init__(
            topo, switch=switch, controller=None, **params))

    def __enter__(self) -> CSRSNet:
        return self

    def __exit__(self, *exception: object) -> None:
        self.stop()

    def __bool__(self) -> bool:
        return True  # Even while it has no nodes.

    def _or_stop(self, work: Callable[[], object]) -> None:
        try:
            work()
        except BaseException:
            self.stop()
            raise

    @staticmethod
    def _invert(domains: Mapping[str, Iterable[str]]) -> dict[str, str]:
        listed: dict[str, str] = {}
        for domain, names in domains.items():
            for name in names.split() if isinstance(names, str) else names:
                if listed.setdefault(str(name), domain) != domain:
                    raise CSRSError(f"domains: {name} is in both "
                                    f"{listed[str(name)]} and {domain}")
        return listed

    # Building.

    def _check_class(self, name: str, cls: Any, wanted: type) -> None:
        cls = getattr(cls, "func", cls)  # It may be a functools.partial.
        if not (isinstance(cls, type) and issubclass(cls, wanted)):
            raise CSRSError(f"{name}: {getattr(cls, '__name__', cls)} cannot "
                            f"run CSRS; leave it out, or use "
                            f"{wanted.__name__}")
        if name in self.nameToNode:
            raise CSRSError(f"{name} is already the name of another node")

    def addController(self, name: str = "c0", controller: Any = None,
                      **params: Any) -> CSRSController:
        """Adds the domain 'name'.  Only its own settings make this needed."""
        cls = controller or self.controller_class
        if not (isinstance(name, str) and name.isascii()
                and name.replace("-", "").replace("_", "").isalnum()):
            raise CSRSError(f"{name!r} is no name for a domain; use ASCII "
                            "letters, digits, - and _")
        self._check_class(name, cls, CSRSController)
        return super().addController(name, cls, net=self, **params)

    def addSwitch(self, name: str, cls: Any = None,
                  **params: Any) -> CSRSSwitch:
        cls = cls or self.switch
        cls = CSRSSwitch if cls is OVSSwitch else cls
        self._check_class(name, cls, CSRSSwitch)
        if name in self.listed:
            params["domain"] = self.listed[name]
        return super().addSwitch(name, cls, net=self, **params)

    def addHost(self, name: str, cls: Any = None, **params: Any) -> Node:
        if not params.get("inNamespace", True):
            raise CSRSError(f"{name}: a host needs a namespace of its own, so "
                            "NAT and inNamespace=False cannot be used")
        host = super().addHost(name, cls, **params)
        if "ip" not in params:
            self.numbered[host] = host.params["ip"]
        return host

    def addLink(self, *args: Any, **params: Any) -> Any:
        link = super().addLink(*args, **params)
        for intf in link.intf1, link.intf2:
            if isinstance(intf, TCIntf):
                self._follow_shaping(intf)
        return link

    def _follow_shaping(self, intf: TCIntf) -> None:
        """config() would turn offload on again, and tell no controller."""
        def config(bw: float | None = None, *args: Any, **params: Any) -> Any:
            result = original(bw, *args, **{**params, "txo": False})
            if result is not None:  # Or else it has kept its queues.
                intf.params["bw"] = bw
            if self.launched:
                self.configure()
            return result

        original, intf.config = intf.config, config

    def _settle_domains(self) -> None:
        """Gives every switch a domain, and every domain a controller."""
        if unknown := self.listed.keys() - {sw.name for sw in self.switches}:
            raise CSRSError(f"domains: there is no switch {min(unknown)}")
        if not self.controllers and not any(s.domain for s in self.switches):
            for sw in self.switches:
                sw.domain = "d1"
        if lost := [sw.name for sw in self.switches if not sw.domain]:
            raise CSRSError(f"no domain is given for {', '.join(lost)}; use "
                            "domains={...}, or addSwitch(NAME, domain=...)")

        seen: dict[object, CSRSSwitch] = {}
        for sw in self.switches:
            twin = seen.setdefault((sw.domain, int(sw.dpid, 16)), sw)
            if twin is not sw:
                raise CSRSError(f"{twin} and {sw} have the same datapath id, "
                                f"{sw.dpid}; give one another with dpid=")
        for name in sorted({str(sw.domain) for sw in self.switches}
                           - {c.name for c in self.controllers}, key=natural):
            self.addController(name)
        for controller in self.controllers:
            if not controller.switches():
                raise CSRSError(f"no switch is in the domain {controller}; a "
                                "controller must have its domain's name")

    # Addresses.

    def _renumber(self, host: Node, address: IPv4Interface,
                  domain: str) -> IPv4Interface:
        """Mininet numbers all hosts in one subnet.  Domains need their own."""
        if (len(self.controllers) == 1
                or self.numbered.get(host) != str(address)):
            return address
        base = address.network
        bits = max(len(self.controllers).bit_length(),
                   8 if base.prefixlen <= 16 else 0)
        size = base.num_addresses >> bits
        offset = int(address.ip) - int(base[0])
        if offset >= size - 2:
            raise CSRSError(f"ipBase {base} is too small to share among "
                            f"{len(self.controllers)} domains")
        names = sorted((c.name for c in self.controllers), key=natural)
        number = names.index(domain) + 1
        return IPv4Interface((base[number * size + offset],
                              base.prefixlen + bits))

    def _find_host_ports(self) -> list[HostPort]:
        """A host keeps the domain in which it was first seen as its home."""
        homes = {p.address.ip: p.home for p in self.host_ports.values()}
        ports: dict[IPv4Address, HostPort] = {}
        for host in self.hosts:
            rows = json.loads(run(["ip", "-4", "-json", "address"],
                                  inside=host.pid))
            for row in rows:
                intf = host.nameToIntf.get(row.get("ifname"))
                if not (intf and (sw := far_switch(intf)) and sw.domain):
                    continue
                first = row["addr_info"][0]
                intf.ip, intf.prefixLen = first["local"], first["prefixlen"]
                address = self._renumber(
                    host, IPv4Interface((intf.ip, intf.prefixLen)), sw.domain)
                if address.ip in ports:
                    raise CSRSError(f"{ports[address.ip].intf.node} and {host}"
                                    f" both have the address {address.ip}")
                ports[address.ip] = HostPort(
                    intf, homes.get(address.ip, sw.domain), address)
        return list(ports.values())

    def _spare_block(self, domain: str, use: str,
                     taken: list[IPv4Network]) -> IPv4Network:
        if (domain, use) not in self.blocks:
            taken = [*taken, *self.blocks.values(), IPv4Network(
                (SPARE_BLOCKS[0], 24))]
            block = next((block for block in SPARE_BLOCKS.subnets(14)
                          if not any(map(block.overlaps, taken))), None)
            if not block:
                raise CSRSError(f"the hosts' subnets leave no room for {use} "
                                f"in {SPARE_BLOCKS}")
            self.blocks[domain, use] = block
        return self.blocks[domain, use]

    def configure(self) -> None:
        """Brings the hosts' routes and the controllers' files up to date with
        the topology.  Call it after changing a host's address."""
        ports = self._find_host_ports()
        plans = {c: plan_subnets(ports, c.name) for c in self.controllers}
        taken = [prefix for plan in plans.values() for prefix in plan]
        locators = {c: self._spare_block(c.name, "locators", taken)
                    for c in self.controllers}
        for controller, subnets in plans.items():
            if not subnets:  # Even a domain with no hosts needs a prefix.
                block = self._spare_block(controller.name, "prefixes", taken)
                subnets = {block: block[-2]}
            controller.configure(subnets, locators[controller])
        for port in ports:
            port.apply()
        self.host_ports = {port.intf: port for port in ports}

    def configLinkStatus(self, src: str, dst: str, status: str) -> None:
        """A host loses its default route when its link is taken down."""
        super().configLinkStatus(src, dst, status)
        for intf, port in self.host_ports.items():
            if status == "up" and intf.node.name in (src, dst):
                port.apply()

    # Running.

    def start(self) -> None:
        """Returns once the network is ready, or stops it and says why not."""
        if self.stopped:
            raise CSRSError("this network has been stopped; make a new one")
        self._or_stop(super().start)

    def switchStarted(self, sw: CSRSSwitch) -> None:
        if self.launched:
            self._settle_domains()
            self.configure()
            sw.controller().start()
            sw.addBridge()
        elif all(other.started for other in self.switches):
            self._or_stop(self._launch)

    def _launch(self) -> None:
        self._settle_domains()
        self.configure()
        for controller in self.controllers:
            controller.start()
        self.site.start_switch()
        for sw in self.switches:
            sw.addBridge()
        self.launched = True
        if missing := self._await(PATIENCE_S):
            raise CSRSError("\n  ".join(
                [f"the network is not ready after {PATIENCE_S} s:", *missing]))
        try:
            widen_packet_sockets(self.site.daemons["ovs-vswitchd"].pid)
        except OSError as error:
            warn("*** A congested link may cost others packets, since the "
                 f"switch's socket buffer cannot be enlarged: {error}\n")

    def _look(self) -> tuple[list[str], dict[str, str]]:
        """Returns what the controllers have yet to find, and their digests."""
        self.site.check()
        live = {row["ifname"] for row in json.loads(self.site.run(
            "ip", "-json", "link")) if "LOWER_UP" in row["flags"]}
        reports = {c.name: c.ask("status") for c in self.controllers
                   if c.isRunning()}
        digests = {name: report["digest"] for name, report in reports.items()}
        missing = [f"{c}: is stopped" for c in self.controllers
                   if not c.isRunning()]
        for name, report in reports.items():
            switches = [sw for sw in self[name].switches() if sw.started]
            ends = [far.domain for sw in switches for intf in sw.dataPorts()
                    if (far := far_switch(intf)) and intf.name in live
                    and far_end(intf) not in far.detached]
            wanted = {"switches": len(switches),
                      "links": ends.count(name) // 2,
                      "border_links": len(ends) - ends.count(name)}
            missing += [f"{name}: has {report[key]} of {count} "
                        + key.replace("_", " ")
                        for key, count in wanted.items()
                        if report[key] != count]
            missing += [f"{name}: {problem}" for problem in report["problems"]]
            if not report["settled"] or any(
                    digests.get(str(far)) != digests[name] for far in ends):
                missing.append(f"{name}: is still at work")
        return missing, digests

    def _await(self, timeout_s: float) -> list[str]:
        """Waits for two looks that agree and find nothing missing."""
        deadline = time.monotonic() + timeout_s
        before = None
        while True:
            missing, digests = self._look()
            if not missing and digests == before:
                return []
            if missing and time.monotonic() > deadline:
                return missing
            before = None if missing else digests
            time.sleep(0.05)

    def waitConnected(self, timeout: float | None = None,
                      delay: float | None = None) -> bool:
        """Waits until every controller knows the switches and links that are
        up now, and has installed its routes.  By default, for a minute."""
        if not self.launched:
            raise CSRSError("the network is not running; call start() first")
        missing = self._await(
            PATIENCE_S if timeout is None or timeout is True else timeout)
        for line in missing:
            warn(f"*** {line}\n")
        return not missing

    def iperf(self, hosts: Sequence[Node] | None = None, l4Type: str = "TCP",
              udpBw: str = "10M", fmt: str | None = None, seconds: float = 5,
              port: int = 5001) -> list[str]:
        """As Mininet's, which waits for ever for a line that iperf 2.1 does
        not print, and kills every iperf on the machine."""
        if l4Type not in ("TCP", "UDP"):
            raise CSRSError(f'l4Type must be "TCP" or "UDP", not {l4Type!r}')
        client, server = hosts or (self.hosts[0], self.hosts[-1])
        udp = l4Type == "UDP"
        argv = ["iperf", "-p", str(port), *(["-u"] if udp else []),
                *(["-f", fmt] if fmt else [])]
        output(f"*** Iperf: testing {l4Type} bandwidth between {client} and "
               f"{server}\n")
        with server.popen([*argv, "-s"], stderr=subprocess.STDOUT) as listener:
            try:
                read_until(listener, "listening")
                sent, complaint, _ = client.pexec(
                    [*argv, "-t", str(seconds), "-c", server.IP(),
                     *(["-b", udpBw] if udp else [])])
                if "/sec" not in sent or "not receive ack" in complaint:
                    warn(f"*** iperf has failed: {complaint.strip()}\n")
                    result = ["", ""]
                else:
                    result = [self._parseIperf(text) for text in (
                        read_until(listener, "/sec"), sent)]
            finally:
                listener.kill()
        result = [udpBw, *result] if udp else result
        output(f"*** Results: {result}\n")
        return result

    def stop(self) -> None:
        """Ends every process in the network's namespaces, and so its links.
        Unlike Mininet's, it needs no shell to answer, and may be repeated."""
        if self.stopped:
            return
        info("*** Stopping the network\n")
        mask = signal.pthread_sigmask(signal.SIG_BLOCK, [signal.SIGINT])
        self.stopped, self.launched = True, False
        atexit.unregister(self.stop)
        with ExitStack() as last:
            last.callback(signal.pthread_sigmask, signal.SIG_SETMASK, mask)
            namespaces = []
            for pid in self.site.janitor.pid, *(
                    host.pid for host in self.hosts if host.shell):
                with suppress(OSError):
                    fd = os.open(f"/proc/{pid}/ns/net", os.O_RDONLY)
                    last.callback(os.close, fd)
                    if not os.path.samestat(os.fstat(fd),
                                            os.stat("/proc/self/ns/net")):
                        namespaces.append(fd)
            last.callback(empty_namespaces, namespaces)
            last.callback(self.site.close)
            for node in *self.hosts, *self.switches, *self.controllers:
                last.callback(terminate, node)
            for term in self.terms:
                last.callback(term.kill)
