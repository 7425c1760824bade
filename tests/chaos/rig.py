"""Does faults to a lab, and looks into it.  What is asked often goes straight
to the daemons' sockets, since a process for each question would cost more than
the network does."""

import json
import os
import re
import shutil
import socket

from labs import PATIENCE_S, wait_until
from network import ALL_SWITCHES, DOMAINS, LAB_FILE, Outages, domain_of


def call(path, method, *params):
    """The result and the error of one JSON-RPC request."""
    with socket.socket(socket.AF_UNIX) as sock:
        sock.settimeout(PATIENCE_S)

        # The whole path may be too long for a socket's address.
        folder = os.open(path.parent, os.O_PATH)
        try:
            sock.connect(f"/proc/self/fd/{folder}/{path.name}")
        finally:
            os.close(folder)

        sock.sendall(json.dumps({"id": 0, "method": method,
                                 "params": params}).encode())
        text = b""
        while chunk := sock.recv(1 << 16):
            text += chunk
            try:
                reply = json.loads(text)
            except ValueError:
                continue
            return reply.get("result"), reply.get("error")
    raise ConnectionError(f"{path} closed without an answer to {method}")


def matches(entries):
    """Entries without their cookies and actions."""
    return {re.sub(r"cookie=\w+, | actions=.*", "", line) for line in entries}


def keep_evidence(lab, folder):
    """Saves the logs, and what each controller and switch can still tell."""
    def save(program, name, commands):
        (folder / f"{name}.txt").write_text("\n".join(
            lab.attempt(program, name, command).stdout
            for command in commands))

    for log in lab.folder.glob("*/*.log"):
        shutil.copy(log, folder / f"{log.parent.name}.{log.name}")
    for domain in DOMAINS:
        save("ctl", domain, ["status", "links", "hosts", "preroutes", "flows"])
    for switch in ALL_SWITCHES:
        save("ofctl", switch, ["dump-flows", "dump-groups"])


class Rig:
    def __init__(self, lab):
        self.lab = lab.up(json.dumps(LAB_FILE))
        self.outages = Outages()
        self.first_files = {domain: self.file(domain) for domain in DOMAINS}
        self.first_tables = {}
        self.sockets = {domain: lab.config_path(domain).with_name(
            os.path.basename(row["socket"]))
            for domain, row in self.controllers().items()}

    # Looking.

    def controllers(self):
        return {row["name"]: row["controllers"][0]
                for row in self.lab.inventory()["domains"]}

    def running(self):
        return [name for name in DOMAINS if name != self.outages.controller]

    def ask(self, domain, command):
        """As "csrsctl --json COMMAND"."""
        result, error = call(self.sockets[domain], command)
        assert not error, f"{domain}: {command}: {error}"
        return json.loads(result)

    def file(self, domain):
        return json.loads(self.lab.config_path(domain).read_text())

    def tables(self):
        """Each switch's entries, groups and meters."""
        return {name: self.lab.rules(name) for name in ALL_SWITCHES}

    def bfd_changes(self):
        """How often a BFD session has come up or gone down."""
        query = {"op": "select", "table": "Interface", "where": [],
                 "columns": ["name", "bfd_status"]}
        return sum(
            int(dict(row["bfd_status"][1]).get("flap_count", 0))
            for domain in DOMAINS
            for row in call(self.lab.folder / f"switch.{domain}" / "db.sock",
                            "transact", "Open_vSwitch", query)[0][0]["rows"])

    # Breaking.

    def reload(self, domain, file):
        self.lab.config_path(domain).write_text(json.dumps(file))
        self.ask(domain, "reload")

    def mistype(self, domain):
        path = self.lab.config_path(domain)
        text = path.read_text()
        path.write_text(json.dumps(json.loads(text) | {"polcy": "shortest"}))
        _, error = call(self.sockets[domain], "reload")
        path.write_text(text)
        assert "polcy: unknown key" in (error or ""), "a bad file was taken"

    def delete(self, switch, *command):
        """Returns when the controller has noticed, and put back the entries
        that do not come and go with flows."""
        def repaired():
            return self.ask(domain_of(switch), "stats")["repaired"]

        # What a restart has left over is about to go, and must not come back.
        wait_until(lambda: not self.ask(domain_of(switch), "audit")["kept"],
                   "the last run's entries are gone")
        lasting = (matches(self.lab.entries(switch))
                   & matches(self.first_tables[switch]))
        before = repaired()
        self.lab.run("ofctl", switch, *command)
        wait_until(lambda: repaired() > before
                   and lasting <= matches(self.lab.entries(switch)),
                   f"the entries of {switch} are back")

    def do(self, fault):
        match fault:
            case "controller", domain, "restart":
                self.lab.controller(domain, "kill")
                self.lab.controller(domain, "start")
            case "reload", domain, key, value:
                self.reload(domain, self.file(domain) | {key: value})
            case "mistype", domain:
                self.mistype(domain)
            case "delete", *words:
                self.delete(*words)
            case _:
                self.lab.run(*fault)
        self.outages.record(fault)
