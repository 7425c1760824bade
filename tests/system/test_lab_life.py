"""Labs come and go, by success, failure and signal, and leave nothing behind.

    h1-s1 == s2-h2
       d1    d2
"""

import os
import shutil
import signal
import subprocess
from pathlib import Path

import pytest
from labs import BIN, PATIENCE_S, kill_and_wait, wait_until

PAIR = """
name: pair
domains:
  d1:
    prefixes: [10.1.1.0/24]
    switches: [s1]
    hosts: {h1: {switch: s1, ip: 10.1.1.1}}
  d2:
    prefixes: [10.1.2.0/24]
    switches: [s2]
    hosts: {h2: {switch: s2, ip: 10.1.2.1}}
links:
  - {ends: [s1, s2], bandwidth: 100M}
"""

NOBODY = 65534


def replace_tool(lab, name, script):
    """Has the lab find a shell script in place of the program 'name'."""
    folder = lab.scratch / "tools"
    folder.mkdir()
    (folder / name).write_text(f"#!/bin/sh\n{script}\n")
    (folder / name).chmod(0o755)
    lab.env["PATH"] = f"{folder}:{lab.env['PATH']}"


def silence_links(lab):
    """Has shaped links drop everything, so that the lab is never ready."""
    tc = shutil.which("tc", path=os.environ["PATH"] + ":/usr/sbin:/sbin")
    replace_tool(lab, "tc", f"sed -n 's/htb def.*/blackhole/p' | {tc} \"$@\"")


def start_stuck(lab):
    """Returns an "up" that has started everything, and is waiting."""
    silence_links(lab)
    up = lab.start("up", lab.file(PAIR))
    wait_until((lab.folder / "switch.d2" / "s2.mgmt").exists,
               "the bridges are there")
    return up


def unnamed(lab, *args, **how):
    """Runs csrs-lab without --lab."""
    return subprocess.run([BIN / "csrs-lab", *args], env=lab.env, text=True,
                          capture_output=True, **how)


def test_no_host_has_sent_a_packet_when_up_returns(lab):
    lab.up(PAIR)
    assert [lab.packets_sent(host) for host in ("h1", "h2")] == [0, 0]


def test_a_lab_changes_nothing_outside_its_namespaces_and_folder(lab):
    def machine():
        return [subprocess.check_output(command.split()) for command in (
            "ip -brief address", "ip route", "ip rule", "hostname",
            "sysctl --all --pattern conf.(all|default)")]

    before = machine()
    lab.up(PAIR)
    assert machine() == before
    assert {path.name for path in lab.scratch.iterdir()} == {"run",
                                                             "test.yaml"}
    assert list(lab.folder.parent.parent.iterdir()) == [lab.folder.parent]

    daemons = lab.processes()
    assert len(daemons) == 6
    for pid in daemons:
        assert not os.path.samefile(f"/proc/{pid}/ns/net", "/proc/self/ns/net")
        for fd in Path(f"/proc/{pid}/fd").iterdir():
            target = fd.resolve()
            if target.is_file() and not target.is_relative_to("/proc"):
                assert target.is_relative_to(lab.folder)


def test_two_labs_with_the_same_addresses_run_side_by_side(new_lab):
    one, two = new_lab("one"), new_lab("two")
    path = one.file(PAIR)
    for up in [one.start("up", path), two.start("up", path)]:
        _, err = up.communicate()
        assert up.returncode == 0, err

    assert one.reaches("h1", "10.1.2.1")
    assert two.packets_sent("h2") == 0

    done = unnamed(one, "down")
    assert done.returncode == 2
    assert "several labs are running (one, two)" in done.stderr

    one.run("down")
    one.assert_gone()
    assert two.reaches("h1", "10.1.2.1")


def test_a_lab_takes_its_name_from_its_file_and_comes_up_once(new_lab):
    lab = new_lab("pair")
    assert unnamed(lab, "up", "/dev/stdin", input=PAIR).stdout \
        == "lab pair is up: 2 domains, 2 switches, 1 link, 2 hosts\n"

    again = lab.attempt("up", lab.file(PAIR))
    assert again.returncode == 1
    assert "lab pair is already up" in again.stderr
    assert lab.reaches("h1", "10.1.2.1")


def test_the_run_folder_may_have_any_name(lab):
    folder = lab.scratch / ("-é, \"#' " + "long " * 30)
    lab.env["CSRS_RUNDIR"] = folder.name
    lab.folder = folder / "labs" / lab.name
    lab.up(PAIR)
    assert lab.reaches("h1", "10.1.2.1")
    assert lab.entries("s1")
    assert lab.ctl("d1", "status")["flows"] == 1


def test_down_stops_what_exec_left_but_no_strangers_process(lab):
    lab.up(PAIR)
    pid = int(lab.exec("h1", "sh", "-c",
                       "trap '' TERM; setsid sleep 600 >&- 2>&- & echo $!"))
    with subprocess.Popen(["nsenter", f"--net={lab.netns('h1')}", "cat"],
                          stdin=subprocess.PIPE, stdout=subprocess.PIPE,
                          bufsize=0) as stranger:
        def stranger_answers():
            stranger.stdin.write(b"x")
            return stranger.stdout.read(1) == b"x"

        assert stranger_answers()
        assert pid in lab.processes()
        lab.run("down")
        lab.assert_gone()
        assert stranger_answers()


