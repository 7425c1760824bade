"""A cluster under TLS, whose switches reach only some of its members.

    h1 - s11 ---- s12 ==== s21 - x
        (1, 2)    (3)       d2
"""

import re

import pytest
from clusters import (assert_audits_are_clean, masters, members, of_switches,
                      view)

NETWORK = """
bfd: false
tls: true
domains:
  d1:
    prefixes: [10.1.0.0/24]
    controllers: 3
    switches: [{name: s11, reach: [1, 2]}, {name: s12, reach: 3}]
    hosts: {h1: {switch: s11, ip: 10.1.0.1}}
  d2:
    prefixes: [10.2.0.0/24]
    switches: [s21]
    hosts: {x: {switch: s21, ip: 10.2.0.1}}
links: [[s11, s12], [s12, s21]]
"""


@pytest.fixture(scope="module")
def secure(shared_lab):
    return shared_lab("secure").up(NETWORK)


def test_hosts_reach_each_other(secure):
    secure.assert_all_reach_all()
    assert_audits_are_clean(secure)


@pytest.mark.parametrize("port", [6641, 6643, 6655],
                         ids=["database", "raft", "mesh"])
def test_every_listener_speaks_tls_and_names_the_domain(secure, port):
    folder = secure.config_path("d1.2").parent
    report = secure.attempt(
        "exec", "d1.2", "openssl", "s_client", "-CAfile", folder / "ca.pem",
        "-cert", folder / "d1-cert.pem", "-key", folder / "d1-privkey.pem",
        "-connect", f"{members(secure)['1']['address']}:{port}").stdout
    assert re.search(r"^subject=.*CN ?= ?d1$", report, re.MULTILINE)
    assert "Verification: OK" in report


def test_a_switch_goes_only_to_a_member_that_it_reaches(secure):
    assert of_switches(view(secure, "2"), "reach") \
        == {"s11": ["1", "2"], "s12": ["3"]}
    for order in ["move", "s12", "1"], ["drain", "3"]:
        refusal = secure.attempt("ctl", "d1", "cluster", *order)
        assert refusal.returncode == 1 and "s12" in refusal.stderr
    secure.ctl("d1", "cluster", "undrain", "3")
    assert masters(secure)["s12"] == "3"


def test_a_restarted_switch_reaches_the_same_members(secure):
    secure.switch("s11", "stop")
    secure.switch("s11", "start")
    secure.settle()
    assert of_switches(view(secure, "3"), "reach")["s11"] == ["1", "2"]
    secure.assert_all_reach_all()


def test_a_domains_name_means_a_member_that_runs(secure):
    secure.controller("d1.1", "stop")
    secure.settle()
    assert "controller d1.1: stopped" in secure.run("status")
    assert secure.ctl("d1", "cluster")["member"] == "2"
    assert "d1.1 is stopped" in secure.attempt("ctl", "d1.1", "status").stderr
    assert 'no controller "d1.4"' \
        in secure.attempt("ctl", "d1.4", "status").stderr
    secure.controller("d1", "start")
    secure.settle()
    assert secure.ctl("d1", "cluster")["member"] == "1"
