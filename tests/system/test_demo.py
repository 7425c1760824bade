"""examples/demo.sh, which "make demo" runs."""

import os
import re
import signal
import subprocess

import pytest

from labs import BIN, PATIENCE_S, ROOT


def start_demo(lab):
    lab.env["TMPDIR"] = str(lab.scratch)
    demo = subprocess.Popen(
        [ROOT / "examples" / "demo.sh", BIN], env=lab.env, cwd="/", text=True,
        stdout=subprocess.PIPE, stderr=subprocess.STDOUT,
        start_new_session=True)
    lab.name = f"demo-{demo.pid}"
    lab.folder = lab.folder.with_name(lab.name)
    return demo


def assert_tidy(lab):
    lab.assert_gone()
    assert not list(lab.scratch.glob("tmp*"))


@pytest.mark.alone
def test_the_demo_shows_the_option_tcp_and_a_silent_transit(lab):
    demo = start_demo(lab)
    text, _ = demo.communicate(timeout=120)
    assert demo.returncode == 0, text

    for line in [
        r"3 packets transmitted, 3 received.*",
        r"h11 > s11 +10\.1\.3\.3 +64 +-",
        r"s13 > s([24])1 +100\.64\.\1\.1 +63 +100\.\S+ 100\.\S+ 10\.1\.3\.3",
        r"s\d\d > s3(\d) +100\.64\.3\.\1 +62 +\(\S+\) \(\S+\) 10\.1\.3\.3",
        r"s33 > h33 +10\.1\.3\.3 +61 +-",
        r".* [1-9][\d.]* Mbits/sec +receiver",
        r"d1 +source +1 +\d+ +\d+ +\d+",
        r"d[24] +transit +0 +0 +\d+ +0",
    ]:
        assert re.search(f"^  {line}$", text, re.MULTILINE), text

    flows = re.findall(r"^  (\S+) +h1\d > h33 +d1 (d\d) d3 +(\d+)\S* +(\d*)",
                       text, re.MULTILINE)
    assert sorted(flow[:2] for flow in flows) == (
        4 * [("least-load", "d2")] + 2 * [("round-robin", "d2")]
        + 2 * [("round-robin", "d4")]), text
    for _, transit, lost, delay_ms in flows:
        # A full queue of 100 packets takes 120 ms at 10 Mbit/s.
        assert (int(lost) == 0 if transit == "d2"
                else int(lost) > 0 or int(delay_ms) > 60), text
    assert_tidy(lab)


def test_the_demo_fails_and_tidies_up_when_a_step_fails(lab):
    (lab.scratch / "iperf3").symlink_to("/bin/false")
    lab.env["PATH"] = f"{lab.scratch}:{lab.env['PATH']}"
    demo = start_demo(lab)
    text, _ = demo.communicate(timeout=120)
    assert demo.returncode == 1
    assert "TCP from h11" in text and "Packet-ins" not in text
    assert_tidy(lab)


def test_the_demo_tidies_up_after_ctrl_c(lab):
    demo = start_demo(lab)
    assert any("TCP from h11" in line for line in demo.stdout)
    os.killpg(demo.pid, signal.SIGINT)
    demo.communicate(timeout=PATIENCE_S)
    assert demo.returncode == 1
    assert_tidy(lab)
