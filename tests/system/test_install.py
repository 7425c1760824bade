"""What "make install" puts where, and that it runs there.  The packages and
the services are for "make test-package"."""

import os
import re
import shutil
from pathlib import Path

import pytest

from installed import OVS_PROGRAMS, PROGRAMS, files_in, make
from labs import ROOT
from switch import CommandFailed, run

SMALL_LAB = """
bfd: false
domains:
  d1:
    prefixes: [10.1.1.0/24]
    switches: [s1]
    hosts: {h1: {switch: s1, ip: 10.1.1.1}}
  d2:
    prefixes: [10.1.2.0/24]
    switches: [s2]
    hosts: {h2: {switch: s2, ip: 10.1.2.1}}
    controllers: 3
links: [[s1, s2]]
"""


@pytest.fixture(scope="module")
def usr(tmp_path_factory):
    """Made for /usr, and so not where it was meant to be."""
    root = tmp_path_factory.mktemp("in stalled")
    make("install", DESTDIR=root, PREFIX="/usr")
    yield root / "usr"
    shutil.rmtree(root)


def test_the_programs_are_real_files_and_the_switch_is_off_the_path(usr):
    assert files_in(usr / "bin") == set(PROGRAMS)
    assert files_in(usr / "sbin") == {"csrs-switch"}
    assert files_in(usr / "lib/csrs/bin") == set(OVS_PROGRAMS)
    assert not [path for path in usr.rglob("*") if path.is_symlink()]
    for program in [*usr.glob("bin/*"), *usr.glob("sbin/*")]:
        assert run(program, "--version").startswith(f"{program.name} ")


def test_units_examples_and_the_manual_come_along(usr):
    assert files_in(usr) >= {
        "lib/systemd/system/csrs-switch.service",
        "lib/systemd/system/csrs-controller@.service",
        "share/bash-completion/completions/csrs-switch",
        "share/man/man8/csrsctl.8",
        "share/man/man5/controller-lite.yaml.5",
        "share/csrs/examples/controller.yaml",
        "share/csrs/examples/demo.sh",
        "share/csrs/learning_switch.py",
        "lib/python3/dist-packages/csrs_mininet.py",
        "share/doc/csrs/docs/configuration.md",
    }


def test_every_command_of_a_unit_is_installed(usr):
    for unit in usr.glob("lib/systemd/system/*"):
        commands = re.findall(r'^Exec\w+="/usr/(.*?)"', unit.read_text(), re.M)
        assert len(commands) == unit.read_text().count("\nExec") > 0
        assert all(os.access(usr / name, os.X_OK) for name in commands)


def test_no_file_is_one_of_debians_open_vswitch(usr):
    theirs = run("dpkg-query", "--listfiles", "openvswitch-switch",
                 "openvswitch-common").splitlines()
    assert "/usr/bin/ovs-vsctl" in theirs
    assert not {re.sub(r"^/(usr/)?|\.gz$", "", name)
                for name in theirs} & files_in(usr)


def test_a_lab_runs_only_what_is_installed(usr, lab):
    lab.program = usr / "bin/csrs-lab"
    lab.up(SMALL_LAB)
    assert lab.reaches("h1", "10.1.2.1")
    assert lab.ctl("d1", "flows")["flows"]
    assert "lsrr_push" in lab.run("ofctl", "s1", "dump-flows")
    assert "lsrr_push" in lab.exec("s1", "ovs-ofctl", "-O", "OpenFlow13",
                                   "dump-flows", "s1")
    found = lab.exec("s1", "sh", "-c", "command -v ovs-vsctl").strip()
    assert Path(found).resolve() == usr / "lib/csrs/bin/ovs-vsctl"
    assert {Path(f"/proc/{pid}/exe").resolve() for pid in lab.processes()} == {
        usr / "bin/controller-lite", usr / "lib/csrs/bin/ovs-vswitchd",
        usr / "lib/csrs/bin/ovsdb-server"}


def test_the_importer_is_found(usr, tmp_path):
    graph = tmp_path / "pair.gml"
    graph.write_text("graph [ node [ id 0 ] node [ id 1 ] "
                     "edge [ source 0 target 1 ] ]")
    assert "domains:" in run(usr / "bin/csrs-lab", "import", graph,
                             "--domains", 1)


def test_the_sample_passes_with_and_without_its_optional_keys(usr, tmp_path):
    sample = usr / "share/csrs/examples/controller.yaml"
    full = tmp_path / "full.yaml"
    text, n = re.subn(r"^#tls:\n(#  .*\n)+", "tls: off\n", sample.read_text(),
                      flags=re.M)
    full.write_text(re.sub(r"^#(?=\w|  \S)", "", text, flags=re.M))
    assert n == 1 and "\npeers:\n  d2" in full.read_text()
    for path in sample, full:
        assert run(usr / "bin/controller-lite", "--check", path) \
            == f"{path}: ok\n"


def test_uninstall_removes_all_of_ours_and_nothing_else(tmp_path):
    prefix = tmp_path / "a & b"
    others = {"bin/ovs-vsctl", "share/csrs/examples/mine.yaml"}
    make("install", PREFIX=prefix)
    unit = prefix / "lib/systemd/system/csrs-switch.service"
    assert f'ExecStart="{prefix}/sbin/csrs-switch"' in unit.read_text()
    for name in others:
        (prefix / name).touch()

    make("uninstall", PREFIX=prefix)
    assert files_in(prefix) == others
    assert list(prefix.rglob("csrs*")) == [prefix / "share/csrs"]


def test_a_relative_prefix_is_refused():
    with pytest.raises(CommandFailed, match="must start with /"):
        make("install", PREFIX="here")
    assert not (ROOT / "here").exists()
