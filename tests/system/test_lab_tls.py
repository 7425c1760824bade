"""A lab with "tls: true" makes its own certificates, and uses them.

    h1-s1 -- s2 ====== s3-h3
    (stock)  d1        a domain whose name is as long as may be
"""

import json
import subprocess

import pytest
from labs import wait_until

LONG = "d" * 63

PAIR = f"""
domains:
  d1:
    prefixes: [10.1.1.0/24]
    switches: [s1, s2]
    stock: [s1]
    hosts: {{h1: {{switch: s1, ip: 10.1.1.1}}}}
  {LONG}:
    prefixes: [10.1.2.0/24]
    switches: [s3]
    hosts: {{h3: {{switch: s3, ip: 10.1.2.3}}}}
links: [[s1, s2], [s2, s3]]
"""


@pytest.fixture(scope="module")
def secure(shared_lab):
    lab = shared_lab("secure")
    folder = lab.scratch / "it's \"a\" $folder"
    lab.env["CSRS_RUNDIR"] = str(folder)
    lab.folder = folder / "labs" / lab.name
    return lab.up(PAIR + "tls: true\n")


def test_switches_dial_with_tls_and_traffic_flows(secure):
    for switch in "s1", "s2", "s3":
        assert secure.exec(switch, "ovs-vsctl", "get-controller",
                           switch).startswith("ssl:")
    assert secure.reaches("h1", "10.1.2.3")


@pytest.mark.parametrize("domain", ["d1", LONG])
def test_a_controllers_certificate_names_its_domain(secure, domain):
    tls = json.loads(secure.config_path(domain).read_text())["tls"]
    subprocess.run(["openssl", "verify", "-CAfile", tls["ca"],
                    "-verify_hostname", domain, tls["certificate"]],
                   check=True)


def test_what_was_stopped_comes_back_with_tls(secure):
    secure.switch("s2", "stop")
    secure.controller(LONG, "kill")
    secure.switch("s2", "start")
    secure.controller(LONG, "start")
    secure.settle()
    wait_until(lambda: secure.reaches("h3", "10.1.1.1", "-W", 1),
               "traffic flows")
