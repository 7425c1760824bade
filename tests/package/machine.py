"""A bare Debian that boots under systemd, with no network but its loopback.
What is written there goes into an overlay, and ends with it."""

import os
import shutil
import subprocess
from contextlib import ExitStack
from pathlib import Path

from labs import BIN, wait_until
from switch import run

BUILD = BIN.parent
TIMEOUT_S = 900
ENVIRONMENT = {"PATH": "/usr/sbin:/usr/bin", "HOME": "/root",
               "DEBIAN_FRONTEND": "noninteractive"}


def package(name):
    path, = (BUILD / "deb").glob(f"{name}_*.deb")
    return path


class Machine(ExitStack):
    def __init__(self, folder):
        super().__init__()
        self.folder = folder
        self.root = folder / "root"

    def create(self):
        self.callback(shutil.rmtree, self.folder)
        for name in "root", "upper", "work":
            (self.folder / name).mkdir(mode=0o755)
        run("mount", "-t", "overlay", "overlay", self.root, "-o",
            f"lowerdir={BUILD}/package-root,upperdir={self.folder}/upper,"
            f"workdir={self.folder}/work")
        self.callback(run, "umount", self.root)

        # Debian's switch insists on its module, which no container can load.
        (self.root / "usr/local/sbin/modprobe").symlink_to("/bin/true")

    def download(self, *packages):
        """Before the boot, fetches what apt will need to install these."""
        for command in ["update"], ["install", "--download-only",
                                    "--no-install-recommends", *packages]:
            run("chroot", self.root, "apt-get", "-qq", *command,
                env=os.environ | ENVIRONMENT, timeout=TIMEOUT_S)

    def install(self, *packages):
        self("apt-get -qq install --no-install-recommends "
             + " ".join(packages))

    def boot(self):
        has_systemd = Path("/run/systemd/system").exists()
        self.nspawn = subprocess.Popen(
            ["systemd-nspawn", "--quiet", "--boot", "--register=no",
             "--private-network", "--link-journal=no", "--resolv-conf=off",
             "--console=passive", f"--directory={self.root}",
             f"--machine=csrs-test-{os.getpid()}",
             *([] if has_systemd else ["--keep-unit"])],
            stdin=subprocess.DEVNULL, stdout=subprocess.DEVNULL)
        self.callback(self.halt)
        wait_until(self._find_init, "systemd runs in the container")
        self.attempt("systemctl is-system-running --wait")

    def _find_init(self):
        assert self.nspawn.poll() is None
        self.init = subprocess.run(
            ["pgrep", "--parent", str(self.nspawn.pid), "--exact", "systemd"],
            capture_output=True, text=True).stdout.strip()
        return self.init and not self.attempt("systemctl list-jobs").returncode

    def halt(self):
        self.nspawn.terminate()
        self.nspawn.wait(TIMEOUT_S)

    def attempt(self, script):
        return subprocess.run(
            ["nsenter", "--target", self.init, "--all", "bash", "-ec", script],
            env=ENVIRONMENT, stdin=subprocess.DEVNULL, capture_output=True,
            text=True, timeout=TIMEOUT_S)

    def __call__(self, script):
        """Returns the output of a script that must succeed."""
        done = self.attempt(script)
        assert done.returncode == 0, f"{script}\n{done.stdout}{done.stderr}"
        return done.stdout.strip()

    def wait_for(self, script):
        wait_until(lambda: not self.attempt(script).returncode, script)

    def pid(self, unit):
        return int(self(f"systemctl show --value -p MainPID {unit}"))

    def assert_demo_runs(self, prefix):
        text = self(f"{prefix}/share/csrs/examples/demo.sh")
        assert "3 packets transmitted, 3 received" in text
        assert "least-load, the default, steers by it" in text
