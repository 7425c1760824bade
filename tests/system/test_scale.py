"""csrs-sim network and csrs-bench scale.  Neither needs a switch."""

import json
import subprocess

import pytest

from labs import BIN
from test_sim import chain, sim


def survey(tmp_path, text, *args):
    (tmp_path / "lab.yaml").write_text(text)
    done = sim("--json", "network", tmp_path / "lab.yaml", *args)
    assert done.returncode == 0, done.stderr
    found = json.loads(done.stdout)
    return found, {phase["phase"]: phase for phase in found["phases"]}


def test_on_a_line_each_advert_crosses_each_session_once(tmp_path):
    line = chain(range(5), zip(range(4), range(1, 5)))
    found, phases = survey(tmp_path, line, "--link", "s2,s1")
    assert (found["domains"], found["sessions"]) == (5, 4)
    assert [(p["messages"], p["rounds"]) for p in phases.values()] == [
        (2 * 5 * 4, 4), (2 * 4, 3), (2 * 4, 3)]

    # Two domains are cut off from three, in both directions.
    assert [(p["routes"], p["routes_missing"]) for p in phases.values()] == [
        (20, 0), (20, 12), (20, 0)]
    assert phases["start"]["figures"]["route_domains"] == {
        "least": 2, "mean": 3, "most": 5}


def test_on_a_ring_routes_go_round_a_failed_link(tmp_path):
    ring = chain(range(5), [(n, (n + 1) % 5) for n in range(5)])
    _, phases = survey(tmp_path, ring)
    down = phases["link-down"]

    # The link serves one pair of neighbours, and two pairs two hops apart.
    assert (down["routes_moved"], down["routes_missing"]) == (6, 0)
    assert down["figures"]["preroutes_moved"]["mean"] == pytest.approx(6 / 5)
    assert down["figures"]["route_domains"]["most"] == 5
    assert phases["link-up"]["figures"]["route_domains"]["most"] == 3


def test_only_borders_have_tables_that_grow_with_the_network(tmp_path):
    def figures(domains):
        text = subprocess.check_output(
            [BIN / "csrs-lab", "generate", "ring", "--domains", str(domains)],
            text=True, timeout=60)
        return survey(tmp_path, text)[1]["start"]["figures"]

    small, large = figures(20), figures(120)
    assert 20 <= small["preroutes_at_border"]["mean"] < 30
    assert 120 <= large["preroutes_at_border"]["mean"] < 130
    assert large["rules_at_interior"]["mean"] == pytest.approx(
        small["rules_at_interior"]["mean"], rel=0.1)


def test_a_lone_switch_has_no_link_to_fail(tmp_path):
    lone = "domains: {d1: {prefixes: [10.1.1.0/24], switches: [s1]}}\n"
    assert list(survey(tmp_path, lone)[1]) == ["start"]
    assert "MESSAGES" in sim("network", tmp_path / "lab.yaml").stdout

    done = sim("network", tmp_path / "lab.yaml", "--link", "s1,s2")
    assert (done.returncode, done.stdout) == (1, "")
    assert 'no link "s1,s2"' in done.stderr


def bench(tmp_path, *args):
    return subprocess.run(
        [BIN / "csrs-bench", "--output", tmp_path, "scale", *args], text=True,
        capture_output=True, timeout=120)


def test_a_controller_takes_in_changes_in_every_place(tmp_path):
    done = bench(tmp_path, "--domains", "100,50", "--links", "2",
                 "--flows", "60")
    assert done.returncode == 0, done.stderr
    assert (tmp_path / "scale.txt").read_text() in done.stdout
    assert (tmp_path / "scale.png").read_bytes().startswith(b"\x89PNG")

    sizes = json.loads((tmp_path / "scale.json").read_text())["sizes"]
    assert [size["domains"] for size in sizes] == [50, 100]
    for size in sizes:
        assert size["flows"] == 60
        assert size["rules"] > size["borders"] * (size["domains"] - 1) > 0
        changes = {change["link"]: change for change in size["changes"]}
        assert list(changes) == ["remote", "interior", "border"]
        assert changes["interior"]["mods"]["min"] > 0
        assert changes["border"]["mods"]["min"] > 0


def test_a_network_too_small_to_measure_is_refused(tmp_path):
    done = bench(tmp_path, "--domains", "10")
    assert done.returncode == 2
    assert "--domains" in done.stderr
