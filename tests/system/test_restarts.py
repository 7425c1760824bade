r"""Controllers and switches restart, and files change, under traffic.

             d1              d2
    h1, h1b-s11--s12 ==== s21--s22 ==== s31-h3, h3b
          (stock)  \\           h2     //  d3
                    ======= s41 =======
                         d4  h4

Under the shortest policy, traffic between d1 and d3 passes d4.  BFD is off,
since on a busy machine it could cost packets that no restart has lost.
"""

import os
import re
import signal
import time
from functools import partial
from socket import SOCK_DGRAM

import pytest
from emulated import notify
from labs import wait_until
from probes import Probes
from upkeep import (assert_nothing_stale, assert_tables_become, edited,
                    known_domains, mend, read_config, tables, wait_for_prefix)

NETWORK = """
bfd: false
controller: {flap-half-life: 0, %s}
domains:
  d1:
    prefixes: [10.1.1.0/24]
    switches: [s11, s12]
    stock: [s11]
    hosts:
      h1: {switch: s11, ip: 10.1.1.1}
      h1b: {switch: s11, ip: 10.1.1.2}
  d2:
    prefixes: [10.1.2.0/24]
    switches: [s21, s22]
    hosts: {h2: {switch: s22, ip: 10.1.2.1}}
  d3:
    prefixes: [10.1.3.0/24]
    switches: [s31]
    hosts:
      h3: {switch: s31, ip: 10.1.3.1}
      h3b: {switch: s31, ip: 10.1.3.2}
  d4:
    prefixes: [10.1.4.0/24]
    switches: [s41]
    hosts: {h4: {switch: s41, ip: 10.1.4.1}}
links: [[s11, s12], [s12, s21], [s21, s22], [s22, s31], [s12, s41], [s41, s31]]
"""

FLOWS = [("h1", "h3"), ("h3", "h1"), ("h1", "h1b"), ("h1", "h4"), ("h4", "h1")]
WITH_NEW_PREFIX = {"prefixes": ["10.1.3.0/24", "10.9.0.0/24"]}


def start_flows(probes):
    for hosts in FLOWS:
        probes.start(*hosts)
    probes.lab.settle()


@pytest.fixture(scope="module")
def network(shared_lab):
    return shared_lab("restarts").up(NETWORK % "policy: shortest")


@pytest.fixture
def probes(network):
    with Probes(network) as probes:
        start_flows(probes)
        yield probes
        mend(network)
        probes.assert_arriving()
        assert_nothing_stale(network)


def flows(lab, domain):
    return sorted(lab.ctl(domain, "flows")["flows"],
                  key=lambda flow: (flow["src"], flow["dst"]))


def restart(lab, domain):
    lab.controller(domain, "kill")
    lab.controller(domain, "start")


def assert_restart_changes_nothing(probes, domain):
    lab = probes.lab
    before = flows(lab, domain)
    assert before
    restart(lab, domain)
    lab.settle()

    # Nothing is left that it might yet delete.
    assert lab.ctl(domain, "audit")["kept"] == 0
    stats = lab.ctl(domain, "stats")
    assert (stats["flow_mod"], stats["group_mod"]) == (0, 0)
    assert flows(lab, domain) == before
    probes.assert_none_lost()


def wait_until_away(lab, domain, observer):
    wait_until(lambda: known_domains(lab, observer)[domain]["away"],
               f"{observer} shows {domain} as away")
    lab.settle()


# Controllers that come back.

@pytest.mark.parametrize("domain", ["d1", "d4"], ids=["end", "transit"])
def test_a_killed_controller_takes_over_as_things_are(probes, domain):
    assert_restart_changes_nothing(probes, domain)


@pytest.mark.parametrize("settings, domain", [
    ("policy: least-load", "d1"),
    ("policy: round-robin", "d1"),
    ("policy: multipath", "d1"),
    ("policy: shortest, forwarding: hop-by-hop", "d1"),
    ("policy: shortest, forwarding: hop-by-hop", "d4"),
])
def test_it_does_so_however_it_routes(lab, settings, domain):
    with Probes(lab.up(NETWORK % settings)) as probes:
        start_flows(probes)
        probes.start("h1b", "h3")
        lab.settle()
        assert_restart_changes_nothing(probes, domain)


def test_it_does_so_while_a_neighbours_is_dead(lab):
    with Probes(lab.up(NETWORK % "policy: shortest")) as probes:
        probes.start("h1", "h4")
        probes.start("h4", "h1")
        lab.controller("d4", "kill")
        wait_until_away(lab, "d4", "d1")

        # Not sooner: a route that has just been left has entries to change.
        probes.start("h1", "h3")
        lab.settle()
        assert_restart_changes_nothing(probes, "d1")


