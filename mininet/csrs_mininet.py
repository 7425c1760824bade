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
import ctypes
import json
import os
import select
import shutil
import signal
import socket
import subprocess
import tempfile
import time
from contextlib import ExitStack, suppress
from ipaddress import IPv4Address, IPv4Interface, IPv4Network
from pathlib import Path
from typing import Any, Callable, Iterable, Iterator, Mapping, Sequence

from mininet.link import Intf, TCIntf
from mininet.log import info, output, warn
from mininet.net import Mininet
from mininet.node import Controller, Node, OVSSwitch, Switch
from mininet.util import natural

__all__ = ["CSRSController", "CSRSError", "CSRSNet", "CSRSSwitch"]

LINK_MTU = 1540  # A host's largest packet, and the longest option.
UNSHAPED_BITS_PER_S = 10**9
DEFAULT_WINDOW_S = 5
PATIENCE_S = 60
GRACE_S = 2
SPARE_BLOCKS = IPv4Network("100.64.0.0/10")
LOOPBACK_BASE = IPv4Address("127.0.1.0")
OPENFLOW_PORT, PEER_PORT, METRICS_PORT = 6653, 6654, 9653
SYS_PIDFD_GETFD, SO_SNDBUFFORCE = 438, 32


class CSRSError(Exception):
    """The network cannot do what was asked.  The message says why."""


# Processes.

def _find_programs() -> tuple[Path, Path]:
    """Returns the folders of our programs and of the patched switch's."""
    here = Path(__file__).resolve()
    if "CSRS_BUILD" in os.environ:
        roots = [Path(os.environ["CSRS_BUILD"]).resolve()]
    else:
        # We are in a checkout, or in PREFIX/lib/python3/dist-packages.
        roots = [here.parent.parent / "build", *here.parents[3:4]]
        if installed := shutil.which("controller-lite"):
            roots.append(Path(installed).resolve().parents[1])

    for root in roots:
        for switch in root / "lib/csrs/bin", root / "bin":
            if ((root / "bin/controller-lite").exists()
                    and (switch / "ovs-vswitchd").exists()):
                return root / "bin", switch
    raise CSRSError(
        f"controller-lite and the patched switch are not in {roots[0]} or "
        "installed; run make, or set CSRS_BUILD to their build or prefix")


def _run(argv: Sequence[object], env: Mapping[str, str] | None = None,
         inside: int | None = None) -> str:
    """Runs a command, in the namespaces of process 'inside' if that is given.
    A node's shell is no use for this: it may be busy, and hides failures."""
    words = [str(word) for word in argv]
    done = subprocess.run(
        (["mnexec", "-a", str(inside)] if inside else []) + words, env=env,
        stdin=subprocess.DEVNULL, capture_output=True, text=True)
    if done.returncode:
        raise CSRSError(done.stderr.strip() or f"{words[0]} has failed")
    return done.stdout


def _read_until(process: subprocess.Popen[bytes], words: str) -> str:
    """Returns a process's next output, up to a piece that has 'words'."""
    assert process.stdout
    text = ""
    while words not in text:
        ready = select.select([process.stdout], [], [], PATIENCE_S)[0]
        if not (ready and (piece := os.read(process.stdout.fileno(), 4096))):
            raise CSRSError(f'expected "{words}", but got: {text.strip()}')
        text += piece.decode(errors="replace")
    return text


def _members(namespaces: Iterable[int]) -> Iterator[int]:
    """The processes that are in any of these open network namespaces."""
    inodes = {os.fstat(namespace).st_ino for namespace in namespaces}
    for pid in filter(str.isdigit, os.listdir("/proc")):
        with suppress(OSError):
            if os.stat(f"/proc/{pid}/ns/net").st_ino in inodes:
                yield int(pid)


def _empty_namespaces(namespaces: list[int]) -> None:
    """Ends what was left running there, which would keep them alive."""
    for number in signal.SIGTERM, signal.SIGKILL:
        deadline = time.monotonic() + GRACE_S
        for pid in _members(namespaces):
            with suppress(ProcessLookupError):
                os.kill(pid, number)
        while any(_members(namespaces)) and time.monotonic() < deadline:
            time.sleep(0.01)


def _widen_packet_sockets(pid: int) -> None:
    """A switch sends on all its ports through one socket.  Unless that has a
    large buffer, one shaped link's queue fills it, and every port drops."""
    libc = ctypes.CDLL(None, use_errno=True)
    with open(os.pidfd_open(pid), "rb", buffering=0) as process:
        for entry in Path(f"/proc/{pid}/fd").iterdir():
            with suppress(FileNotFoundError):
                if not os.readlink(entry).startswith("socket:"):
                    continue
                fd = libc.syscall(SYS_PIDFD_GETFD, process.fileno(),
                                  int(entry.name), 0)
                if fd < 0 and entry.exists():
                    raise OSError(os.strerror(ctypes.get_errno()))
                if fd >= 0:
                    with socket.socket(fileno=fd) as copy:
                        if copy.family == socket.AF_PACKET:
                            copy.setsockopt(socket.SOL_SOCKET, SO_SNDBUFFORCE,
                                            1 << 30)


