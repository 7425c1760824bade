"""csrs-sim, against the worked examples."""

import json
import subprocess

import pytest

from labs import BIN, SQUARE, square_with


def sim(*args):
    return subprocess.run([BIN / "csrs-sim", *map(str, args)], text=True,
                          capture_output=True, cwd="/", timeout=60)


def route(*args):
    done = sim("--json", "route", *args)
    assert done.returncode == 0, done.stderr
    return json.loads(done.stdout)


@pytest.fixture
def write(tmp_path):
    def write(text):
        (tmp_path / "lab.yaml").write_text(text)
        return tmp_path / "lab.yaml"
    return write


def chain(names, links):
    """A lab of one switch and one host a domain."""
    nets = {n: f"10.{n // 256}.{n % 256}" for n in names}
    return "domains:\n" + "".join(
        f"  d{n}: {{prefixes: [{net}.0/24], switches: [s{n}],"
        f" hosts: {{h{n}: {{switch: s{n}, ip: {net}.1}}}}}}\n"
        for n, net in nets.items()) + "links:\n" + "".join(
        f"  - [s{a}, s{b}]\n" for a, b in links)


@pytest.mark.parametrize("source, by_d4, by_d2", [
    ("advertised", [0.1, 0.1, 0.15, 0.05], 0.77),
    ("inquiry", [0.1, 0.1, 0.15, 0.05, 0.01], 0.82),
])
def test_the_square_gives_the_published_sums(write, source, by_d4, by_d2):
    found = route(write(square_with(f"load-source: {source}")), "h11", "h33")
    assert found["domains"] == ["d1", "d4", "d3"]
    assert found["waypoints"] == ["s41", "s43", "s31"]
    assert found["metric"] == round(sum(by_d4), 2)

    chosen, other = found["candidates"]
    assert [link["load"] for link in chosen["links"]] == by_d4
    assert (other["domains"], other["metric"]) == (["d1", "d2", "d3"], by_d2)
    assert found == route(SQUARE, "h11", "h33", "--load-source", source)


def test_the_policy_can_be_named():
    found = route(SQUARE, "h11", "h33", "--policy", "shortest")
    assert (found["policy"], found["metric"]) == ("shortest", 4)


def terms(route):
    return [route[key] for key in ("metric", "domain_count", "flow_operations",
                                   "available_bits_per_s")]


@pytest.mark.parametrize("settings, metric, operations", [
    ("alpha: 1", 3 / 4 + 4 / 8 + (1 - 18 / 50), 4),
    ("forwarding: hop-by-hop", 3 / 4 + 6 / 8 + (1 - 18 / 50), 6),
    ("alpha: 0.5, beta: 0, gamma: 5", 0.5 * 3 / 4 + 5 * (1 - 18 / 50), 4),
])
def test_the_composite_metric_comes_with_its_terms(write, settings, metric,
                                                   operations):
    found = route(write(square_with(settings)), "h11", "h33",
                  "--policy", "composite")
    assert found["domains"] == ["d1", "d4", "d3"]
    assert terms(found) == [pytest.approx(metric), 3, operations, 18e6]
    assert terms(found["candidates"][0]) == terms(found)


def test_inside_a_domain_composite_takes_the_fewest_hops():
    found = route(SQUARE, "h11", "h13", "--policy", "composite")
    assert terms(found) == [1 / 4 + 4 / 8, 1, 4, None]
    assert [link["to"] for link in found["candidates"][0]["links"]] == ["s13"]


def test_a_wide_route_that_does_not_fit_gives_way_to_one_that_does(write):
    """Beside each narrow link of a line there is a wide way round."""
    def lab(n):
        text = chain([*range(n + 1), *range(100, 100 + n)],
                     [link for i in range(n)
                      for link in [(i, 100 + i), (100 + i, i + 1)]])
        return write("controller: {policy: composite, gamma: 5}\n" + text
                     + "".join(f"  - {{ends: [s{i}, s{i + 1}],"
                               " bandwidth: 1M}\n" for i in range(n)))

    assert len(route(lab(8), "h0", "h8")["domains"]) == 17
    found = route(lab(12), "h0", "h12")
    assert found["domains"] == [f"d{i}" for i in range(13)]
    assert [c["fits"] for c in found["candidates"]] == [True, False]


def test_the_ring_is_crossed_the_short_way(write):
    ring = [1, 2, 6, 5, 4, 3]
    lab = write(chain(ring, zip(ring, ring[1:] + ring[:1])))
    assert route(lab, "h1", "h6")["domains"] == ["d1", "d2", "d6"]


def test_a_route_through_500_domains_needs_one_waypoint(write):
    lab = write(chain(range(500), zip(range(499), range(1, 500))))
    found = route(lab, "h0", "h499")
    assert (len(found["domains"]), found["waypoints"]) == (500, ["s499"])


def test_people_see_each_candidate_link_by_link():
    lines = [" ".join(line.split())
             for line in sim("route", SQUARE, "h11", "h33").stdout.split("\n")]
    assert "candidate 1: d1,d4,d3, metric 0.4, chosen" in lines
    assert "candidate 2: d1,d2,d3, metric 0.77" in lines
    assert "s21 s22 d2 virtual 1 50.0% 100" in lines


@pytest.mark.parametrize("args, status, complaint", [
    (["h1", "h2"], 1, "no route from h1 to h2"),
    (["h1", "h22"], 1, 'no host "h22"; did you mean "h2"?'),
    (["h1", "h2", "--policy", "shortst"], 2, 'did you mean "shortest"?'),
])
def test_what_cannot_be_answered_is_explained(write, args, status, complaint):
    done = sim("route", write(chain([1, 2], [])), *args)
    assert (done.returncode, done.stdout) == (status, "")
    assert complaint in done.stderr
