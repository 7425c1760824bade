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