def test_nothing_is_lost_when_all_die_and_one_returns_first(network, probes):
    for domain in "d1", "d2", "d3", "d4":
        network.controller(domain, "kill")
    network.controller("d1", "start")
    wait_until(lambda: network.reaches("h1b", "10.1.1.1", "-W", 0.2),
               "it sets up flows, with no word from any peer")
    mend(network)
    probes.assert_none_lost()


# Switches.

@pytest.mark.parametrize("switch", ["s11", "s12"], ids=["stock", "border"])
def test_a_restarted_switch_is_refilled(network, probes, switch):
    network.switch(switch, "stop")
    network.switch(switch, "start")
    probes.assert_arriving()


def remove_all(ofctl):
    for kind in "flows", "groups", "meters":
        ofctl(f"del-{kind}")


def alter_entries(ofctl):
    ofctl("mod-flows", "ip,actions=drop")


def alter_a_group_and_a_meter(ofctl):
    group = min(re.findall(r"group_id=\d+", ofctl("dump-groups")))
    meter = min(re.findall(r"meter=\d+", ofctl("dump-meters")))
    ofctl("mod-group", f"{group},type=all")
    ofctl("mod-meter", f"{meter},pktps,band=type=drop,rate=1")


def add_foreign_ones(ofctl):
    ofctl("add-group", "group_id=77777,type=all")
    ofctl("add-meter", "meter=7777,pktps,band=type=drop,rate=1")
    ofctl("add-flow", "priority=60000,udp,actions=drop")
    ofctl("add-flow", "table=200,ipv6,actions=drop")


class TestOnSteadyTables:
    """In the module's lab, other tests' flows expire now and then."""

    @pytest.fixture(scope="class")
    def steady(self, shared_lab):
        lab = shared_lab("steady").up(NETWORK % "policy: shortest")
        with Probes(lab) as probes:
            start_flows(probes)
            yield lab, probes, tables(lab)

    def test_a_bad_file_changes_nothing(self, steady):
        lab, probes, before = steady
        with edited(lab, "d1", {"prefixes": "10.9.0.0/24", "polcy": "x"}):
            assert "config.yaml:1: polcy" \
                in lab.attempt("ctl", "d1", "reload").stderr
            probes.assert_arriving()
            assert tables(lab) == before

    @pytest.mark.parametrize("change", [remove_all, alter_entries,
                                        alter_a_group_and_a_meter,
                                        add_foreign_ones])
    def test_an_audit_undoes_what_somebody_else_did(self, steady, change):
        lab, probes, before = steady
        repaired = lab.ctl("d1", "stats")["repaired"]
        change(partial(lab.run, "ofctl", "s11"))
        lab.ctl("d1", "audit")
        lab.settle()
        assert tables(lab) == before
        assert lab.ctl("d1", "stats")["repaired"] > repaired
        probes.assert_arriving()

    def test_tables_are_put_right_without_being_asked(self, steady):
        lab, probes, before = steady
        for change in (alter_entries, alter_a_group_and_a_meter,
                       add_foreign_ones):
            change(partial(lab.run, "ofctl", "s12"))
        probes.assert_arriving()
        assert_tables_become(lab, before)

    def test_an_emptied_border_is_refilled_without_being_asked(self, steady):
        lab, probes, before = steady
        remove_all(partial(lab.run, "ofctl", "s12"))
        probes.assert_arriving()
        assert_tables_become(lab, before)


# Controllers that stay away.

def test_running_flows_outlive_the_controller_and_arp_caches(network, probes):
    network.controller("d1", "kill")
    for host in "h1", "h1b":
        network.exec(host, "ip", "neighbour", "flush", "all")
    probes.assert_none_lost()


def test_a_domain_that_is_away_is_avoided_until_it_is_the_only_way(network,
                                                                   probes):
    def transit(host, other):
        return probes.route(host, other)["domains"][1]

    assert transit("h1", "h3") == "d4"
    network.controller("d4", "kill")
    wait_until_away(network, "d4", "d1")
    assert [name for name, row in known_domains(network, "d2").items()
            if row["away"]] == ["d4"]
    assert transit("h1", "h3") == "d2"
    probes.start("h1b", "h3").frames("s21", "s22")
    probes.assert_none_lost()

    network.link("s21", "s22", "down")
    network.settle()
    assert not probes.route("h1b", "h3b")["live"]
    probes.start("h1b", "h3b").frames("s41", "s31")
    probes.assert_arriving()


def test_a_domain_that_stays_away_is_forgotten(network, probes):
    with edited(network, "d4", {"hold-time": 3}):
        network.ctl("d4", "reload")
        network.settle()
        network.controller("d4", "kill")
        for domain in "d1", "d2", "d3":
            wait_until(lambda: "d4" not in known_domains(network, domain),
                       f"{domain} has forgotten d4")
    assert "Destination Net Unreachable" in network.ping("h1", "10.1.4.1")
    probes.assert_arriving(probes.streams[FLOWS.index(("h1", "h3"))])


