"""csrs-lab generate, against each shape's definition."""

from collections import Counter

import pytest

from sketches import Sketch, csrs_lab, parts_of

SHAPES = ["transit-stub", "grid", "ring", "fat-tree"]


def generate(line):
    return Sketch("generate", *line.split())


@pytest.mark.parametrize("n", [1, 2, 7])
@pytest.mark.parametrize("shape", SHAPES)
def test_every_domain_is_connected_and_so_is_the_whole(tmp_path, shape, n):
    made = generate(f"{shape} --domains {n} --hosts 2")
    assert len(made.domains) == n and len(made.hosts) == 2 * n
    assert not made.broken_domains()
    assert len(parts_of(made.switches, made.edges)) == 1
    made.assert_routes(tmp_path, "h1_1", f"h{n}_2")


def test_a_ring_and_a_grid_join_their_neighbours():
    assert generate("ring --domains 4").border_links() \
        == [(1, 2), (1, 4), (2, 3), (3, 4)]
    assert generate("grid --domains 2x3").border_links() \
        == [(1, 2), (1, 4), (2, 3), (2, 5), (3, 6), (4, 5), (5, 6)]


def test_every_stub_has_one_or_two_providers():
    links = generate("transit-stub --domains 50 --transit 4").border_links()
    providers = Counter(b for a, b in links if a <= 4 < b)
    assert set(providers) == set(range(5, 51))
    assert set(providers.values()) == {1, 2}
    assert len(parts_of(range(1, 5), links)) == 1


def test_a_fat_tree_has_k_ports_on_every_switch():
    made = generate("fat-tree --pods 6 --hosts 9")
    ports = Counter([*sum(made.edges, ()), *made.hosts.values()])
    assert len(ports) == 5 * 6 * 6 // 4
    assert set(ports.values()) == {6}


def test_the_seed_picks_the_network_and_the_first_line_repeats_it():
    line = "transit-stub --domains 30 --switches 3-5 --seed"
    made = generate(f"{line} 7")
    assert set(made.sizes) == {3, 4, 5}
    assert made.edges != generate(f"{line} 8").edges
    assert made.edges == generate(f"{line} 7 --hosts 3").edges
    assert Sketch(*made.text.splitlines()[0].split()[2:]).text == made.text


def test_a_prefix_grows_with_its_hosts():
    made = generate("ring --domains 2 --hosts 254 --bandwidth 2.5G")
    assert [domain["prefixes"] for domain in made.file["domains"].values()] \
        == [["10.1.2.0/23"], ["10.1.4.0/23"]]
    assert made.file["defaults"] == {"bandwidth": "2.5G"}


@pytest.mark.parametrize("line, message", [
    ("rign", '"ring"'),
    ("ring --pods 4", "--pods does not go with ring"),
    ("ring --switches 5-3", "cannot have from 5 to 3 switches"),
    ("fat-tree --pods 5", "an even number of pods"),
    ("transit-stub --transit 5", "4 domains cannot include 5"),
    ("grid --bandwidth 100", "needs a unit"),
])
def test_wrong_usage_is_explained(line, message):
    done = csrs_lab("generate", *line.split())
    assert (done.returncode, done.stdout) == (2, "")
    assert message in done.stderr
