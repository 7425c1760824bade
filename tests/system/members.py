"""Stores and meshes (bare-member.c) and real clustered ovsdb-servers, on the
loopback of a namespace of their own.

    member a, b, c:   127.0.0.1, .2, .3, port 6655
    server a, b, c:   the same addresses, ports 6641 and 6643
"""

import json
import socket
import subprocess
from contextlib import ExitStack, closing, contextmanager, suppress

from emulated import EmulatedPeer
from labs import BIN, PATIENCE_S, ROOT, wait_until
from switch import BUILD, CommandFailed, Namespace, run

SCHEMA = ROOT / "controller-lite/cluster/cluster.ovsschema"
ADDRESSES = {"a": "127.0.0.1", "b": "127.0.0.2", "c": "127.0.0.3"}


def call(sock, method, *params):
    sock.sendall(json.dumps(
        {"method": method, "params": params, "id": 0}).encode())
    reply = EmulatedPeer(sock).receive()
    assert reply["error"] is None
    return reply["result"]


class Daemon:
    def __init__(self, site, kind, name):
        self.site, self.name = site, name
        self.address = ADDRESSES[name]
        self.folder = site.folder / f"{kind}-{name}"
        self.folder.mkdir()
        self.socket, self.log = self.folder / "ctl", self.folder / "log"

    def spawn(self, *argv):
        self.socket.unlink(missing_ok=True)
        with open(self.log, "a") as log:
            self.process = subprocess.Popen(argv, stderr=log, cwd=self.folder)
        self.site.callback(self.process.wait)
        self.site.callback(self.process.kill)
        wait_until(self.socket.is_socket, f"{self.folder.name} starts")
        return self

    def control(self, *words):
        with socket.socket(socket.AF_UNIX) as sock:
            sock.settimeout(PATIENCE_S)
            wait_until(lambda: not sock.connect_ex(str(self.socket)),
                       f"{self.folder.name} listens")
            return call(sock, *words)

    def kill(self):
        self.process.kill()
        self.process.wait()

    def wait_for_log(self, text):
        wait_until(lambda: text in self.log.read_text(), f"it logs {text}")


class Server(Daemon):
    """'tls' is a certificate, its key and a CA."""

    def __init__(self, site, name, first=None, schema=SCHEMA, tls=None):
        super().__init__(site, "server", name)
        self.tls = tls
        kind = "ssl" if tls else "tcp"
        self.raft = f"{kind}:{self.address}:6643"
        if first:
            self.tool("join-cluster", "db", "CSRS", self.raft, first.raft)
        else:
            self.tool("--election-timer=250", "create-cluster", "db", schema,
                      self.raft)
        self.tool("create", "local",
                  BUILD / "share/csrs/local-config.ovsschema")
        self.tool("transact", "local", json.dumps([
            "Local_Config",
            {"op": "insert", "table": "Connection", "uuid-name": "c",
             "row": {"target": f"p{kind}:6641:{self.address}",
                     "inactivity_probe": 1000}},
            {"op": "insert", "table": "Config",
             "row": {"connections": ["named-uuid", "c"]}}]))

    def tool(self, *args):
        run(BIN / "ovsdb-tool", *args, cwd=self.folder)

    def start(self):
        tls = zip(("--certificate", "--private-key", "--ca-cert"),
                  self.tls or ())
        return self.spawn(
            BIN / "ovsdb-server", f"--unixctl={self.socket}", "-vsyslog:off",
            "--remote=db:Local_Config,Config,connections",
            *(f"{flag}={file}" for flag, file in tls), "db", "local")

    def says(self, text):
        with suppress(CommandFailed):
            return text in run(BIN / "ovs-appctl", "-t", self.socket,
                               "cluster/status", "CSRS")
        return False

    def joined(self):
        wait_until(lambda: self.says("Status: cluster member"), "it joins")
        return self

    def transact(self, *operations):
        with socket.create_connection((self.address, 6641)) as sock:
            results = call(sock, "transact", "CSRS", *operations)
        assert not any("error" in result for result in results)
        return results


class Member(Daemon):
    def __init__(self, site, name, **keys):
        super().__init__(site, "member", name)
        self.configure(**keys)

    def configure(self, members="abc", servers="abc", domain="d1", tls=None):
        (self.folder / "config").write_text(json.dumps({
            "domain": domain, "prefixes": "10.1.1.0/24",
            "locators": "100.64.1.0/24",
            "tls": dict(zip(("certificate", "key", "ca"), map(str, tls)))
            if tls else "off",
            "cluster": {
                "member": self.name,
                "database": [f"{ADDRESSES[name]}:6641" for name in servers],
                "members": {name: {"address": f"{ADDRESSES[name]}:6655"}
                            for name in members}}}))

    def start(self):
        return self.spawn(BUILD / "tests/bare-member", "config", self.socket)

    def do(self, *steps):
        """Takes the steps in one turn, and returns what it then knows."""
        return json.loads(self.control("do", json.dumps(steps)))

    def wait_for(self, **wanted):
        def state():
            now = self.do()
            return all(now[key] == wanted[key] for key in wanted) and now

        return wait_until(state, f"{self.name} has {str(wanted)[:200]}")

    def write(self, *steps):
        """Returns what it knows once they have been committed or failed."""
        self.wait_for(quorum=True)
        self.do(*steps)
        return self.wait_for(pending=0)

    def wait_for_problem(self, text):
        wait_until(lambda: text in self.do()["problem"], f"it says {text}")
        self.wait_for_log(text)


@contextmanager
def site_in(folder):
    """What a Server or a Member is made in.  It ends them all."""
    with closing(Namespace()) as namespace, namespace.entered(), \
            ExitStack() as site:
        namespace.ip("link set lo up")
        namespace.sysctl("ipv4/tcp_wmem", "4096 16384 65536")  # Soon full.
        site.folder = folder
        yield site
