"""For csrs_mininet: the switch and the controller."""

from __future__ import annotations

import json
import select
from ipaddress import IPv4Address, IPv4Network
from typing import TYPE_CHECKING, Any, Mapping, Sequence

from csrs_mininet_site import GRACE_S, CSRSError, run
from mininet.link import Intf, TCIntf
from mininet.node import Controller, Node, Switch

if TYPE_CHECKING:
    from csrs_mininet import CSRSNet

LINK_MTU = 1540  # A host's largest packet, and the longest option.
UNSHAPED_BITS_PER_S = 10**9
DEFAULT_WINDOW_S = 5
LOOPBACK_BASE = IPv4Address("127.0.1.0")
OPENFLOW_PORT, PEER_PORT, METRICS_PORT = 6653, 6654, 9653


def terminate(node: Node) -> None:
    """Ends a node's shell, which may be in the middle of a command."""
    if node.shell:
        if node.waiting:
            node.sendInt()
            if select.select([node.stdout], [], [], GRACE_S)[0]:
                node.read()
            node.waiting = False
        node.terminate()


def far_end(intf: Intf) -> Intf | None:
    link = intf.link
    return link and (link.intf2 if link.intf1 is intf else link.intf1)


def far_switch(intf: Intf) -> CSRSSwitch | None:
    far = far_end(intf)
    return far.node if far and isinstance(far.node, CSRSSwitch) else None


class _Loopback(Intf):
    def updateIP(self) -> None:
        """With no address, the CLI leaves a node's name in a command alone."""


class _SiteNode(Node):
    """A node whose shell is in the network's namespace, where ovs-vsctl,
    ovs-ofctl and csrsctl reach the network's own daemons."""

    def join(self, name: str, net: CSRSNet | None) -> None:
        if not net:
            raise CSRSError(f"{name}: a {type(self).__name__} needs a CSRSNet "
                            "in place of Mininet, which makes it by name")
        self.net = net
        self.site = net.site
        self.env = dict(self.site.env)

    def startShell(self, mnopts: str | None = None) -> None:
        self.inNamespace = False
        super().startShell(f"-cda{self.site.janitor.pid}")

    def defaultIntf(self) -> Intf:
        return self.controlIntf

    def _popen(self, cmd: Any, **params: Any) -> Any:
        return super()._popen(cmd, **{"env": self.env, **params})


class CSRSController(_SiteNode, Controller):
    """The controller-lite of the domain 'name'.  Other keywords are settings
    of its file, with "_" for "-"."""

    OURS = {"domain", "prefixes", "gateway", "locators", "listen", "peers",
            "ports", "tls", "cluster"}

    def __init__(self, name: str, net: CSRSNet | None = None,
                 **settings: Any) -> None:
        self.join(name, net)
        self.settings = {
            key.lower().replace("_", "-"): value
            for key, value in {**self.net.settings, **settings}.items()
            if key not in ("ip", "port", "protocol")}
        if ours := self.OURS & self.settings.keys():
            raise CSRSError(f'{name}: "{min(ours)}" cannot be set; '
                            "it follows from the topology")
        window_s = self.settings.get("load-window", DEFAULT_WINDOW_S)
        if not isinstance(window_s, int):
            raise CSRSError(f"{name}: load-window must be a whole number of "
                            f"seconds, not {window_s!r}")

        self.window_ms = window_s * 1000
        self.daemon = f"controller.{name}"
        self.file = self.site.folder / f"{name}.yaml"
        self.env["CSRS_SOCKET"] = str(self.site.folder / f"{name}.ctl")
        address = LOOPBACK_BASE + len(self.net.controllers) + 1
        super().__init__(name, ip=str(address), port=OPENFLOW_PORT)
        self.controlIntf = _Loopback("lo", self, port=0)

    def IP(self, intf: object = None) -> str:
        return self.ip

    def checkListening(self) -> None:
        """Nobody else listens in our namespace."""

    @classmethod
    def isAvailable(cls) -> bool:
        return True

    def csrsctl(self, *args: object) -> str:
        """Returns what csrsctl prints, or raises its complaint."""
        return run(["csrsctl", *args], self.env)

    def ask(self, *args: object) -> Any:
        """Likewise, but returns its JSON."""
        return json.loads(self.csrsctl("--json", *args))

    def isRunning(self) -> bool:
        return self.daemon in self.site.daemons

    def start(self) -> None:
        """The first time, it starts with the switches, which make its file."""
        if self.file.exists() and not self.isRunning():
            self.site.start(self.daemon, f"{self.name}.ctl",
                            "controller-lite", self.file.name)

    def stop(self, *args: Any, **params: Any) -> None:
        """Stops the process.  start() brings it back."""
        self.site.stop(self.daemon)

    def switches(self) -> list[CSRSSwitch]:
        return [sw for sw in self.net.switches if sw.domain == self.name]

    def configure(self, subnets: Mapping[IPv4Network, IPv4Address],
                  locators: IPv4Network) -> None:
        """Writes the file, and applies it if the controller runs."""
        ports = {f"{sw}:{intf}": sw.describePort(intf)
                 for sw in self.switches() for intf in sw.dataPorts()}
        peers = {far.domain: f"{far.controller().ip}:{PEER_PORT}"
                 for sw in self.switches() for intf in sw.dataPorts()
                 if (far := far_switch(intf)) and far.domain != self.name}
        self.file.write_text(json.dumps({
            "domain": self.name, "prefixes": list(subnets),
            "gateway": list(subnets.values()), "locators": locators,
            "listen": {"openflow": f"{self.ip}:{self.port}",
                       "peers": f"{self.ip}:{PEER_PORT}",
                       "metrics": f"{self.ip}:{METRICS_PORT}"},
            "peers": peers, "ports": ports, **self.settings,
        }, indent=2, default=str, ensure_ascii=False))
        if self.isRunning():
            self.csrsctl("reload")


