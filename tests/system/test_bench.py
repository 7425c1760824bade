"""csrs-bench runs, forwards and tidies up.  How fast is not a test's affair.

    dpdk-testpmd === memif ===> ovs-vswitchd === memif ===> dpdk-testpmd
"""

import json
import os
import shutil
import signal
import statistics
import subprocess
import time
from pathlib import Path

import pytest

ROOT = Path(__file__).resolve().parents[2]
BIN = Path(os.environ.get("CSRS_BUILD", ROOT / "build")) / "bin"


def processes_in(folder):
    """The names of the processes that work in 'folder', even if it is gone."""
    names = []
    for process in Path("/proc").glob("[0-9]*"):
        try:
            if os.readlink(process / "cwd").startswith(str(folder)):
                names.append((process / "comm").read_text().strip())
        except OSError:
            continue
    return names


def summary(samples):
    q1, median, q3 = statistics.quantiles(samples, method="inclusive")
    return pytest.approx({"min": min(samples), "q1": q1, "median": median,
                          "q3": q3, "max": max(samples)})


def write_script(path, command):
    path.write_text(f"#!/bin/sh\n{command}\n")
    path.chmod(0o755)


@pytest.fixture
def scratch(tmp_path, monkeypatch):
    """The benchmark's TMPDIR, where nothing may be left afterwards."""
    if b"DPDK" not in subprocess.check_output([BIN / "ovs-vswitchd", "-V"]):
        pytest.skip("built with DPDK=no")
    if len(os.sched_getaffinity(0)) < 2:
        pytest.skip("needs two CPUs")
    folder = tmp_path / "a, scratch"
    folder.mkdir()
    monkeypatch.setenv("TMPDIR", str(folder))
    monkeypatch.chdir(tmp_path)
    yield folder
    assert processes_in(folder) == []
    assert list(folder.iterdir()) == []


def test_every_case_forwards_and_is_reported(scratch):
    table = subprocess.check_output(
        [BIN / "csrs-bench", "datapath", "--rounds=3", "--sample-ms=300",
         "--output", "it's here"], text=True, timeout=200)

    output = Path("it's here")
    results = json.loads((output / "datapath.json").read_text())["results"]
    assert [r["case"] for r in results] == ["plain", "push", "swap"]
    plain = results[0]["samples_mpps"]
    for result in results:
        samples = result["samples_mpps"]
        assert min(samples) > 0
        assert result["mpps"] == summary(samples)
        assert result["ratio_to_plain"] == summary(
            [sample / base for sample, base in zip(samples, plain)])
        assert ["memif", result["case"], f"{result['mpps']['median']:.2f}"] \
            in [line.split()[:3] for line in table.splitlines()]
    assert (output / "datapath.png").read_bytes().startswith(b"\x89PNG")


def test_an_interrupted_run_tidies_up_and_reports_nothing(scratch):
    with subprocess.Popen([BIN / "csrs-bench", "datapath"], text=True,
                          stderr=subprocess.PIPE) as bench:
        deadline = time.monotonic() + 60
        while ("dpdk-testpmd" not in processes_in(scratch)
               and bench.poll() is None and time.monotonic() < deadline):
            time.sleep(0.05)
        running = processes_in(scratch)
        bench.send_signal(signal.SIGINT)
        assert "interrupted" in bench.stderr.read()
    assert {"dpdk-testpmd", "ovs-vswitchd"} <= set(running)
    assert bench.returncode == 1
    assert list(Path("bench-results").iterdir()) == []


def test_a_run_that_forwards_nothing_fails(scratch, tmp_path, monkeypatch):
    write_script(tmp_path / "dpdk-testpmd", "exec sleep 100")
    monkeypatch.setenv("PATH", str(tmp_path), prepend=":")

    done = subprocess.run([BIN / "csrs-bench", "datapath"], text=True,
                          capture_output=True, timeout=90)
    assert (done.returncode, done.stdout) == (1, "")
    assert 'forwarded nothing in case "plain"' in done.stderr


def test_a_switch_without_dpdk_is_refused(tmp_path):
    bench = shutil.copy(BIN / "csrs-bench", tmp_path)
    write_script(tmp_path / "ovs-vswitchd", "echo '(Open vSwitch) 3.1.0'")

    done = subprocess.run([bench, "datapath"], cwd=tmp_path, text=True,
                          capture_output=True, timeout=60)
    assert done.returncode == 1
    assert "built without DPDK" in done.stderr
