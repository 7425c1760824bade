"""Long source routes, and the hop-by-hop baseline."""

import re

import pytest

from labs import square_with


def test_tcp_crosses_twelve_domains_with_no_packet_in_in_transit(lab):
    lab.up("bfd: false\ndomains:\n" + "".join(
        f"  d{n}: {{prefixes: [10.1.{n}.0/24], switches: [in{n}, out{n}],"
        f" hosts: {{h{n}: {{switch: in{n}, ip: 10.1.{n}.1}}}}}}\n"
        for n in range(1, 13)) + "links:\n" + "".join(
        f"  - [in{n}, out{n}]\n" + (n < 12) * f"  - [out{n}, in{n + 1}]\n"
        for n in range(1, 13)))
    lab.assert_tcp_arrives("h1", "h12", "10.1.12.1", 2_000_000)

    assert "ttl=52" in lab.ping("h1", "10.1.12.1")
    route = lab.ctl("d1", "route", "10.1.1.1", "10.1.12.1")
    assert (len(route["domains"]), route["waypoints"]) == (12, ["in12"])
    for n in range(2, 12):
        heard = lab.packet_ins(f"d{n}")
        assert heard["flow_setup"] == heard["other"] == heard["arp"] == 0


@pytest.mark.parametrize("policy", [
    "policy: shortest", "policy: round-robin", "policy: least-load",
    "load-source: inquiry"])
def test_hop_by_hop_needs_no_patched_switch(lab, policy):
    lab.up(re.sub(r"    switches: (.*)\n", r"\g<0>    stock: \1\n",
                  square_with(f"forwarding: hop-by-hop, {policy}")))
    switches = lab.ctl("d1", "switches")["switches"]
    assert not any(switch["lsrr"] for switch in switches)

    assert "ttl=61" in lab.ping("h11", "10.1.3.3")
    way = lab.ctl("d1", "route", "10.1.1.1", "10.1.3.3")["domains"]
    for domain in ("d1", "d2", "d3", "d4"):
        assert lab.packet_ins(domain)["flow_setup"] == (domain in way)
        assert len(lab.ctl(domain, "flows")["flows"]) == 2 * (domain in way)

    lab.assert_tcp_arrives("h12", "h32", "10.1.3.2", 200_000)
    assert lab.reaches("h23", "10.1.4.2", "-M", "do", "-s", 1472)
    assert "Time to live exceeded" in lab.ping("h11", "10.1.3.3", "-t", 2)


def test_domains_that_forward_differently_are_named(lab):
    done = lab.attempt("up", lab.file("""
domains:
  d1: {prefixes: [10.1.1.0/24], switches: [s1]}
  d2: {prefixes: [10.1.2.0/24], switches: [s2],
       controller: {forwarding: hop-by-hop}}
links: [[s1, s2]]
"""))
    assert done.returncode == 1
    assert "all domains need the same" in done.stderr
