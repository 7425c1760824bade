"""From a clone of what is committed to the demo, with the clone gone."""

import os
import shutil

import pytest

from installed import files_in
from labs import ROOT
from machine import Machine
from switch import run

BUILD_TIMEOUT_S = 3600
LIBRARIES = ("libssl3", "libcap-ng0", "libyaml-0-2", "libpcap0.8", "libnuma1",
             "libmicrohttpd12", "librte-vhost23", "librte-meter23")
DEMO = ("iproute2", "iputils-ping", "iperf3")


@pytest.mark.alone
def test_what_a_clone_installs_runs_the_demo_without_it(tmp_path_factory):
    env = {name: value for name, value in os.environ.items()
           if name in ("PATH", "HOME", "LANG")} | {"CCACHE_NOHASHDIR": "1"}
    clone = tmp_path_factory.mktemp("clone")
    run("git", "clone", "--upload-pack=git -c safe.directory='*' upload-pack",
        f"file://{ROOT}", clone)

    with Machine(tmp_path_factory.mktemp("machine")) as machine:
        machine.create()
        run("make", "-C", clone, "install", f"DESTDIR={machine.root}",
            "PREFIX=/opt/csrs", "CC=ccache cc", env=env,
            timeout=BUILD_TIMEOUT_S)
        shutil.rmtree(clone)
        assert "bin/csrs-lab" in files_in(machine.root / "opt/csrs")

        machine.download(*LIBRARIES, *DEMO)
        machine.boot()
        machine.install(*LIBRARIES, *DEMO)
        machine.assert_demo_runs("/opt/csrs")
