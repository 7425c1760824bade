"""Runs "make install" and "make uninstall" on what is already built."""

import os

from labs import BIN, ROOT
from switch import run

PROGRAMS = ("controller-lite", "csrsctl", "csrs-lab", "csrs-sim", "csrs-bench")
OVS_PROGRAMS = ("ovs-vswitchd", "ovs-vsctl", "ovs-ofctl", "ovs-appctl",
                "ovsdb-server", "ovsdb-tool")


def make(target, **variables):
    return run("make", "-C", ROOT, "--old-file=all", f"BUILD={BIN.parent}",
               target, *(f"{key}={value}" for key, value in variables.items()),
               env={"PATH": os.environ["PATH"]})


def files_in(folder):
    return {str(path.relative_to(folder)) for path in folder.rglob("*")
            if not path.is_dir()}