class CSRSSwitch(_SiteNode, Switch):
    """A bridge of the patched Open vSwitch, in 'domain'.  What a topology says
    to an OVSSwitch, such as 'protocols' or 'stp', is accepted and ignored."""

    def __init__(self, name: str, net: CSRSNet | None = None,
                 domain: str | None = None, **params: Any) -> None:
        self.join(name, net)
        self.domain = domain
        self.started = False
        self.detached: set[Intf] = set()
        super().__init__(name, **params)
        self.controlIntf = _Loopback("lo", self, port=0)
        self.inNamespace = True  # So that Mininet moves interfaces to us.

    def controller(self) -> CSRSController:
        return self.net[self.domain]

    def dataPorts(self) -> list[Intf]:
        return [intf for intf in self.intfList()
                if intf.name != "lo" and intf not in self.detached]

    def describePort(self, intf: Intf) -> dict[str, object]:
        """What OpenFlow cannot tell the controller."""
        megabits = isinstance(intf, TCIntf) and intf.params.get("bw")
        port: dict[str, object] = {"bandwidth": "%d bit/s" % (
            round(megabits * 10**6) if megabits else UNSHAPED_BITS_PER_S)}
        if far_switch(intf):
            port["mtu"] = LINK_MTU
        elif intf.link:
            port["role"] = "host"
        return port

    def _plug(self, intf: Intf) -> list[object]:
        """Prepares a port, and returns ovs-vsctl's commands to add it."""
        mtu = ["mtu", LINK_MTU] if far_switch(intf) else []
        self.site.run("ip", "link", "set", intf, "up", "arp", "off", *mtu)

        # The userspace datapath does not finish checksums.
        far = far_end(intf)
        if far and not far_switch(intf):
            run(["ethtool", "-K", far, "tx", "off"], self.env, far.node.pid)

        # With no QoS of this type, the switch removes TCLink's queues.
        return ["--", f"--id=@{self.dpid}.{self.ports[intf]}", "create", "QoS",
                "type=linux-noop", "--", "--may-exist", "add-port", self, intf,
                f"qos=@{self.dpid}.{self.ports[intf]}", "--", "set",
                "Interface", intf, f"ofport_request={self.ports[intf]}"]

    def addBridge(self) -> None:
        controller = self.controller()
        self.site.vsctl(
            "add-br", self, "--", "set", "Bridge", self,
            "datapath_type=netdev", "fail_mode=secure", "controller=@c",
            "other_config:disable-in-band=true",
            f"other_config:datapath-id={self.dpid}",
            f"other_config:load-window-ms={controller.window_ms}",
            "--", "--id=@c", "create", "Controller", "max_backoff=1000",
            f'target="tcp:{controller.ip}:{controller.port}"',
            *(word for intf in self.dataPorts() for word in self._plug(intf)))

    def start(self, controllers: Sequence[CSRSController]) -> None:
        """The network comes up once all its switches have been started.  One
        that has no domain, and is given one controller, joins that one's."""
        if not self.domain and len(controllers) == 1:
            self.domain = controllers[0].name
        if not self.started:
            self.started = True
            self.net.switchStarted(self)

    def stop(self, deleteIntfs: bool = True) -> None:
        """Stops forwarding, and takes its neighbours' carriers away."""
        if self.started and self.net.launched:
            for intf in self.dataPorts():
                self.site.run("ip", "link", "set", intf, "down")
            self.site.vsctl("del-br", self)
        self.started = False

    def attach(self, intf: Intf | str) -> None:
        """Takes a link into use that was added while the network ran."""
        intf = self.intf(intf)
        self.detached.discard(intf)
        self.net.configure()
        self.site.vsctl(*self._plug(intf))

    def detach(self, intf: Intf | str) -> None:
        self.detached.add(self.intf(intf))
        self.site.vsctl("del-port", self, intf)

    def dpctl(self, *args: object) -> str:
        return self.cmd("ovs-ofctl -O OpenFlow15", args[0], self, *args[1:])

    def vsctl(self, *args: object) -> str:
        return self.cmd("ovs-vsctl", *args)

    def connected(self) -> bool:
        return self.net.launched and self.controller().isRunning() and any(
            row["name"] == self.name
            for row in self.controller().ask("switches")["switches"])