class _Site:
    """The namespace, the folder and the daemons of one network.

    A janitor holds the namespace, and leads the daemons' process group.  It
    clears everything away when its input ends, so even if we are killed."""

    JANITOR = 'trap "" TERM HUP; echo; read _; rm -rf -- "$1"; kill -KILL 0'

    def __init__(self) -> None:
        self.programs, self.switch_programs = _find_programs()
        path = f"{os.environ.get('PATH', os.defpath)}:/usr/sbin:/sbin"
        for program in "mnexec", "ip", "ethtool":
            if not shutil.which(program, path=path):
                raise CSRSError(f"{program} is not installed; run: "
                                "apt-get install mininet iproute2 ethtool")

        self.folder = Path(tempfile.mkdtemp(prefix="csrs-mininet-"))
        self.env = dict(
            os.environ, PATH=f"{self.switch_programs}:{self.programs}:{path}")
        for name in ("CSRS_RUNDIR", "OVS_RUNDIR", "OVS_LOGDIR", "OVS_DBDIR",
                     "OVS_SYSCONFDIR"):
            self.env[name] = str(self.folder)
        self.daemons: dict[str, subprocess.Popen[bytes]] = {}
        self.janitor = subprocess.Popen(
            ["mnexec", "-n", "sh", "-c", self.JANITOR, "sh", self.folder],
            stdin=subprocess.PIPE, stdout=subprocess.PIPE,
            stderr=subprocess.STDOUT, preexec_fn=os.setpgrp)
        assert self.janitor.stdout
        if (said := self.janitor.stdout.readline()) != b"\n":
            self.close()
            raise CSRSError("cannot make a network namespace: "
                            + said.decode().strip())

    def run(self, *argv: object) -> str:
        return _run(argv, self.env, self.janitor.pid)

    def vsctl(self, *args: object) -> str:
        return self.run("ovs-vsctl", f"--timeout={PATIENCE_S}",
                        "-vsyslog:off", *args)

    def start(self, name: str, ready: str, *argv: object) -> None:
        """Starts a daemon, and waits until it has made the file 'ready'."""
        (self.folder / ready).unlink(missing_ok=True)
        with open(self.folder / f"{name}.log", "a") as log:
            self.daemons[name] = subprocess.Popen(
                ["mnexec", "-a", str(self.janitor.pid), *map(str, argv),
                 "-vsyslog:off"],
                env=self.env, cwd=self.folder, stdin=subprocess.DEVNULL,
                stdout=log, stderr=log,
                preexec_fn=lambda: os.setpgid(0, self.janitor.pid))
        deadline = time.monotonic() + PATIENCE_S
        while not (self.folder / ready).exists():
            self.check()
            if time.monotonic() > deadline:
                raise CSRSError(f"{name} has not started in {PATIENCE_S} s")
            time.sleep(0.01)

    def start_switch(self) -> None:
        self.run("ip", "link", "set", "lo", "up")

        # The kernel sees the ports' packets too, and must stay out of it.
        self.run("sh", "-ec", "cd /proc/sys/net; "
                 "echo 1 >ipv4/conf/all/rp_filter; "
                 "[ ! -d ipv6 ] || echo 1 >ipv6/conf/all/disable_ipv6")
        self.run("ovsdb-tool", "create", self.folder / "conf.db",
                 self.switch_programs.parent
                 / "share/openvswitch/vswitch.ovsschema")
        self.start("ovsdb-server", "db.sock", "ovsdb-server", "conf.db",
                   "--remote=punix:db.sock", "--pidfile")
        self.vsctl("--retry", "--no-wait", "init", "--", "set", "Open_vSwitch",
                   ".", "other_config:n-handler-threads=1",
                   "other_config:n-revalidator-threads=2")
        self.start("ovs-vswitchd", "ovs-vswitchd.pid", "ovs-vswitchd",
                   "--pidfile", "--disable-system")

    def check(self) -> None:
        """Raises an error if a daemon has ended that we have not stopped."""
        for name, daemon in self.daemons.items():
            if daemon.poll() is not None:
                log = (self.folder / f"{name}.log").read_text(errors="replace")
                raise CSRSError("\n  ".join(
                    [f"{name} has ended with status {daemon.returncode}:",
                     *log.splitlines()[-5:]]))

    def stop(self, name: str) -> None:
        if daemon := self.daemons.pop(name, None):
            daemon.terminate()
            with suppress(subprocess.TimeoutExpired):
                daemon.wait(GRACE_S)
            daemon.kill()
            daemon.wait()

    def close(self) -> None:
        self.janitor.communicate(b"\n")
        for daemon in self.daemons.values():
            daemon.kill()
            daemon.wait()
        shutil.rmtree(self.folder, ignore_errors=True)


