r"""Each metric moves by the right amount when its event happens.  Migrations
and the quorum are in test_cluster.py.

    h1, rover - s11 ----- s12 ==== s21 - h2
                  \       /         d2
              d1   - s13 -
"""

import re
from contextlib import contextmanager

import pytest
from pytest import approx

from labs import ROOT, frozen, wait_until
from scraping import promtool, scrape_lab

NETWORK = """
bfd: false
controller: {flap-half-life: 0, load-window: 1, idle-timeout: 600,
             policy: shortest}
domains:
  d1:
    prefixes: [10.1.1.0/24]
    switches: [s11, s12, s13]
    hosts:
      h1: {switch: s11, ip: 10.1.1.1}
      rover: {switch: s11, ip: 10.1.1.2}
  d2:
    prefixes: [10.1.2.0/24]
    switches: [s21]
    hosts: {h2: {switch: s21, ip: 10.1.2.1}}
links: [{ends: [s11, s12], bandwidth: 10M}, [s12, s13], [s13, s11], [s12, s21]]
"""

H2 = "10.1.2.1"
DELAY = "csrs_setup_delay_seconds"
FAILURES = "links_lost", "failovers", "routes_lost"


@pytest.fixture(scope="module")
def network(shared_lab):
    """With one flow each way between h1 and h2."""
    lab = shared_lab("metrics").up(NETWORK)
    assert lab.reaches("h1", H2)
    lab.settle()
    return lab


@contextmanager
def growth(lab, domain):
    """Yields a function that tells how much a series has grown by now."""
    before = scrape_lab(lab, domain)
    yield lambda *args, **labels: (scrape_lab(lab, domain)(*args, **labels)
                                   - before(*args, **labels))


def failures(grown):
    return [grown(f"csrs_{key}_total") for key in FAILURES]


def send_to(lab, *addresses):
    lab.exec("h1", "bash", "-c", "for a; do echo >/dev/udp/$a/9; done", "bash",
             *addresses)


def test_promtool_accepts_the_page(network):
    scrape_lab(network, "d1").assert_valid()


def test_the_gauges_are_those_of_the_lab(network):
    page = scrape_lab(network, "d1")
    assert [page(f"csrs_{name}") for name in (
        "switches", "hosts", "flows", "domains", "peers", "problems",
        "cluster_quorum")] == [3, 1, 1, 2, 1, 0, 1]
    version = network.run("--version").split()[-1]
    assert page("csrs_build_info", version=version, domain="d1") == 1
    assert {labels["port"]: (labels["remote_domain"], value)
            for labels, value in page.series("csrs_link_up", switch="s12")
            } == {"s12-s11": ("d1", 1), "s12-s13": ("d1", 1),
                  "s12-s21": ("d2", 1)}


def test_each_new_flow_is_a_packet_in_and_a_delay(network):
    with growth(network, "d1") as grown:
        send_to(network, *(f"10.1.2.{n}" for n in range(101, 106)))
        wait_until(lambda: grown(f"{DELAY}_count") == 5, "five are set up")
        assert grown("csrs_packet_ins_total", kind="flow_setup") == 5
        assert grown(f"{DELAY}_bucket", le="+Inf") == 5
        assert grown("csrs_flows") == 5
        assert grown(f"{DELAY}_sum") > 0


def test_a_set_up_that_waits_for_an_answer_shows_the_wait(network):
    """d2 cannot answer the inquiry, so d1 waits until it gives up."""
    settings = {"policy": "least-load", "load-source": "inquiry"}
    with network.configured("d1", settings), growth(network, "d1") as grown, \
            frozen(network.controller_row("d2")["pid"]):
        send_to(network, "10.1.2.110")
        wait_until(lambda: grown(f"{DELAY}_count") == 1, "it is set up")
        assert grown(f"{DELAY}_bucket", le="0.1") == 0
        assert 0.1 < grown(f"{DELAY}_sum") < 20


