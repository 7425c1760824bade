"""The packages as files: Debian's policy, and the CPUs that they run on."""

import platform
import signal
import subprocess

import pytest

from installed import OVS_PROGRAMS, PROGRAMS, files_in
from labs import ROOT
from machine import TIMEOUT_S, package
from switch import run

# The first x86-64 CPUs, with neither SSSE3, SSE4 nor POPCNT.
OLDEST_CPU = ["qemu-x86_64", "-cpu", "qemu64"]
on_x86 = pytest.mark.skipif(platform.machine() != "x86_64",
                            reason="the baseline tried is that of x86-64")


def unpack(name, folder):
    run("dpkg-deb", "--extract", package(name), folder)
    return folder / "usr"


@pytest.fixture(scope="module")
def usr(tmp_path_factory):
    return unpack("csrs", tmp_path_factory.mktemp("csrs"))


@pytest.fixture(scope="module")
def emulated(tmp_path_factory):
    """The package, with a script for each program that runs it on the oldest
    CPU.  The real ones are in the same folders, and so find the scripts."""
    usr = unpack("csrs", tmp_path_factory.mktemp("emulated"))
    for program in [*usr.glob("bin/*"), *usr.glob("lib/csrs/bin/*"),
                    *usr.glob("libexec/csrs/*")]:
        real = program.rename(program.with_suffix(".real"))
        program.write_text(f'#!/bin/sh\nexec {" ".join(OLDEST_CPU)} '
                           f'-0 "$0" {real} "$@"\n')
        program.chmod(0o755)
    return usr


def test_lintian_finds_no_error():
    done = subprocess.run(
        ["lintian", "--fail-on=error", package("csrs"), package("csrs-dpdk")],
        capture_output=True, text=True, timeout=TIMEOUT_S)
    assert done.returncode == 0, done.stdout + done.stderr


def test_only_the_second_package_needs_dpdk():
    for name, needs in ("csrs", False), ("csrs-dpdk", True):
        depends = run("dpkg-deb", "--field", package(name), "Depends")
        assert ("librte" in depends) == needs
        assert "openvswitch" not in depends


def test_no_file_names_the_checkout(usr):
    assert not [name for name in files_in(usr)
                if not (usr / name).is_symlink()
                and bytes(ROOT) + b"/" in (usr / name).read_bytes()]


@on_x86
def test_every_program_starts_on_the_oldest_cpu(emulated):
    for folder, names in ("bin", PROGRAMS), ("lib/csrs/bin", OVS_PROGRAMS):
        for name in names:
            assert name in run(emulated / folder / name, "--version")


@on_x86
def test_the_oldest_cpu_does_refuse_the_switch_with_dpdk(tmp_path):
    switch = unpack("csrs-dpdk", tmp_path) / "lib/csrs/bin/ovs-vswitchd"
    assert "DPDK" in run(switch, "--version")
    done = subprocess.run([*OLDEST_CPU, switch, "--version"], cwd=tmp_path,
                          capture_output=True)
    assert done.returncode == -signal.SIGILL


@on_x86
def test_the_tools_work_on_the_oldest_cpu(emulated, tmp_path):
    graph = tmp_path / "pair.gml"
    graph.write_text("graph [ node [ id 0 ] node [ id 1 ] "
                     "edge [ source 0 target 1 ] ]")
    assert "domains:" in run(emulated / "bin/csrs-lab", "import", graph,
                             "--domains", 1)
