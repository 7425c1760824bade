"""A real controller-lite on the loopback of a namespace of its own, with
switches and peers that the test plays.

    EmulatedSwitch ---> :6653 [ d1 ] :6654 <--- EmulatedPeer
                                 `-----------> :7002, where d2 would listen

conftest.py makes the fixtures `daemon` and `controller` of this.
"""

import json
import os
import re
import socket
import ssl
import struct
import subprocess
import threading
from contextlib import ExitStack, suppress
from pathlib import Path

from labs import BIN, PATIENCE_S, wait_until
from switch import run

OPENFLOW_PORT, PEERS_PORT, D2_PORT = 6653, 6654, 7002
BASICS = {"domain": "d1", "prefixes": "[10.1.1.0/24]",
          "locators": "100.64.1.0/24",
          "peers": f"{{d2: 127.0.0.1:{D2_PORT}}}"}


class Controller(ExitStack):
    """Also closes, at the end, whatever was connected through it."""

    def __init__(self, folder):
        super().__init__()
        self.folder = folder
        self.config = folder / "d1.yaml"
        self.log = folder / "log"
        self.env = dict(os.environ, CSRS_RUNDIR=str(folder))
        self.configure()

    def configure(self, **keys):
        """Writes a line a key, those of BASICS first."""
        self.config.write_text("".join(
            f"{key.replace('_', '-')}: {value}\n"
            for key, value in {**BASICS, **keys}.items()))

    def spawn(self, *args, wrapper=()):
        with open(self.log, "a") as log:
            process = subprocess.Popen(
                [*wrapper, BIN / "controller-lite", *args, self.config],
                env=self.env, stderr=log)
        self.callback(process.wait)
        self.callback(process.kill)
        return process

    def start(self, *args, **kwargs):
        self.process = self.spawn(*args, **kwargs)
        wait_until(lambda: self.ask("status"), "it answers")
        return self

    def csrsctl(self, *args):
        return subprocess.run([BIN / "csrsctl", *args], env=self.env,
                              capture_output=True, text=True)

    def ask(self, *args):
        done = self.csrsctl("--json", *args)
        return done.returncode == 0 and json.loads(done.stdout)

    def reload(self, **keys):
        """Returns the refusal, or "" if there is none."""
        self.configure(**keys)
        done = self.csrsctl("reload")
        assert done.returncode == bool(done.stderr)
        return done.stderr

    def wait_for(self, **counts):
        """Waits until `status` has these values."""
        wait_until(lambda: counts.items() <= self.ask("status").items(),
                   f"its status has {counts}")

    def wait_for_log(self, text):
        wait_until(lambda: text in self.log.read_text(), f"it logs {text}")

    def peak_memory_mb(self):
        status = Path(f"/proc/{self.process.pid}/status").read_text()
        return int(re.search(r"VmHWM:\s+(\d+)", status)[1]) / 1024

    def connect(self, port, tls=None):
        sock = self.enter_context(
            socket.create_connection(("127.0.0.1", port), PATIENCE_S))
        return self.enter_context(tls.wrap_socket(sock)) if tls else sock

    def listen(self, port=D2_PORT):
        server = self.enter_context(socket.create_server(("127.0.0.1", port)))
        server.settimeout(PATIENCE_S)
        return server

    def accept(self, server, tls=None):
        sock = self.enter_context(server.accept()[0])
        sock.settimeout(PATIENCE_S)
        return (self.enter_context(tls.wrap_socket(sock, server_side=True))
                if tls else sock)

    def add_switch(self, dpid=1, port=OPENFLOW_PORT, tls=None):
        switch = EmulatedSwitch(self.connect(port, tls), dpid)
        self.callback(switch.unplug)
        return switch.serve()

    def add_peer(self, domain="d2", port=PEERS_PORT, tls=None):
        return EmulatedPeer(self.connect(port, tls)).greet(domain)


def read_to_end(sock, data=b""):
    """Sends the data, and returns all that comes until the far end closes."""
    received = b""
    with suppress(ConnectionError, ssl.SSLError):
        sock.sendall(data)
        while more := sock.recv(65536):
            received += more
    return received


# Switches.

HELLO, ECHO_REQUEST, ECHO_REPLY = 0, 2, 3
FEATURES_REQUEST, FEATURES_REPLY, PACKET_IN = 5, 6, 10
MULTIPART_REQUEST, MULTIPART_REPLY = 18, 19
BARRIER_REQUEST, BARRIER_REPLY = 20, 21
PORT_DESCRIPTIONS = 13


def openflow(kind, body=b"", xid=0):
    return struct.pack("!BBHI", 4, kind, 8 + len(body), xid) + body


