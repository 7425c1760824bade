"""The benchmarks that run real controllers on emulated switches."""

import json
import os
import subprocess

import pytest

import faulty_controller
from labs import BIN

BALANCE = "balance --parts setups --bursts 2 --flows 1000".split()
CONTROLLER = ("controller --bursts 2 --burst-ms 20 --switches 25 "
              "--live-flows 5000").split()


@pytest.fixture
def bench(tmp_path):
    scratch = tmp_path / "scratch"
    scratch.mkdir()

    def bench(*args, folder=BIN):
        done = subprocess.run(
            [folder / "csrs-bench", "--output", tmp_path, *args],
            env={**os.environ, "TMPDIR": str(scratch)}, text=True,
            capture_output=True, timeout=120)
        assert not list(scratch.iterdir())
        assert subprocess.run(["pgrep", "-f", f"unixctl={scratch}"],
                              timeout=10).returncode == 1
        return done
    return bench


def test_one_member_and_two_set_up_flows(bench, tmp_path):
    done = bench(*BALANCE)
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
    done = bench(*BALANCE,
                 folder=faulty_controller.install(tmp_path, fault))
    assert done.returncode == 1
    assert "alone: " in done.stderr and complaint in done.stderr
    assert not (tmp_path / "balance.json").exists()


def test_ours_and_the_others_set_up_flows(bench, tmp_path):
    done = bench(*CONTROLLER)
    assert done.returncode == 0, done.stderr
    assert (tmp_path / "controller.png").read_bytes()[1:4] == b"PNG"

    found = json.loads((tmp_path / "controller.json").read_text())
    cases = found["cases"]
    assert [(c["program"], c["switches"], c["live_flows"]) for c in cases] == [
        ("ovs-testcontroller", 16, 0), ("os-ken", 16, 0),
        ("controller-lite", 16, 1000), ("controller-lite", 16, 5000),
        ("controller-lite", 25, 5000)]
    assert all(min(case["samples_per_s"]) > 0 for case in cases)
    for target, (ours, other) in zip(found["targets"],
                                     [(2, 0), (2, 1), (3, 2), (4, 3)],
                                     strict=True):
        ratios = [a / b for a, b in zip(cases[ours]["samples_per_s"],
                                        cases[other]["samples_per_s"])]
        assert target["ratio"]["median"] == pytest.approx(sum(ratios) / 2)
    assert found["bytes_per_flow"] == pytest.approx(
        (cases[3]["resident_bytes"] - cases[2]["resident_bytes"]) / 4000,
        abs=1)


def test_a_route_to_the_wrong_domain_fails_the_run(bench, tmp_path):
    done = bench(*CONTROLLER,
                 folder=faulty_controller.install(tmp_path, "wrong-route"))
    assert done.returncode == 1
    assert "to 10.3.0.1 gets a route to another domain" in done.stderr


@pytest.mark.parametrize("args", [
    (*BALANCE, "--flows", "0"), (*BALANCE, "--flows", "30001"),
    (*BALANCE, "--bursts", "31"), (*BALANCE, "--parts", "setup"),
    (*CONTROLLER, "--switches", "15"), (*CONTROLLER, "--live-flows", "1999")])
def test_wrong_usage_is_refused(bench, args):
    done = bench(*args)
    assert done.returncode == 2 and args[-1] in done.stderr
