"""csrs-bench mobility moves hosts, measures the routes that they get, and
gives no result for a network that does not work.  How fast anything is, is not
a test's affair.

    d1 - d2     The trial's hosts start in opposite corners,
    |    |      and the mover goes next to its correspondent.
    d3 - d4
"""

import itertools
import json

import pytest
from benches import suite_starter, with_other_lab

TINY = "--grids 2x2 --trials 1 --kilobytes 20".split()


@pytest.fixture
def bench(lab):
    yield from suite_starter(lab, "mobility")


def test_every_part_is_measured_and_reported(lab, bench):
    process = bench(*TINY, "--moves", "1", "--max-domains", "100")
    out, err = process.communicate(timeout=300)
    assert (process.returncode, err) == (0, "")

    folder = lab.scratch / "bench-results"
    results = json.loads((folder / "mobility.json").read_text())
    assert [(r["network"], r["target_ms"], r["sender"])
            for r in results["handover"]] == [
        (*network, sender) for network in (("square", 100), ("2x2", 200))
        for sender in ("mover", "correspondent")]
    for result in results["handover"]:
        [ms] = result["samples_handover_ms"]
        assert result["handover_ms"]["median"] == ms > 0
        assert result["met"] == (ms <= result["target_ms"])

    # The direct link, or else the way round the other three sides.
    domains = {r["handover"]: r["domains"]["mean"] for r in results["routes"]}
    assert domains.pop("composite") in (2, 4)
    assert domains == {"shortest": 2, "through-home": 4}
    assert [(r["alpha"], r["beta"], r["gamma"]) for r in results["weights"]
            ] == list(itertools.product((1, 5), repeat=3))
    for result in results["routes"] + results["weights"]:
        [trip] = result["trips"]
        assert {trip["correspondent"], trip["home"]} in ({"d1", "d4"},
                                                         {"d2", "d3"})
        assert 0 < trip["fastest_round_trip_ms"] <= trip["round_trip_ms"]
        assert result["transfer_s"]["mean"] == trip["transfer_s"] > 0

    assert [(r["switches_per_domain"], r["domains"])
            for r in results["choosing"]] == [
        (1, 30), (1, 100), (4, 30), (4, 100)]

    assert (folder / "mobility.txt").read_text() in out
    assert "5 to 20 Mb/s (1/20 of the published speeds)" in out
    for part in "handover", "routes", "weights", "choosing":
        plot = folder / f"mobility-{part}.png"
        assert plot.read_bytes().startswith(b"\x89PNG")


@pytest.mark.parametrize("protocol, message", [
    ("icmp", "does not answer"),
    ("tcp", "the transfer stopped after 0 of 20000 bytes"),
])
def test_a_move_that_breaks_traffic_gives_no_result(lab, bench, protocol,
                                                    message):
    script = ('[ "$2" = move ] && '
              f'lab "$1" exec h2 ip rule add ipproto {protocol} blackhole')
    process = bench(*TINY, "--parts", "routes",
                    folder=with_other_lab(lab, script))
    _, err = process.communicate(timeout=200)
    assert process.returncode == 1
    assert "2x2, composite, trial 1" in err and message in err
    assert not list((lab.scratch / "bench-results").iterdir())


@pytest.mark.parametrize("args", ["--parts all", "--grids 6x7", "--moves 0",
                                  "--trials 16", "--scale 0"])
def test_a_bad_option_is_wrong_usage(bench, args):
    process = bench(*args.split())
    _, err = process.communicate(timeout=60)
    assert process.returncode == 2
    assert args.split()[0] in err