class EmulatedSwitch:
    """An OpenFlow 1.3 switch with one port, which keeps no entries, and
    answers only what it must."""

    PORTS = {1: b"p1"}

    def __init__(self, sock, dpid):
        self.sock = sock
        self.dpid = dpid
        self.thread = None
        sock.sendall(openflow(HELLO))

    def _read(self, size):
        data = b""
        while len(data) < size:
            if not (more := self.sock.recv(size - len(data))):
                raise EOFError
            data += more
        return data

    def step(self):
        """Answers one message.  Returns whether it asked for the ports."""
        _, kind, length, xid = struct.unpack("!BBHI", self._read(8))
        body = self._read(length - 8)
        if kind == ECHO_REQUEST:
            self.sock.sendall(openflow(ECHO_REPLY, body, xid))
        elif kind == BARRIER_REQUEST:
            self.sock.sendall(openflow(BARRIER_REPLY, b"", xid))
        elif kind == FEATURES_REQUEST:
            self.sock.sendall(openflow(FEATURES_REPLY, struct.pack(
                "!QIB11x", self.dpid, 0, 254), xid))
        elif kind == MULTIPART_REQUEST and body[1] == PORT_DESCRIPTIONS:
            self.sock.sendall(openflow(MULTIPART_REPLY, struct.pack(
                "!H6x", PORT_DESCRIPTIONS) + b"".join(
                    struct.pack("!I4x6s2x16s32x", number, b"\2\0\0\0\0\1",
                                name)
                    for number, name in self.PORTS.items()), xid))
            return True
        else:
            self.take(kind, body)
        return False

    def take(self, kind, body):
        """Gets the messages that need no answer."""

    def describe(self):
        """Goes through the handshake, and reads no further."""
        while not self.step():
            pass
        return self

    def _serve(self):
        with suppress(EOFError, OSError):
            while True:
                self.step()

    def serve(self):
        """Answers from a thread, until either end closes."""
        self.thread = threading.Thread(target=self._serve, daemon=True)
        self.thread.start()
        return self

    def is_connected(self):
        return self.thread.is_alive()

    def unplug(self):
        with suppress(OSError):
            socket.socket.shutdown(self.sock, socket.SHUT_RDWR)
        self.thread.join()


# Peers.

def notify(method, value):
    return json.dumps({"method": method, "params": [value],
                       "id": None}).encode()


def hello(domain="d2", **more):
    return notify("hello", {"domain": domain, "version": 1, **more})


def echo(*params):
    return json.dumps({"method": "echo", "params": params, "id": 1}).encode()


def adverts(domain, prefix, locators="100.64.2.0/24"):
    common = {"domain": domain, "seq": 1, "lifetime_ms": 60000}
    return (notify("advert", dict(common, kind="prefixes", prefixes=[prefix],
                                  locators=locators, host_mtu=1500))
            + notify("advert", dict(common, kind="links", borders=[])))


class EmulatedPeer:
    def __init__(self, sock):
        self.sock = sock
        self.text = ""

    def greet(self, domain):
        self.sock.sendall(hello(domain))
        return self

    def receive(self):
        """The next message, or None if the session has closed."""
        while True:
            with suppress(ValueError):
                message, end = json.JSONDecoder().raw_decode(self.text)
                self.text = self.text[end:]
                return message
            if not (more := self.sock.recv(65536)):
                return None
            self.text += more.decode()

    def is_connected(self):
        """Whether an echo is answered."""
        with suppress(ConnectionError, ssl.SSLError):
            self.sock.sendall(echo("there?"))
            while message := self.receive():
                if message.get("result") == ["there?"]:
                    return True
        return False


# Certificates.

class Pki:
    """One operator's two CAs, from ovs-pki."""

    def __init__(self, folder):
        self.folder = folder
        self._run("init")

    def _run(self, *args):
        run("ovs-pki", f"--dir={self.folder}/pki",
            f"--log={self.folder}/log", *args, cwd=self.folder)

    def ca(self, kind):
        return self.folder / f"pki/{kind}ca/cacert.pem"

    def issue(self, name, kind):
        """Returns the files of the certificate and of its key."""
        files = [self.folder / f"{name}-{part}.pem"
                 for part in ("cert", "privkey")]
        if not files[0].exists():
            self._run("req+sign", name, kind)
        return files


def tls_context(identity, trust=None, server=False):
    """'identity' is from Pki.issue(), or None for no certificate."""
    context = ssl.SSLContext(ssl.PROTOCOL_TLS_SERVER if server
                             else ssl.PROTOCOL_TLS_CLIENT)
    context.check_hostname = False
    context.verify_mode = ssl.CERT_REQUIRED if trust else ssl.CERT_NONE
    if trust:
        context.load_verify_locations(trust)
    if identity:
        context.load_cert_chain(*identity)
    return context
