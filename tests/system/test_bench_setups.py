"""csrs-bench balance --parts setups: real controllers, emulated switches."""

import json
import os
import shutil
import subprocess
from pathlib import Path

import pytest

from labs import BIN


@pytest.fixture
def bench(tmp_path):
    scratch = tmp_path / "scratch"
    scratch.mkdir()

    def bench(*args, folder=BIN):
        done = subprocess.run(
            [folder / "csrs-bench", "--output", tmp_path, "balance",
             "--parts", "setups", "--bursts", "2", "--flows", "1000", *args],
            env={**os.environ, "TMPDIR": str(scratch)}, text=True,
            capture_output=True, timeout=120)
        assert not list(scratch.iterdir())
        assert subprocess.run(["pgrep", "-f", f"unixctl={scratch}"],
                              timeout=10).returncode == 1
        return done
    return bench


def test_one_member_and_two_set_up_flows(bench, tmp_path):
    done = bench()
    assert done.returncode == 0, done.stderr
    assert (tmp_path / "balance.txt").read_text() in done.stdout

    found = json.loads((tmp_path / "balance.json").read_text())
    assert "experiment" not in found
    cases = found["setups"]["cases"]
    assert [(case["name"], len(case["members"])) for case in cases] == [
        ("alone", 1), ("one member", 1), ("two members", 2)]
    for case in cases:
        assert len(case["samples_per_s"]) == 2
        assert min(case["samples_per_s"]) > 0
        assert f"{case['per_s']['median']:.0f}" in done.stdout

        # Of two samples, the median is the mean.
        members = case["members"]
        assert sum(m["share"]["median"] for m in members) == pytest.approx(1)
        for member in members:
            assert member["share"]["min"] > 0
            assert member["per_cpu_s"]["min"] > 0


@pytest.mark.parametrize("fault, complaint", [
    ("exit", "controller-lite has stopped"),
    ("no-entries", "0 of 2000 flows were set up"),
    ("wrong-group", "is sent to no group that the switch has"),
])
def test_a_faulty_controller_fails_the_run(bench, tmp_path, fault, complaint):
    folder = tmp_path / "bin"
    folder.mkdir()
    shutil.copy(BIN / "csrs-bench", folder)
    for name in "bin/ovsdb-tool", "bin/ovsdb-server", "share":
        (tmp_path / name).symlink_to(BIN.parent / name)
    faulty = folder / "controller-lite"
    faulty.write_text(
        "#!/usr/bin/python3 -B\n"
        f"import sys; sys.path.insert(0, {str(Path(__file__).parent)!r})\n"
        "import faulty_controller\n"
        f"faulty_controller.run({str(BIN / faulty.name)!r}, {fault!r})\n")
    faulty.chmod(0o755)

    done = bench(folder=folder)
    assert done.returncode == 1
    assert "alone: " in done.stderr and complaint in done.stderr
    assert not (tmp_path / "balance.json").exists()


@pytest.mark.parametrize("args", [
    ("--flows", "0"), ("--flows", "30001"), ("--bursts", "31"),
    ("--parts", "setup")])
def test_wrong_usage_is_refused(bench, args):
    done = bench(*args)
    assert done.returncode == 2 and args[1] in done.stderr
