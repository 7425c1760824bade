"""csrs-bench runs, forwards and tidies up.  How fast is not a test's affair.

    pcap port ====================> ovs-vswitchd ==============> null port
    dpdk-testpmd == memif, vhost => ovs-vswitchd == the same ==> dpdk-testpmd
"""

import json
import os
import shutil
import signal
import statistics
import subprocess
from pathlib import Path

import pytest
from scapy.layers.inet import IP, TCP, UDP, fragment
from scapy.layers.l2 import ARP, Dot1AD, Dot1Q, Ether
from scapy.utils import PcapNgWriter, wrpcap

from labs import BIN, wait_until

ETHER = Ether(src="02:00:00:00:00:01", dst="02:00:00:00:00:02")
OTHER_CASES = ["push", "push_mpls", "vxlan", "mod_nw_dst", "swap", "last",
               "pop_mpls"]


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
                          "q3": q3, "max": max(samples),
                          "mean": statistics.fmean(samples)})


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


def bench(*args, program=BIN / "csrs-bench"):
    return subprocess.run([program, "datapath", *args], text=True,
                          capture_output=True, timeout=200)


def results_of(*args):
    done = bench("--rounds=1", *args)
    assert done.returncode == 0, done.stderr
    report = json.loads(Path("bench-results/datapath.json").read_text())
    assert min(r["mpps"]["min"] for r in report["results"]) > 0
    return report["results"], done.stderr


def test_every_case_forwards_and_is_reported(scratch):
    # Any switch will do for the second, so long as no speed is asserted.
    done = bench("--flows=1", "--rounds=2", "--sample-ms=100", "--unpatched",
                 BIN / "ovs-vswitchd", "--output", "it's here")
    assert done.returncode == 0, done.stderr
    rows = [line.split() for line in done.stdout.splitlines()]

    output = Path("it's here")
    report = json.loads((output / "datapath.json").read_text())
    rates = {r["case"]: r["samples_mpps"] for r in report["results"]}
    assert list(rates) == ["unpatched", "plain", *OTHER_CASES]

    def ratios(case, base):
        return summary([a / b for a, b in zip(rates[case], rates[base])])

    for result in report["results"]:
        assert min(result["samples_mpps"]) > 0
        assert result["mpps"] == summary(result["samples_mpps"])
        assert result["ratio_to_plain"] == ratios(result["case"], "plain")
        assert ["alone", result["case"], f"{result['mpps']['median']:.2f}"] \
            in [row[:3] for row in rows]

    assert len(report["targets"]) == 8
    for target in report["targets"]:
        assert target["ratio"] == ratios(target["case"], target["against"])
        assert target["met"] == (target["ratio"]["median"] >= target["target"])
        assert [target["case"], target["against"],
                "met" if target["met"] else "missed"] \
            in [row[2:4] + row[-1:] for row in rows]
    assert (output / "datapath.txt").read_text() in done.stdout
    for plot in "datapath.png", "datapath-targets.png":
        assert (output / plot).read_bytes().startswith(b"\x89PNG")


def test_testpmd_carries_full_frames_over_either_link(scratch):
    results, _ = results_of("--rigs=memif,vhost", "--frame-bytes=1500",
                            "--waypoints=9", "--cases=last")
    assert [(r["rig"], r["case"]) for r in results] == [
        ("memif", "plain"), ("memif", "last"),
        ("vhost", "plain"), ("vhost", "last")]


def test_a_transit_border_has_one_datapath_flow_for_many_connections(scratch):
    results, _ = results_of("--flows=5000", "--cases=swap")
    assert (results[1]["case"], results[1]["datapath_flows"]) == ("swap", 1)


def test_a_pcapng_file_is_replayed_less_what_is_of_no_use(scratch):
    ip = IP(src="10.0.0.1", dst="198.51.100.7", tos=0x2b)
    frames = [ETHER / Dot1AD(vlan=5) / Dot1Q(vlan=6) / ip / TCP(),
              *fragment(ETHER / ip / UDP() / bytes(2000)),
              ETHER / ARP(hwsrc=ETHER.src, psrc="10.0.0.1")]
    with PcapNgWriter("mine.pcapng") as writer:
        writer.write(frames)

    results, notes = results_of("--pcap=mine.pcapng",
                                "--cases=" + ",".join(OTHER_CASES))
    assert "replaying 3 frames; left out 1 not IPv4" in notes
    assert [r["pcap_frames"] for r in results] == [3] * 8


