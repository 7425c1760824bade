"""For csrs_mininet: a network's namespace, folder and processes."""

from __future__ import annotations

import ctypes
import os
import select
import shutil
import signal
import socket
import subprocess
import tempfile
import time
from contextlib import suppress
from pathlib import Path
from typing import Iterable, Iterator, Mapping, Sequence

PATIENCE_S = 60
GRACE_S = 2
SYS_PIDFD_GETFD, SO_SNDBUFFORCE = 438, 32


class CSRSError(Exception):
    """The network cannot do what was asked.  The message says why."""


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


def run(argv: Sequence[object], env: Mapping[str, str] | None = None,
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


def read_until(process: subprocess.Popen[bytes], words: str) -> str:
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


def empty_namespaces(namespaces: list[int]) -> None:
    """Ends what was left running there, which would keep them alive."""
    for number in signal.SIGTERM, signal.SIGKILL:
        deadline = time.monotonic() + GRACE_S
        for pid in _members(namespaces):
            with suppress(ProcessLookupError):
                os.kill(pid, number)
        while any(_members(namespaces)) and time.monotonic() < deadline:
            time.sleep(0.01)


def widen_packet_sockets(pid: int) -> None:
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


class Site:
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
        return run(argv, self.env, self.janitor.pid)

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