# Addresses.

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


class _HostPort:
    """A host's interface that leads to a switch, as the kernel has it."""

    def __init__(self, intf: Intf, domain: str, address: IPv4Interface):
        self.intf = intf
        self.home = domain
        self.address = address
        self.gateway: IPv4Address | None = None

    def ip(self, *args: object) -> str:
        return _run(["ip", "-4", *args], inside=self.intf.node.pid)

    def wanted_gateways(self) -> list[IPv4Address]:
        routes = json.loads(self.ip("-json", "route", "list", "default"))
        return [IPv4Address(r["gateway"]) for r in routes if "gateway" in r]

    def apply(self) -> None:
        if str(self.address) != f"{self.intf.ip}/{self.intf.prefixLen}":
            self.intf.setIP(str(self.address))
        if self.intf is self.intf.node.defaultIntf() and self.intf.isUp():
            self.ip("route", "replace", "default", "via", self.gateway,
                    "dev", self.intf)


def _plan_subnets(ports: list[_HostPort],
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


# Nodes.

def _far_end(intf: Intf) -> Intf | None:
    link = intf.link
    return link and (link.intf2 if link.intf1 is intf else link.intf1)


def _far_switch(intf: Intf) -> CSRSSwitch | None:
    far = _far_end(intf)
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
        return _run(["csrsctl", *args], self.env)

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
                 if (far := _far_switch(intf)) and far.domain != self.name}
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
        if _far_switch(intf):
            port["mtu"] = LINK_MTU
        elif intf.link:
            port["role"] = "host"
        return port

    def _plug(self, intf: Intf) -> list[object]:
        """Prepares a port, and returns ovs-vsctl's commands to add it."""
        mtu = ["mtu", LINK_MTU] if _far_switch(intf) else []
        self.site.run("ip", "link", "set", intf, "up", "arp", "off", *mtu)

        # The userspace datapath does not finish checksums.
        far = _far_end(intf)
        if far and not _far_switch(intf):
            _run(["ethtool", "-K", far, "tx", "off"], self.env, far.node.pid)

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


# The network.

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
        self.host_ports: dict[Intf, _HostPort] = {}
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

        self.site = _Site()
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

    def _find_host_ports(self) -> list[_HostPort]:
        """A host keeps the domain in which it was first seen as its home."""
        homes = {p.address.ip: p.home for p in self.host_ports.values()}
        ports: dict[IPv4Address, _HostPort] = {}
        for host in self.hosts:
            rows = json.loads(_run(["ip", "-4", "-json", "address"],
                                   inside=host.pid))
            for row in rows:
                intf = host.nameToIntf.get(row.get("ifname"))
                if not (intf and (sw := _far_switch(intf)) and sw.domain):
                    continue
                first = row["addr_info"][0]
                intf.ip, intf.prefixLen = first["local"], first["prefixlen"]
                address = self._renumber(
                    host, IPv4Interface((intf.ip, intf.prefixLen)), sw.domain)
                if address.ip in ports:
                    raise CSRSError(f"{ports[address.ip].intf.node} and {host}"
                                    f" both have the address {address.ip}")
                ports[address.ip] = _HostPort(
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
        plans = {c: _plan_subnets(ports, c.name) for c in self.controllers}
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
            _widen_packet_sockets(self.site.daemons["ovs-vswitchd"].pid)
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
                    if (far := _far_switch(intf)) and intf.name in live
                    and _far_end(intf) not in far.detached]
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
                _read_until(listener, "listening")
                sent, complaint, _ = client.pexec(
                    [*argv, "-t", str(seconds), "-c", server.IP(),
                     *(["-b", udpBw] if udp else [])])
                if "/sec" not in sent or "not receive ack" in complaint:
                    warn(f"*** iperf has failed: {complaint.strip()}\n")
                    result = ["", ""]
                else:
                    result = [self._parseIperf(text) for text in (
                        _read_until(listener, "/sec"), sent)]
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
            last.callback(_empty_namespaces, namespaces)
            last.callback(self.site.close)
            for node in *self.hosts, *self.switches, *self.controllers:
                last.callback(_terminate, node)
            for term in self.terms:
                last.callback(term.kill)


def _terminate(node: Node) -> None:
    """Ends a node's shell, which may be in the middle of a command."""
    if node.shell:
        if node.waiting:
            node.sendInt()
            if select.select([node.stdout], [], [], GRACE_S)[0]:
                node.read()
            node.waiting = False
        node.terminate()
