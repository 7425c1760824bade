"""Namespaces that stand for machines on which CSRS is installed.

Each has its own network, processes and mounts.  What it writes to /etc, /run
and /var stays with it, and the kernel's settings are read-only.
"""

import subprocess
from contextlib import ExitStack

from labs import PATIENCE_S
from switch import run

# Runs in the machine's folder, as its first process, with the files of
# "make install" in $1.  The machine ends with this script's input.
BOOT = """
mount -t tmpfs none state
mkdir state/etc state/work
mount -t overlay -o lowerdir=/etc,upperdir=state/etc,workdir=state/work x /etc
mount -t overlay -o "lowerdir=$1/usr:/usr" x /usr
mount -t tmpfs none /run
mount -t tmpfs none /var
mkdir /var/lib /var/log
ln -s /run /var/run
ip link set lo up
mount -o bind,ro /proc/sys /proc/sys
mount -t sysfs -o ro none /sys
echo up
read -r _
"""

# Variables last from one script to the next, as in one shell.
SHELL = """
set -aeo pipefail
cd "$HOME"
. ./.variables
trap 'export -p >"$HOME/.variables"' EXIT
"""


class Machine(ExitStack):
    def __init__(self, folder, installed):
        super().__init__()
        self.folder = folder
        (folder / "state").mkdir(parents=True)
        (folder / ".variables").touch()
        self.env = {"HOME": str(folder), "LC_ALL": "C",
                    "PATH": "/usr/sbin:/usr/bin:/sbin:/bin"}
        self.init = self.enter_context(subprocess.Popen(
            ["unshare", "--net", "--pid", "--mount-proc", "--kill-child",
             "bash", "-ec", BOOT, "boot", installed], cwd=folder, text=True,
            stdin=subprocess.PIPE, stdout=subprocess.PIPE, env=self.env))
        assert self.init.stdout.readline() == "up\n"

    def attempt(self, script):
        """Returns the exit status of 'script', and all that it printed."""
        own = f"/proc/{self.init.pid}/ns"
        done = subprocess.run(
            ["nsenter", f"--net={own}/net", f"--mount={own}/mnt",
             f"--pid={own}/pid_for_children", "bash", "-c", SHELL + script],
            env=self.env, text=True, timeout=6 * PATIENCE_S,
            stdin=subprocess.DEVNULL, stdout=subprocess.PIPE,
            stderr=subprocess.STDOUT)
        return done.returncode, done.stdout

    def run(self, script):
        status, output = self.attempt(script)
        assert status == 0, f"on {self.folder.name}:\n{script}\n{output}"
        return output

    def connect(self, name, other, other_name):
        """Lays a cable.  Both ends finish their checksums, as NICs do."""
        run("nsenter", f"--net=/proc/{self.init.pid}/ns/net", "ip", "link",
            "add", name, "type", "veth", "peer", "name", other_name,
            "netns", other.init.pid)
        self.run(f"ethtool -K {name} tx off")
        other.run(f"ethtool -K {other_name} tx off")
