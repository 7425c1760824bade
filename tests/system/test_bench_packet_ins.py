"""csrs-bench packet-ins counts what flows cause, on networks so small that the
right counts are known.  With three domains, d1 is between the others:

    d2 --- d1 --- d3
"""

import json
import re

import pytest
from benches import suite_starter, with_other_lab

SMALL = ["--min-switches", "2", "--max-switches", "3"]

# Two hosts, and the one flow between them.
TINY = [*SMALL, "--hosts", "2", "--domains", "2", "--fixed-domains", "2",
        "--flows", "1", "--fixed-flows", "1"]


@pytest.fixture
def bench(lab):
    yield from suite_starter(lab, "packet-ins")


def finish(lab, process):
    out, err = process.communicate(timeout=200)
    assert process.returncode == 0, err

    folder = lab.scratch / "bench-results"
    assert (folder / "packet-ins.txt").read_text() in out
    assert (folder / "packet-ins.png").read_bytes().startswith(b"\x89PNG")
    return out, json.loads((folder / "packet-ins.json").read_text())


def test_only_hop_by_hop_is_heard_in_transit(lab, bench):
    # Six hosts in three domains make twelve flows, four of them through d1.
    out, report = finish(lab, bench(
        *SMALL, "--hosts", "6", "--domains", "3,2", "--fixed-flows", "9",
        "--fixed-domains", "3", "--flows", "12"))
    results = {(r["forwarding"], r["domains"], r["flows"]): r
               for r in report["results"]}
    assert list(results) == [
        (forwarding, *point) for forwarding in ("source-route", "hop-by-hop")
        for point in ((2, 9), (3, 9), (3, 12))]

    for (forwarding, domains, flows), r in results.items():
        assert r["as_source"]["setups"] == flows
        assert r["total"] == sum(r[kind] for kind in
                                 ("setups", "searches", "arp", "other"))
        assert r["total"] == sum(c["total"] for c in r["controllers"])
        assert [c["domain"] for c in r["controllers"]] == [
            "d1", "d2", "d3"][:domains]
        assert all(2 <= c["switches"] <= 3 for c in r["controllers"])
        assert 0 < r["delay_ms"]["median"] < 10000
        assert r["group_mods"] > 0

        # The switches' own tables bear the controllers' counters out.
        assert flows < r["entries"] - r["entries_before"] <= r["flow_mods"]
        if forwarding == "source-route":
            assert r["setups"] == flows
            assert r["as_transit"]["total"] == 0
            assert r["as_transit"]["flow_mods"] == 0
            assert 1 <= r["searches"] < 6

    assert results["hop-by-hop", 2, 9]["setups"] == 2 * 9
    whole = results["hop-by-hop", 3, 12]
    assert whole["setups"] == 2 * 12 + 4
    assert [c["as_transit"]["setups"] for c in whole["controllers"]] == [
        4, 0, 0]
    assert whole["arp"] >= 6
    assert re.search(r"^hop-by-hop +d1 +[23] +\d+ +4 ", out, re.M)
    assert re.search(r"^source-route +d1 +[23] +\d+ +0 ", out, re.M)

    assert {key: target["met"] for key, target in report["targets"].items()
            } == {"flat": True, "transit": True, "growth": True}
    assert "missed" not in out


def test_a_network_that_asks_at_every_domain_misses_the_targets(lab, bench):
    script = ('[ "$2" = up ] && '
              '{ sed s/source-route/hop-by-hop/ | lab "$@"; exit; }')
    out, report = finish(lab, bench(
        *SMALL, "--hosts", "3", "--domains", "3", "--fixed-domains", "3",
        "--flows", "3", "--fixed-flows", "3",
        folder=with_other_lab(lab, script)))
    assert {key: target["met"] for key, target in report["targets"].items()
            } == {"flat": False, "transit": False}
    assert out.count("missed") == 2


def test_a_lost_packet_gives_no_result(lab, bench):
    script = ('[ "$2" = up ] && { lab "$@" && for h in h1_1 h2_1; do '
              'lab "$1" exec $h ip route replace default dev lo; done; '
              'exit; }')
    process = bench(*TINY, folder=with_other_lab(lab, script))
    _, err = process.communicate(timeout=200)
    assert process.returncode == 1
    assert "source-route on 2 domains: the packet from h" in err
    assert "did not arrive" in err
    assert not list((lab.scratch / "bench-results").iterdir())


@pytest.mark.parametrize("args", ["--domains 1,2", "--flows 0", "--hosts 8",
                                  "--min-switches 26"])
def test_a_bad_option_is_wrong_usage(bench, args):
    process = bench(*args.split())
    _, err = process.communicate(timeout=60)
    assert process.returncode == 2
    assert args.split()[0] in err
