"""Drives csrs-lab as a user would.  conftest.py makes fixtures of this."""

import ctypes
import hashlib
import itertools
import json
import os
import random
import re
import select
import signal
import socket
import subprocess
import time
import uuid
from concurrent.futures import ThreadPoolExecutor
from contextlib import contextmanager
from pathlib import Path

import scapy.layers.inet  # type: ignore # noqa: F401 (for dissection)
from scapy.utils import rdpcap  # type: ignore

ROOT = Path(__file__).resolve().parents[2]
BIN = Path(os.environ.get("CSRS_BUILD", ROOT / "build")).resolve() / "bin"
SQUARE = ROOT / "examples" / "square.yaml"
GATEWAY_MAC = "02:c5:00:00:00:01"
PATIENCE_S = 20


def wait_until(condition, what):
    """Returns the first true value of condition()."""
    deadline = time.monotonic() + PATIENCE_S
    while not (value := condition()):
        assert time.monotonic() < deadline, f"gave up waiting: {what}"
        time.sleep(0.02)
    return value


def wait_for_none(complaints):
    """Waits until complaints() is empty, or fails with what it last said."""
    def is_content():
        last[:] = complaints()
        return not last

    last = []
    try:
        wait_until(is_content, "nothing is amiss")
    except AssertionError as error:
        error.add_note("\n".join(last))
        raise


def kill_and_wait(pid):
    """A process leaves Lab.processes() a while before it has ended."""
    with open(os.pidfd_open(pid), "rb", buffering=0) as process:
        os.kill(pid, signal.SIGKILL)
        assert select.select([process], [], [], PATIENCE_S)[0]


@contextmanager
def frozen(pid):
    """The process does not run meanwhile."""
    stat = Path(f"/proc/{pid}/stat")
    os.kill(pid, signal.SIGSTOP)
    try:
        wait_until(lambda: stat.read_text().split()[2] == "T", "it has frozen")
        yield
    finally:
        os.kill(pid, signal.SIGCONT)


def square_with(settings):
    """The text of the square, with settings for its controllers.  BFD is off,
    since on a busy machine it takes sound links down."""
    return f"{SQUARE.read_text()}bfd: false\ncontroller: {{{settings}}}\n"


def read_pcap(path):
    """The frames in a capture file, dissected by scapy."""
    with open(path, "rb") as file:
        return list(rdpcap(file))


class Capture:
    """A running "csrs-lab capture"."""

    def __init__(self, process, path):
        self.process = process
        self.path = path
        self.lines = []

    def finish(self):
        """Waits for it to end by itself, and returns its frames."""
        out, err = self.process.communicate(timeout=PATIENCE_S)
        assert self.process.returncode == 0, err
        assert "missed" not in err
        self.lines = out.splitlines()
        return read_pcap(self.path)

    def stop(self, signal_number=signal.SIGINT):
        self.process.send_signal(signal_number)
        return self.finish()