@pytest.mark.parametrize("name, complaint", [
    ("absent", "cannot read absent"),
    ("text", "text: not a pcap or pcapng file"),
    ("cut", "cut: frame 2: truncated"),
    ("raw", "raw: the link type is Raw IP"),
    ("empty", "empty: no frame to replay"),
])
def test_a_bad_capture_is_refused(name, complaint, tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    Path("text").write_text("These are not packets, but a line of text.\n")
    wrpcap("raw", IP(src="10.0.0.1", dst="10.0.0.2"), linktype=101)
    wrpcap("good", [ETHER / IP(src="10.0.0.1", dst="10.0.0.2")] * 2)
    Path("cut").write_bytes(Path("good").read_bytes()[:-1])
    Path("empty").write_bytes(Path("good").read_bytes()[:24])

    done = bench("--pcap", name)
    assert done.returncode == 1
    assert complaint in done.stderr


@pytest.mark.parametrize("args, complaint", [
    ("--rigs=wire", "expected alone, memif or vhost"),
    ("--flows=1,,2", "--flows"),
    ("--frame-bytes=63", "--frame-bytes"),
    ("--parts=sizes --flows=1", "--parts"),
    ("--pcap=x --flows=1", "--pcap"),
])
def test_wrong_usage_is_refused(args, complaint):
    done = bench(*args.split())
    assert done.returncode == 2
    assert complaint in done.stderr


def test_a_run_with_wrong_bytes_fails(scratch, tmp_path):
    """Its ovs-ofctl installs a route that has one waypoint wrong."""
    folder = tmp_path / "bin"
    folder.mkdir()
    (tmp_path / "share").symlink_to(BIN.parent / "share")
    for name in "ovs-vswitchd", "ovs-vsctl", "ovsdb-server", "ovsdb-tool":
        (folder / name).symlink_to(BIN / name)
    (folder / "real").symlink_to(BIN / "ovs-ofctl")
    write_script(folder / "ovs-ofctl",
                 'for flows; do :; done; sed -i "s/2\\.3)/2.4)/" "$flows"\n'
                 'exec "${0%/*}/real" "$@"')

    done = bench("--flows=1", "--cases=push", "--rounds=1",
                 program=shutil.copy(BIN / "csrs-bench", folder))
    assert (done.returncode, done.stdout) == (1, "")
    assert 'in case "push" 512 of 512 frames came out wrong' in done.stderr


def test_an_interrupted_run_tidies_up_and_reports_nothing(scratch):
    with subprocess.Popen([BIN / "csrs-bench", "datapath", "--rigs=memif"],
                          text=True, stderr=subprocess.PIPE) as run:
        try:
            wait_until(lambda: {"dpdk-testpmd", "ovs-vswitchd"}
                       <= set(processes_in(scratch)), "both programs run")
        finally:
            run.send_signal(signal.SIGINT)
        assert "interrupted" in run.stderr.read()
    assert run.returncode == 1
    assert list(Path("bench-results").iterdir()) == []


def test_a_run_that_forwards_nothing_fails(scratch, tmp_path, monkeypatch):
    write_script(tmp_path / "dpdk-testpmd", "exec sleep 100")
    monkeypatch.setenv("PATH", str(tmp_path), prepend=":")

    done = bench("--rigs=memif", "--cases=plain")
    assert (done.returncode, done.stdout) == (1, "")
    assert 'forwarded nothing in case "plain"' in done.stderr


def test_a_switch_without_dpdk_is_refused(tmp_path):
    program = shutil.copy(BIN / "csrs-bench", tmp_path)
    write_script(tmp_path / "ovs-vswitchd", "echo '(Open vSwitch) 3.1.0'")

    done = subprocess.run([program, "datapath"], cwd=tmp_path, text=True,
                          capture_output=True, timeout=60)
    assert done.returncode == 1
    assert "built without DPDK" in done.stderr
