"""ping-all tries every ordered pair, and names those that fail.

    h1-s1 == s2-h3
    h2-/
       d1    d2
"""

import json
import re
from contextlib import contextmanager

import pytest
from labs import PATIENCE_S, wait_until

TRIO = """
bfd: false
domains:
  d1:
    prefixes: [10.1.1.0/24]
    switches: [s1]
    hosts: {h1: {switch: s1, ip: 10.1.1.1}, h2: {switch: s1, ip: 10.1.1.2}}
  d2:
    prefixes: [10.1.2.0/24]
    switches: [s2]
    hosts: {h3: {switch: s2, ip: 10.1.2.3}}
links: [[s1, s2]]
"""

HOSTS = "h1", "h2", "h3"


@pytest.fixture(scope="module")
def trio(shared_lab):
    return shared_lab("trio").up(TRIO)


def requests_received(lab, host):
    return lab.icmp_count(host, "InEchos")


@contextmanager
def deaf(lab, host):
    """The host still pings, but answers no ping."""
    setting = "net.ipv4.icmp_echo_ignore_all"
    lab.exec(host, "sysctl", f"{setting}=1")
    try:
        yield
    finally:
        lab.exec(host, "sysctl", f"{setting}=0")


def failing(lab, sign, *options):
    """A short wait may miss good replies too, so it goes on until 'sign'."""
    def attempt():
        done = lab.attempt("ping-all", "--wait", 1, *options)
        assert done.returncode == 1
        return sign in done.stderr and done

    return wait_until(attempt, sign)


def test_each_host_gets_one_ping_from_each_other(trio):
    before = [requests_received(trio, host) for host in HOSTS]
    done = trio.attempt("ping-all", "--wait", PATIENCE_S)
    assert (done.returncode, done.stderr) == (0, "")
    assert re.fullmatch(r"6 of 6 pairs answered in \d+\.\d s\n", done.stdout)
    assert [requests_received(trio, host) - 2 for host in HOSTS] == before


def test_json_has_the_counts(trio):
    report = json.loads(trio.run("ping-all", "--json", "--wait", PATIENCE_S))
    assert report.pop("elapsed_ms") >= 0
    assert report == {"hosts": 3, "pairs": 6, "answered": 6, "pings": 6,
                      "failed": [], "retried": []}


def test_a_pair_that_fails_one_way_is_named_that_way(trio):
    with deaf(trio, "h3"):
        done = failing(trio, "csrs-lab: 2 of 6 pairs failed\n")
    assert done.stdout.startswith("h1 has no answer from h3\n"
                                  "h2 has no answer from h3\n"
                                  "4 of 6 pairs answered in ")


def test_a_host_that_cannot_send_says_why(trio):
    route = "unreachable", "10.1.2.3"
    trio.exec("h1", "ip", "route", "add", *route)
    try:
        done = failing(trio, "2 of 6", "--json", "--tries", 2)
    finally:
        trio.exec("h1", "ip", "route", "delete", *route)
    assert json.loads(done.stdout)["failed"] == [
        {"from": "h1", "to": "h3", "tries": 2, "error": "No route to host"},
        {"from": "h3", "to": "h1", "tries": 2}]


def test_a_pair_that_answers_a_retry_passes_and_is_named(trio):
    before = requests_received(trio, "h3")
    with deaf(trio, "h3"):
        sweep = trio.start("ping-all", "--tries", 60, "--wait", 1)
        wait_until(lambda: requests_received(trio, "h3") >= before + 2,
                   "h3 has ignored two pings")
    out, err = sweep.communicate(timeout=PATIENCE_S)
    assert sweep.returncode == 0, err
    assert re.search(r"^h[12] had to retry.* h3$", out, re.M)
    assert re.search(r"^6 of 6 .*, [1-6] of them after a retry$", out, re.M)


def test_a_lab_with_no_pair_does_not_pass(lab):
    lab.up("domains: {d1: {prefixes: [10.1.1.0/24], switches: [s1]}}")
    done = lab.attempt("ping-all")
    assert (done.returncode, done.stderr) == (
        1, "csrs-lab: lab test has fewer than two hosts\n")


@pytest.mark.parametrize("option, value", [
    ("--tries", 0), ("--tries", 101), ("--wait", 0), ("--wait", "soon")])
def test_a_bad_option_is_wrong_usage(trio, option, value):
    done = trio.attempt("ping-all", option, value)
    assert done.returncode == 2
    assert option in done.stderr