class Lab:
    """A lab called 'name', with its files under 'scratch'."""

    def __init__(self, scratch, name):
        self.scratch = scratch
        self.name = name
        self.program = BIN / "csrs-lab"
        self.wrapper = []  # A command that runs csrs-lab.
        self.ports = itertools.count(5201)
        self.folder = scratch / "run" / "labs" / name

        # Whatever the lab starts inherits the mark.
        self.env = dict(os.environ, CSRS_RUNDIR=str(scratch / "run"),
                        CSRS_TEST_MARK=uuid.uuid4().hex, LC_ALL="C")

    # The program.

    def start(self, *args):
        return subprocess.Popen(
            [*self.wrapper, self.program, "--lab", self.name,
             *map(str, args)],
            env=self.env, cwd=self.scratch, text=True,
            stdin=subprocess.DEVNULL, stdout=subprocess.PIPE,
            stderr=subprocess.PIPE)

    def attempt(self, *args):
        with self.start(*args) as process:
            try:
                out, err = process.communicate(timeout=120)
            finally:
                process.kill()
        return subprocess.CompletedProcess(args, process.returncode, out, err)

    def run(self, *args):
        """Returns the output of a command that must succeed."""
        done = self.attempt(*args)
        assert done.returncode == 0, f"{args}: {done.stderr}{done.stdout}"
        return done.stdout

    def file(self, description):
        """The path of a lab file, given as a path or as its text."""
        if isinstance(description, Path):
            return description
        path = self.scratch / f"{self.name}.yaml"
        path.write_text(description)
        return path

    def up(self, description):
        self.run("up", self.file(description))
        return self

    def status(self):
        """Waits for a moment at which no controller is at work."""
        def ready():
            done = self.attempt("status", "--json")
            return done.returncode == 0 and done.stdout

        return json.loads(wait_until(ready, "the lab is ready"))

    def inventory(self):
        """What `status` lists, even while it finds fault."""
        return json.loads(self.attempt("status", "--json").stdout)

    def controller_row(self, domain):
        return next(row["controllers"][0]
                    for row in self.inventory()["domains"]
                    if row["name"] == domain)

    def exec(self, node, *command):
        return self.run("exec", node, *command)

    def ctl(self, domain, *args):
        return json.loads(self.run("ctl", domain, "--json", *args))

    @contextmanager
    def capture(self, a, b, *options):
        path = self.scratch / f"{uuid.uuid4().hex}.pcap"
        with self.start("capture", a, b, path, *options) as process:
            try:
                line = process.stderr.readline()
                assert line.startswith("listening"), line
                yield Capture(process, path)
            finally:
                process.kill()

    # Failures.

    def link(self, a, b, state):
        """'state' is down, blackhole, or up, which returns once BFD is."""
        self.run("link", a, b, state)

    def switch(self, name, action):
        """'action' is stop or start."""
        self.run("switch", name, action)

    def controller(self, domain, action):
        """'action' is stop, kill, or start, which returns once it answers."""
        self.run("controller", domain, action)

    def move(self, host, switch):
        """Returns what the command reports.  It must not have to warn."""
        done = self.attempt("move", "--json", host, switch)
        assert (done.returncode, done.stderr) == (0, "")
        return json.loads(done.stdout)

    def config_path(self, domain):
        """The controller's file, which is JSON as well as YAML."""
        name = domain if "." in domain else f"{domain}.1"
        return self.folder / f"controller.{name}" / "config.yaml"

    @contextmanager
    def configured(self, domain, settings):
        """Has the controller run with more settings for a while."""
        def edit(changes):
            path = self.config_path(domain)
            config = json.loads(path.read_text())
            path.write_text(json.dumps({
                key: value for key, value in (config | changes).items()
                if value is not None}))
            self.ctl(domain, "reload")
            return {key: config.get(key) for key in changes}

        before = edit(settings)
        try:
            yield
        finally:
            edit(before)

    def controller_log(self, domain):
        return self.config_path(domain).with_name(
            "controller-lite.log").read_text()

    # What it leaves on the machine.

    def processes(self):
        mark = f"CSRS_TEST_MARK={self.env['CSRS_TEST_MARK']}".encode()
        found = []
        for path in Path("/proc").glob("[0-9]*/environ"):
            try:
                if mark in path.read_bytes():
                    found.append(int(path.parent.name))
            except OSError:
                pass
        return found

    def assert_gone(self):
        assert not self.folder.exists()
        assert f"{self.folder}/" not in Path("/proc/mounts").read_text()
        assert not self.processes()

    def netns(self, host):
        return self.folder / "netns" / f"host.{host}"

    # Hosts.

    def addresses(self):
        """Each host's first address."""
        return {host["name"]: host["ips"][0]
                for host in self.inventory()["hosts"]}

    def ping(self, host, address, *options):
        """Sends one request, and returns what ping says of it."""
        return self.attempt("exec", host, "ping", "-n", "-c", 1, "-W", 10,
                            *options, address).stdout

    def reaches(self, host, address, *options):
        return f"bytes from {address}:" in self.ping(host, address, *options)

    def assert_all_reach_all(self):
        """Every ping is the first from that host to that address."""
        addresses = self.addresses()
        assert len(addresses) > 1
        for host in addresses:
            for other, address in addresses.items():
                assert host == other or self.reaches(host, address), \
                    f"{host} does not reach {other}"

    def packets_sent(self, host):
        return int(self.exec(host, "cat",
                             "/sys/class/net/eth0/statistics/tx_packets"))

    def icmp_count(self, node, name):
        """One of its kernel's counters, such as "InEchos"."""
        names, values = re.findall(
            r"^Icmp: (.*)", self.exec(node, "cat", "/proc/net/snmp"), re.M)
        return int(values.split()[names.split().index(name)])

    def open_socket(self, host, family, kind, protocol):
        def in_namespace():
            with open(self.netns(host)) as netns:
                assert ctypes.CDLL(None).setns(netns.fileno(), 0) == 0
            return socket.socket(family, kind, protocol)

        # Only the thread enters the namespace, and the socket stays in it.
        with ThreadPoolExecutor(1) as thread:
            sock = thread.submit(in_namespace).result()
        sock.settimeout(PATIENCE_S)
        return sock

    def socket(self, host, kind, address="0.0.0.0", port=0, protocol=0):
        """A bound socket of the host's."""
        sock = self.open_socket(host, socket.AF_INET, kind, protocol)
        sock.bind((address, port))
        return sock

    def tap(self, host, ethertype):
        """A socket that gets the packets that come in on the host's link."""
        sock = self.open_socket(host, socket.AF_PACKET, socket.SOCK_DGRAM, 0)
        sock.bind(("eth0", ethertype))
        return sock

    def assert_tcp_arrives(self, host, other, address, size):
        """Sends 'size' random bytes, and compares hashes."""
        data = random.Random(1).randbytes(size)

        def receive(listener):
            connection, _ = listener.accept()
            connection.settimeout(PATIENCE_S)
            with connection, connection.makefile("rb") as stream:
                return hashlib.file_digest(stream, "sha256").digest()

        with self.socket(other, socket.SOCK_STREAM, address) as listener, \
                ThreadPoolExecutor(1) as thread:
            listener.listen()
            digest = thread.submit(receive, listener)
            with self.socket(host, socket.SOCK_STREAM) as sender:
                sender.connect(listener.getsockname())
                for start in range(0, size, 1 << 20):
                    sender.sendall(data[start:start + (1 << 20)])
            assert digest.result() == hashlib.sha256(data).digest()

    def start_udp(self, host, other, rate):
        """Starts iperf3 from one host to another, until the lab goes down."""
        port = next(self.ports)
        self.exec(other, "iperf3", "--server", "--daemon", "--port", port)
        wait_until(lambda: self.exec(other, "ss", "-Hltn", f"sport = {port}"),
                   "iperf3 listens")
        self.exec(host, "setsid", "--fork", "sh", "-c",
                  'exec "$@" >/dev/null 2>&1', "sh",
                  "iperf3", "--client", self.addresses()[other],
                  "--port", port, "--udp", "--bitrate", rate,
                  "--length", 1400, "--time", 300)

    # Controllers and switches.

    def port_load(self, domain, port):
        return next(row for row in self.ctl(domain, "load")["load"]
                    if row["port"] == port)

    def shaped_rate(self, node, port):
        """As tc has it, such as "5Mbit", or None."""
        rate = re.search(r" rate (\S+)",
                         self.exec(node, "tc", "class", "show", "dev", port))
        return rate and rate[1]

    def packet_ins(self, domain):
        return self.ctl(domain, "stats")["packet_in"]

    def settle(self):
        """Waits until the controllers know what is up and what is down."""
        try:
            wait_until(lambda: self.attempt("status").returncode == 0,
                       "every controller is settled")
        except AssertionError as error:
            error.add_note(self.attempt("status").stderr)
            raise

    def entries(self, switch):
        """The switch's flow entries, without their counters."""
        dump = self.run("ofctl", switch, "dump-flows", "--no-stats")
        return {line.strip() for line in dump.splitlines()}

    def groups(self, switch):
        dump = self.run("ofctl", switch, "dump-groups")
        return set(re.findall(r"group_id=.*", dump))

    def rules(self, switch):
        """Its entries, groups and meters."""
        meters = self.run("ofctl", switch, "dump-meters")
        return (self.entries(switch) | self.groups(switch)
                | set(re.findall(r"meter=.*\n.*", meters)))
