"""One patched ovs-vswitchd in a network namespace of its own, for the tests of
the actions.  Its ports are veths, and the test holds their far ends:

    test --- t1 === p1 (port 1) [ br0 ] p2 (port 2) === t2 --- test
"""

import contextlib
import ctypes
import os
import re
import socket
import struct
import subprocess
from pathlib import Path

from labs import BIN, PATIENCE_S, wait_until

BUILD = BIN.parent
PORTS = (1, 2, 3, 4)
MTU = 9100
CLONE_NEWNET = 0x40000000
ETH_P_ALL = 3
SOL_PACKET = 263
PACKET_AUXDATA = 8
TP_STATUS_VLAN_VALID = 16
OWN_NAMESPACE = "/proc/thread-self/ns/net"

libc = ctypes.CDLL(None, use_errno=True)


def checked(result):
    if result:
        raise OSError(ctypes.get_errno(), os.strerror(ctypes.get_errno()))


class CommandFailed(Exception):
    """Its text is what the command wrote to stderr."""


def run(*argv, timeout=3 * PATIENCE_S, **kwargs):
    done = subprocess.run([str(word) for word in argv], capture_output=True,
                          text=True, timeout=timeout, **kwargs)
    if done.returncode:
        raise CommandFailed(done.stderr)
    return done.stdout


class Namespace:
    """Has no name, so it ends with this process whatever happens."""

    def __init__(self):
        with self._then_back():
            checked(libc.unshare(CLONE_NEWNET))
            self.fd = os.open(OWN_NAMESPACE, os.O_RDONLY)
        self.path = f"/proc/{os.getpid()}/fd/{self.fd}"
        if Path("/proc/sys/net/ipv6").exists():
            self.sysctl("ipv6/conf/default/disable_ipv6", 1)

    @staticmethod
    @contextlib.contextmanager
    def _then_back():
        with open(OWN_NAMESPACE) as home:
            try:
                yield
            finally:
                checked(libc.setns(home.fileno(), CLONE_NEWNET))

    @contextlib.contextmanager
    def entered(self):
        with self._then_back():
            checked(libc.setns(self.fd, CLONE_NEWNET))
            yield

    def ip(self, *commands):
        with self.entered():
            run("ip", "-batch", "-", input="\n".join(commands) + "\n")

    def sysctl(self, name, value):
        with self.entered():
            Path("/proc/sys/net", name).write_text(str(value))

    def close(self):
        os.close(self.fd)


class Switch(contextlib.ExitStack):
    def __init__(self, folder):
        super().__init__()
        self.folder = folder
        self.log = folder / "ovs-vswitchd.log"
        self.env = dict(os.environ, OVS_RUNDIR=str(folder),
                        OVS_LOGDIR=str(folder), OVS_DBDIR=str(folder))
        self.sockets = {}

    def start(self, *other_config, program=BUILD / "bin/ovs-vswitchd"):
        self.namespace = Namespace()
        self.callback(self.namespace.close)
        self._tool("ovsdb-tool", "create", self.folder / "conf.db",
                   BUILD / "share/openvswitch/vswitch.ovsschema")
        self._daemon(BUILD / "bin/ovsdb-server",
                     f"--remote=punix:{self.folder}/db.sock")
        wait_until((self.folder / "db.sock").exists, "the database")
        self.vsctl("--retry", "--no-wait", "init")
        for setting in other_config:
            self.vsctl("--no-wait", "set", "Open_vSwitch", ".",
                       f"other_config:{setting}")
        self.process = self._daemon(program, "--disable-system")
        self.add_bridge("br0")
        for port in PORTS:
            self._add_veth(port)

    def _daemon(self, program, *args):
        with self.namespace.entered():
            process = subprocess.Popen(
                [program, "--pidfile", "--log-file",
                 "-vconsole:off", "-vsyslog:off", *args], env=self.env)
        self.callback(process.wait)
        self.callback(process.kill)
        return process

    def _add_veth(self, port):
        self.namespace.ip(
            f"link add p{port} up mtu {MTU} type veth peer name t{port}",
            f"link set t{port} up mtu {MTU}")
        self.add_port("br0", f"p{port}", port)
        with self.namespace.entered():
            end = self.enter_context(
                socket.socket(socket.AF_PACKET, socket.SOCK_RAW))
        end.setsockopt(SOL_PACKET, PACKET_AUXDATA, 1)
        end.bind((f"t{port}", ETH_P_ALL))
        self.sockets[port] = end

    def _tool(self, name, *args, **kwargs):
        return run(BUILD / "bin" / name, *args, env=self.env, **kwargs)

    def vsctl(self, *args, timeout=3 * PATIENCE_S):
        return self._tool("ovs-vsctl", *args, timeout=timeout)

    def appctl(self, *args):
        return self._tool("ovs-appctl", *args)

    def ofctl(self, *args, version="OpenFlow13", **kwargs):
        return self._tool("ovs-ofctl", "-O", version, *args, **kwargs)

    def add_bridge(self, name):
        self.vsctl("add-br", name, "--", "set", "bridge", name,
                   "datapath_type=netdev", "fail_mode=secure")

    def add_port(self, bridge, name, number, *settings):
        self.vsctl("add-port", bridge, name, "--", "set", "interface", name,
                   f"ofport_request={number}", *settings)

    def program(self, *flows, groups=(), bridge="br0"):
        """Replaces the tables, and forgets all earlier traffic."""
        self.ofctl("del-flows", bridge)
        self.ofctl("del-groups", bridge)
        if groups:
            self.ofctl("add-groups", bridge, "-", input="\n".join(groups))
        self.ofctl("add-flows", bridge, "-", input="\n".join(flows))
        # A purge would race with a revalidator that is at work.
        for command in "pause", "purge", "resume":
            self.appctl(f"revalidator/{command}")
        for port in PORTS:
            self.waiting(port)

    def send(self, port, *frames):
        for frame in frames:
            self.sockets[port].send(bytes(frame))

    def _read(self, port):
        """Linux takes the outer VLAN tag off, and hands it over apart."""
        frame, [(_, _, aux)], _, _ = self.sockets[port].recvmsg(65536, 64)
        status, *_, tci, tpid = struct.unpack("3I4H", aux)
        if status & TP_STATUS_VLAN_VALID:
            return frame[:12] + struct.pack("!HH", tpid, tci) + frame[12:]
        return frame

    def receive(self, port):
        self.sockets[port].settimeout(PATIENCE_S)
        return self._read(port)

    def waiting(self, port):
        """Returns the frames that have come out of 'port' by now."""
        frames = []
        self.sockets[port].setblocking(False)
        with contextlib.suppress(BlockingIOError):
            while True:
                frames.append(self._read(port))
        return frames

    def through(self, frame, to=2):
        self.send(1, frame)
        return self.receive(to)

    def datapath_flows(self):
        lines = self.appctl("dpctl/dump-flows", "--names").splitlines()
        return [line for line in lines if "actions:" in line]

    def counter(self, name):
        return int(self.appctl("coverage/read-counter", name))

    def complaints(self):
        return re.findall(r".*\|(?:ERR|EMER)\|.*|.*\|(?:dpif|odp_util)"
                          r"[^|]*\|WARN\|.*", self.log.read_text())