def test_the_load_of_a_link_is_what_is_sent_over_it(network):
    def link(name, port):
        return scrape_lab(network, "d1")(f"csrs_link_{name}", port=port)

    # Headers add 42 bytes to each 1,400.
    bytes_per_s = 2e6 / 8 * 1442 / 1400
    network.start_udp("h1", "h2", "2M")
    for name, port, expected in [
            ("transmit_bytes_per_second", "s11-s12", bytes_per_s),
            ("receive_bytes_per_second", "s12-s11", bytes_per_s),
            ("load_ratio", "s11-s12", bytes_per_s * 8 / 10e6)]:
        wait_until(lambda: link(name, port) == approx(expected, rel=0.05),
                   f"{name} is {expected}")
    assert link("bandwidth_bytes_per_second", "s11-s12") == 10e6 / 8
    assert link("load_ratio", "s11-s13") < 0.001


@pytest.mark.parametrize("a, b, expected", [
    ("s11", "s13", [1, 0, 0]), ("s11", "s12", [1, 1, 0]),
    ("s12", "s21", [1, 0, 1]),
], ids=["unused", "gone round", "the only way"])
def test_a_cut_counts_once_and_its_mending_not_at_all(network, a, b, expected):
    """All of h1's flows share one route."""
    with growth(network, "d1") as grown:
        for state, change in ("down", -1), ("up", 0):
            network.link(a, b, state)
            wait_until(lambda: grown("csrs_link_up", port=f"{a}-{b}")
                       == change, f"the link is {state}")
            network.settle()
            assert failures(grown) == expected


def test_a_link_that_gets_another_bandwidth_is_not_lost(network):
    ports = {"s11:s11-s13": {"bandwidth": "8M", "mtu": 1540}}
    with growth(network, "d1") as grown, \
            network.configured("d1", {"ports": ports}):
        wait_until(lambda: scrape_lab(network, "d1")(
            "csrs_link_bandwidth_bytes_per_second", port="s13-s11") == 1e6,
            "the far end has heard")
        assert grown("csrs_links_lost_total") == 0


def test_a_move_is_one_handover_in_each_domain(network):
    assert network.reaches("rover", H2)
    with growth(network, "d1") as home, growth(network, "d2") as visited:
        network.move("rover", "s21")
        wait_until(lambda: network.reaches("rover", H2), "it has moved")
        network.settle()
        assert home("csrs_handovers_total") == 1
        assert visited("csrs_handovers_total") == 1


def test_a_peer_goes_and_comes(network):
    def peers():
        page = scrape_lab(network, "d1")
        return page("csrs_peers"), page("csrs_peer_up", peer="d2")

    network.controller("d2", "kill")
    wait_until(lambda: peers() == (0, 0), "it has gone")
    network.controller("d2", "start")
    wait_until(lambda: peers() == (1, 1), "it is back")
    network.settle()


def test_every_counter_of_stats_is_a_metric(network):
    def counters():
        stats = network.ctl("d1", "stats")
        return stats.pop("packet_in") | stats

    first, page, last = counters(), scrape_lab(network, "d1"), counters()
    for key in first:
        found = page.series("csrs_packet_ins_total", kind=key)
        value = found[0][1] if found else page(
            "csrs_" + key.replace("_mod", "_mods") + "_total")
        assert first[key] <= value <= last[key], key


def test_the_manual_lists_every_family_and_its_examples_are_valid(network,
                                                                  tmp_path):
    manual = (ROOT / "docs" / "metrics.md").read_text()
    families = re.findall(r"^# TYPE (\w+)", scrape_lab(network, "d1").text,
                          re.M)
    assert set(re.findall(r"(csrs_\w+?)(?:_bucket)?\b", manual)) \
        == set(families)

    config, rules = re.findall(r"```yaml\n(.*?)```", manual, re.S)
    (tmp_path / "prometheus.yml").write_text(config)
    (tmp_path / "csrs-alerts.yml").write_text(rules)
    promtool("check", "config", tmp_path / "prometheus.yml")
