"""The packages as files: Debian's policy, and the CPUs that they run on."""

import os
import platform
import signal
import subprocess
from contextlib import ExitStack, closing

import pytest

from installed import OVS_PROGRAMS, PROGRAMS, files_in
from labs import ROOT, SQUARE, read_pcap, wait_until
from machine import TIMEOUT_S, package
from switch import Namespace, run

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
    assert "100.64." in run(emulated / "bin/csrs-sim", "route", SQUARE,
                            "h11", "h33")
    graph = tmp_path / "pair.gml"
    graph.write_text("graph [ node [ id 0 ] node [ id 1 ] "
                     "edge [ source 0 target 1 ] ]")
    assert "domains:" in run(emulated / "bin/csrs-lab", "import", graph,
                             "--domains", 1)


@on_x86
def test_a_switch_and_its_controller_work_on_the_oldest_cpu(emulated,
                                                            tmp_path):
    """qemu has no packet sockets to speak of, so the ports are dummies."""
    env = {"PATH": f"{emulated}/bin:{emulated}/lib/csrs/bin:" + os.defpath,
           "OVS_RUNDIR": tmp_path, "CSRS_RUNDIR": tmp_path}

    def sh(line):
        return run("sh", "-c", line, env=env, cwd=tmp_path)

    def start(line):
        daemon = subprocess.Popen([*line.split(), "-vsyslog:off"], env=env,
                                  cwd=tmp_path)
        stack.callback(daemon.wait)
        stack.callback(daemon.kill)

    with ExitStack() as stack:
        namespace = stack.enter_context(closing(Namespace()))
        namespace.ip("link set lo up")
        stack.enter_context(namespace.entered())
        sh(f"ovsdb-tool create conf.db {emulated}/lib/csrs/share/*/vswitch.*")
        start("ovsdb-server conf.db --remote=punix:db.sock")
        start("ovs-vswitchd --pidfile --disable-system --disable-system-route "
              "--enable-dummy")
        start(f"controller-lite {emulated}/share/csrs/examples/"
              "controller.yaml")
        for bridge in "s1", "s2":
            sh(f"ovs-vsctl --retry add-br {bridge} -- set bridge {bridge} "
               "datapath_type=dummy fail_mode=secure "
               "other_config:disable-in-band=true")

        sh("ovs-vsctl set-controller s1 tcp:127.0.0.1:6653")
        wait_until(
            lambda: "s1" in sh("csrsctl --domain d1 switches || true"),
            "the controller has the switch")

        sh("ovs-vsctl add-port s2 out -- set interface out type=dummy "
           "options:tx_pcap=out.pcap")
        sh("ovs-ofctl --names add-flow s2 'ip actions=lsrr_push(100.64.2.1,"
           "100.64.3.1),lsrr_next,output:out'")
        sh("ovs-appctl netdev-dummy/receive s2 'eth_type(0x800),ipv4("
           "src=10.1.1.1,dst=10.1.3.3,proto=17,ttl=64),udp(src=1,dst=2)'")
        frame, = wait_until(lambda: read_pcap(tmp_path / "out.pcap"),
                            "the packet has left")
        assert frame["IP"].dst == "100.64.3.1"