# Adverts.

def test_what_a_restarted_controller_says_replaces_what_it_said(network,
                                                                probes):
    with edited(network, "d3", WITH_NEW_PREFIX):
        restart(network, "d3")
        wait_for_prefix(network, "d1", "d3", "10.9.0.0/24")
    probes.assert_none_lost()


def next_advert(peer):
    """The next one of d1's prefixes."""
    while True:
        message = peer.receive()
        if message["method"] == "advert":
            advert, = message["params"]
            if (advert["domain"], advert["kind"]) == ("d1", "prefixes"):
                return advert


def test_sequence_numbers_rise_across_restarts_whatever_the_clock(daemon):
    def greet_a_new_run():
        daemon.process.kill()
        return daemon.start().add_peer()

    old = next_advert(daemon.start().add_peer())
    assert next_advert(greet_a_new_run())["seq"] > old["seq"]

    # As if the last run's clock had been a day fast.
    ahead = int(time.time() + 86400) * 1000
    peer = greet_a_new_run()
    peer.sock.sendall(notify("advert", old | {"seq": ahead}))
    wait_until(lambda: next_advert(peer)["seq"] > ahead, "it goes higher")
    assert not daemon.ask("status")["problems"]


@pytest.mark.parametrize("order", [[1, 2, 5], [5, 2, 1], [2, 5, 5, 1, 2]])
def test_the_newest_advert_wins_in_any_order(controller, order):
    peer = controller.add_peer()
    common = {"domain": "d2", "lifetime_ms": 60000}
    for seq in order:
        peer.sock.sendall(notify("advert", dict(
            common, kind="prefixes", seq=seq, prefixes=[f"10.2.{seq}.0/24"],
            locators="100.64.2.0/24", host_mtu=1500)))
    peer.sock.sendall(notify("advert", dict(common, kind="links", seq=6,
                                            borders=[])))
    d2, = wait_until(lambda: controller.ask("domains")["domains"][1:],
                     "d2 is known")
    assert d2["prefixes"] == ["10.2.5.0/24"]


# Reloads.

def send_sighup(lab, domain):
    os.kill(lab.controller_row(domain)["pid"], signal.SIGHUP)


def ask_for_reload(lab, domain):
    lab.ctl(domain, "reload")


@pytest.mark.parametrize("reload", [send_sighup, ask_for_reload])
def test_a_new_policy_moves_flows_without_loss(network, probes, reload):
    with edited(network, "d1", {"policy": "multipath"}):
        reload(network, "d1")
        wait_until(lambda: "type=select" in str(network.groups("s11")),
                   "flows are spread")
        assert probes.route("h1", "h3")["policy"] == "multipath"
        probes.assert_none_lost()
    network.settle()
    probes.assert_none_lost()


def test_a_new_prefix_is_reached_without_loss(network, probes):
    assert "Net Unreachable" in network.ping("h1", "10.9.0.1")
    network.exec("h3b", "ip", "address", "add", "10.9.0.1/24", "dev", "eth0")
    with network.configured("d3", WITH_NEW_PREFIX):
        wait_for_prefix(network, "d1", "d3", "10.9.0.0/24")
        assert network.reaches("h1", "10.9.0.1")
    network.exec("h3b", "ip", "address", "delete", "10.9.0.1/24", "dev",
                 "eth0")
    wait_until(lambda: "Net Unreachable"
               in network.ping("h1", "10.9.0.1", "-W", 0.2), "it is withdrawn")
    probes.assert_none_lost()


def test_new_port_settings_apply_without_loss(network, probes):
    ports = read_config(network, "d1")["ports"]
    ports["s11:s11-s12"] = {"mtu": 1400, "bandwidth": "7M"}
    with network.configured("d1", {"ports": ports}):
        network.settle()
        assert network.port_load("d1", "s11-s12")["bandwidth_bits_per_s"] \
            == 7_000_000
        assert "mtu = 1400" in network.ping("h1", "10.1.4.1", "-M", "do",
                                            "-s", 1472)
    network.exec("h1", "ip", "route", "flush", "cache")
    network.settle()
    probes.assert_none_lost()


def test_a_new_idle_timeout_ends_idle_flows_and_no_others(network, probes):
    def destinations():
        return {flow["dst"] for flow in flows(network, "d4")}

    with network.socket("h4", SOCK_DGRAM) as sock:
        sock.sendto(b"once", ("10.1.2.1", 9))
    wait_until(lambda: "10.1.2.1" in destinations(), "the flow is set up")
    with network.configured("d4", {"idle-timeout": 2}):
        wait_until(lambda: destinations() == {"10.1.1.1"}, "it expires")
    probes.assert_none_lost()
