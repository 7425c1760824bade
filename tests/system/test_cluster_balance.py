"""A live cluster spreads its switches by the flows that start on them.

Switches s2 to s7 hang from s1.  Host hN, on sN, starts flows to the sink on
s1.  Each test begins with all the switches at member 1.
"""

import json

import pytest
from clusters import (MEMBERS, NewFlows, assert_audits_are_clean,
                      await_masters, give_blocks, of_switches, pin, view)
from labs import wait_for_none, wait_until
from probes import Probes

NUMBERS = range(1, 8)
SWITCHES = [f"s{n}" for n in NUMBERS]
BETA = 1.2

NETWORK = json.dumps({
    "bfd": False,
    "controller": {"idle-timeout": 2},
    "domains": {"d1": {
        "prefixes": ["10.1.0.0/24", "10.11.0.0/16"],
        "controllers": [{"capacity": 1}, {"capacity": 2}, {"capacity": 4}],
        "cluster": {"algorithm": "none", "round": 1},
        "switches": SWITCHES,
        "hosts": {"sink": {"switch": "s1", "ip": "10.1.0.8"}} | {
            f"h{n}": {"switch": f"s{n}", "ip": f"10.1.0.{n}"}
            for n in NUMBERS}}},
    "links": [["s1", switch] for switch in SWITCHES[1:]]})


@pytest.fixture(scope="module")
def star(shared_lab):
    lab = shared_lab("star").up(NETWORK)
    assert [row["capacity"] for row in view(lab, "1")["members"]] == [1, 2, 4]
    return give_blocks(lab, *lab.addresses())


def configure(lab, algorithm, capacities):
    for member in MEMBERS:
        path = lab.config_path(f"d1.{member}")
        config = json.loads(path.read_text())
        config["cluster"]["algorithm"] = algorithm
        for name, capacity in zip(MEMBERS, capacities):
            config["cluster"]["members"][name]["capacity"] = capacity
        path.write_text(json.dumps(config))
        lab.ctl(f"d1.{member}", "reload")


def await_rounds(lab, count):
    last = view(lab, "1")["rounds"] + count
    wait_until(lambda: view(lab, "1")["rounds"] >= last, "rounds have passed")


def is_balanced(report, rates, capacities):
    """By what the hosts send, and not by what the cluster has measured."""
    places = of_switches(report, "master")
    for member, capacity in zip(MEMBERS, capacities):
        share = sum(rates) * capacity / sum(capacities)
        load = sum(rate for switch, rate in zip(SWITCHES, rates)
                   if places[switch] == member)
        if not share / BETA <= load <= share * BETA:
            return False
    return True


# A heavy switch is within 6% of a member's share, and a stall while rates are
# measured can make it look too heavy for any member to take.
@pytest.mark.alone
@pytest.mark.parametrize("algorithm, capacities, rates", [
    ("gain", [1, 2, 4], [30] * 7),
    ("gain", [1, 1, 1], [63, 63] + [15] * 5),
    ("dm", [1, 1, 1], [63, 63] + [15] * 5),
], ids=["capacities", "gain", "dm"])
def test_skewed_load_is_spread_in_three_rounds_and_then_stays(
        star, algorithm, capacities, rates):
    def mismeasured():
        weights = of_switches(view(star, "1"), "weight")
        room = sum(weights.values()) * max(capacities) / sum(capacities)
        return [f"{name} starts {rate} flows/s, but weights are {weights}"
                for name, rate in zip(SWITCHES, rates)
                if weights[name] != pytest.approx(rate, rel=0.15)
                or weights[name] > 0.97 * room]

    def outcome():
        report = view(star, "1")
        return (report["rounds"] > last
                or is_balanced(report, rates, capacities)) and report

    configure(star, "none", capacities)
    with Probes(star) as probes:
        streams = [NewFlows(probes, f"h{n}", "sink", rate)
                   for n, rate in zip(NUMBERS, rates)]
        for place in "1", "auto":
            pin(star, dict.fromkeys(SWITCHES, place))
        await_masters(star, dict.fromkeys(SWITCHES, "1"))
        wait_for_none(mismeasured)

        configure(star, algorithm, capacities)
        last = view(star, "1")["rounds"] + 3
        assert is_balanced(wait_until(outcome, "three rounds have passed"),
                           rates, capacities)

        await_rounds(star, 1)
        generations = of_switches(view(star, "1"), "generation")
        await_rounds(star, 3)
        report = view(star, "1")
        assert of_switches(report, "generation") == generations
        assert is_balanced(report, rates, capacities)
        for stream in streams:
            stream.assert_each_arrived_once()
    assert_audits_are_clean(star)