def test_down_ends_a_capture(lab):
    with lab.up(PAIR).capture("s1", "s2", "--filter", "icmp") as capture:
        assert lab.reaches("h1", "10.1.2.1")
        lab.run("down")
        assert len(capture.finish()) == 2


def test_status_names_a_daemon_that_has_died(lab):
    status = lab.up(PAIR).status()
    kill_and_wait(status["domains"][0]["controllers"][0]["pid"])
    kill_and_wait(status["switches"][1]["pid"])

    done = lab.attempt("status")
    assert done.returncode == 1
    assert "d1: the controller of d1 has stopped" in done.stderr
    assert "d2: ovs-vswitchd has stopped" in done.stderr


def test_a_lab_that_fails_half_way_says_why_and_cleans_up(lab):
    replace_tool(lab, "tc", "echo no such qdisc >&2; exit 2")
    done = lab.attempt("up", lab.file(PAIR))
    assert done.returncode == 1
    assert "tc failed (exit status 2): no such qdisc" in done.stderr
    lab.assert_gone()


def test_a_lab_that_times_out_says_what_is_missing_and_cleans_up(lab):
    silence_links(lab)
    missing = ["d1: has 0 of 1 border links",
               "d2: the link between s1 and s2 is not up"]
    # On a busy machine, more than that is missing after the short time.
    for seconds in 2, PATIENCE_S:
        done = lab.attempt("up", "--timeout", seconds, lab.file(PAIR))
        assert done.returncode == 1
        lab.assert_gone()
        if all(text in done.stderr for text in missing):
            return
    pytest.fail(done.stderr)


@pytest.mark.parametrize("signal_number",
                         [signal.SIGINT, signal.SIGTERM, signal.SIGHUP])
def test_an_interrupted_lab_cleans_up(lab, signal_number):
    up = start_stuck(lab)
    up.send_signal(signal_number)
    assert up.communicate(timeout=PATIENCE_S) == ("",
                                                  "csrs-lab: interrupted\n")
    assert up.returncode == 1
    lab.assert_gone()


def test_an_interruption_does_not_wait_for_a_tool_that_hangs(lab):
    replace_tool(lab, "ip", f"touch {lab.scratch}/started; sleep 600")
    up = lab.start("up", lab.file(PAIR))
    wait_until((lab.scratch / "started").exists, "the tool runs")
    up.terminate()
    up.communicate(timeout=PATIENCE_S)
    lab.assert_gone()


def kill_half_way(lab):
    up = start_stuck(lab)
    assert "already coming up" in lab.attempt("up", lab.file(PAIR)).stderr
    up.kill()
    up.communicate(timeout=PATIENCE_S)
    lab.env["PATH"] = os.environ["PATH"]
    assert len(lab.processes()) >= 6


def test_down_clears_the_remains_of_a_killed_up(lab):
    kill_half_way(lab)
    assert "clears its remains" in lab.attempt("status").stderr
    lab.run("down")
    lab.assert_gone()


def test_up_replaces_the_remains_of_a_killed_up(lab):
    kill_half_way(lab)
    lab.up(PAIR)
    assert len(lab.processes()) == 6


def test_with_no_lab_down_succeeds_and_status_fails(lab):
    for command, status in [("down", 0), ("status", 1)]:
        done = unnamed(lab, command)
        assert (done.returncode, done.stderr) == (
            status, "csrs-lab: no lab is running\n")


def test_a_name_that_leaves_the_run_folder_is_refused(lab):
    done = unnamed(lab, "--lab", "../..", "down")
    assert done.returncode == 2
    assert '"../.." cannot name a lab' in done.stderr


def test_somebody_who_is_not_root_is_told_so(lab):
    # By descriptor, since the checkout may be in a folder of root's.
    with open(BIN / "csrs-lab") as program, open(lab.file(PAIR)) as text:
        os.fchmod(text.fileno(), 0o644)
        done = subprocess.run(
            [f"/proc/self/fd/{program.fileno()}", "up", "/dev/stdin"],
            pass_fds=[program.fileno()], stdin=text, user=NOBODY, cwd="/",
            env=lab.env, text=True, capture_output=True)
    assert done.returncode == 1
    assert "only root" in done.stderr


@pytest.mark.parametrize("old, new, message", [
    ("ip: 10.1.2.1", "ip: 10.1.1.2", ":11: domains.d2.hosts.h2.ip: 10.1.1.2 "
     "is outside the prefixes of domain d2"),
    ("[s1, s2]", "[s1, s9]", ':13: links'),
    ("[s2]", "[São Paulo]", ':10: domains.d2.switches'),
    ("name: pair", "name: [", ":"),
])
def test_a_bad_file_is_refused_before_anything_is_made(lab, old, new, message):
    path = lab.file(PAIR.replace(old, new))
    for options in [], ["--check"]:
        done = lab.attempt("up", *options, path)
        assert done.returncode == 1
        assert done.stderr.startswith(f"csrs-lab: {path}{message}")
    assert not (lab.scratch / "run").exists()


@pytest.mark.parametrize("path, cause", [
    ("absent.yaml", "No such file"), ("/", "Is a directory"),
    ("/dev/zero", "too large")])
def test_a_file_that_cannot_be_read_is_named(lab, path, cause):
    done = lab.attempt("up", path)
    assert done.returncode == 1
    assert path in done.stderr and cause in done.stderr
