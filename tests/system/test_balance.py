"""csrs-sim balance and csrs-bench balance, as programs.  The unit tests have
the algorithms."""

import copy
import json
import subprocess

import pytest

from labs import BIN

ALGORITHMS = ["ci", "di", "ncm", "lcm", "spcm", "dm", "gain"]
PAIR = {
    "controllers": [{"capacity": 300, "neighbours": [1]},
                    {"capacity": 300, "neighbours": [0]}],
    "switches": [{"weight": 2, "reach": [0, 1], "master": 0},
                 {"weight": 2, "reach": [0], "master": 0}],
}
GONE = object()


def changed(path, value):
    problem = parent = copy.deepcopy(PAIR)
    for step in path[:-1]:
        parent = parent[step]
    parent[path[-1]] = value
    if value is GONE:
        del parent[path[-1]]
    return problem


@pytest.fixture
def sim(tmp_path):
    def sim(problem, *args):
        if not isinstance(problem, bytes):
            problem = json.dumps(problem).encode()
        (tmp_path / "p.json").write_bytes(problem)
        return subprocess.run([BIN / "csrs-sim", "balance", "p.json", *args],
                              text=True, capture_output=True, cwd=tmp_path,
                              timeout=60)
    return sim


def answer(done):
    assert done.returncode == 0, done.stderr
    found = json.loads(done.stdout)
    return found["masters"], found["moves"], found["sigma"]


@pytest.mark.parametrize("algorithm", ALGORITHMS)
def test_the_pair_is_balanced_by_all_but_di(sim, algorithm):
    assert answer(sim(PAIR, "--json", "--algorithm", algorithm)) == (
        ([0, 0], 0, 2) if algorithm == "di" else ([1, 0], 1, 0))


def test_people_get_tables(sim):
    assert [line.split() for line in sim(PAIR).stdout.splitlines()] == [
        "gain: 1 move, sigma 0, value 2".split(), [],
        ["CONTROLLER", "SWITCHES", "LOAD", "SHARE", "LIMIT"],
        ["0", "1", "2", "2", "2.4"], ["1", "1", "2", "2", "2.4"], [],
        ["SWITCH", "WEIGHT", "FROM", "TO"], ["0", "2", "0", "1"]]


def test_what_may_be_left_out(sim):
    bare = {"controllers": [{}, {}], "switches": PAIR["switches"]}
    assert answer(sim(bare, "--json", "--algorithm=ncm")) == ([1, 0], 1, 0)
    for master, algorithm in (GONE, "ci"), (None, "gain"):
        problem = changed(["switches", 0, "master"], master)
        assert answer(sim(problem, "--json", "--algorithm", algorithm)) == (
            [1, 0], 0, 0)


def test_values_follow_the_order_of_reach(sim):
    problem = {"controllers": [{}, {}], "switches": [
        {"weight": 1, "reach": [0, 1], "values": [5, 2], "master": 0},
        {"weight": 1, "reach": [1, 0], "values": [3, 1], "master": 0}]}
    found = json.loads(sim(problem, "--json", "--algorithm", "spcm").stdout)
    assert (found["masters"], found["value"]) == ([0, 1], 8)


@pytest.mark.parametrize("encoding", ["utf-8-sig", "utf-16", "utf-16-be"])
def test_a_file_from_windows_reads_the_same(sim, encoding):
    text = json.dumps(PAIR, indent="\t").replace("\n", "\r\n") + "\r\n"
    assert answer(sim(text.encode(encoding), "--json")) == ([1, 0], 1, 0)


@pytest.mark.parametrize("path, value, message", [
    (["controllers"], [], "controllers: there must be 1 to"),
    (["switches"], GONE, "switches: is missing"),
    (["controllers", 1, "capacity"], 0, "controllers[1].capacity: 0 is not"),
    (["controllers", 0, "neighbors"], [1],
     'controllers[0]: unknown key "neighbors"; did you mean "neighbours"?'),
    (["controllers", 0, "neighbours"], [1, 2],
     "controllers[0].neighbours[1]: there is no controller 2"),
    (["switches", 1], 7, "switches[1]: expected an object, not a number"),
    (["switches", 1, "weight"], -1, "switches[1].weight: -1 is not"),
    (["switches", 1, "weight"], "2", "switches[1].weight: expected a number"),
    (["switches", 1, "reach"], [], "switches[1].reach: a switch must reach"),
    (["switches", 1, "reach"], [0, 0], "switches[1].reach[1]: repeats"),
    (["switches", 1, "reach"], [0.5], "switches[1].reach[0]: expected"),
    (["switches", 1, "master"], GONE, "switches[1].master: is missing; gain"),
    (["switches", 1, "master"], 1, "switches[1].master: controller 1 is not"),
    (["switches", 0, "values"], [1], "switches[0].values: has 1, but"),
])
def test_a_bad_problem_gets_place_and_cause(sim, path, value, message):
    done = sim(changed(path, value))
    assert (done.returncode, done.stdout) == (1, "")
    assert done.stderr.startswith("csrs-sim: p.json: " + message)


@pytest.mark.parametrize("text, message", [
    (b"", "p.json:1: empty input"),
    (b'{"controllers": [],\n\n "switches": [1,]}', "p.json:3: syntax error"),
    (b'{"controllers": [{},\r\n]}', "remove the last comma"),
    (b'{\n// note\n}', "'/'; JSON has no comments"),
    (json.dumps(PAIR).encode() + b"\n{}", "p.json:2: text follows the end"),
    (b'{"switches": [{"weight": "\\":}"}, {"weight": 1,\n "weight" : 2}]}',
     "p.json:2: this key is given twice (column 2)"),
])
def test_bad_json_gets_its_line(sim, text, message):
    done = sim(text)
    assert done.returncode == 1 and message in done.stderr


def test_a_mistyped_algorithm_is_wrong_usage(sim):
    done = sim(PAIR, "--algorithm", "gian")
    assert done.returncode == 2 and "gain" in done.stderr


def test_the_experiment_is_run_reported_and_drawn(tmp_path):
    done = subprocess.run(
        [BIN / "csrs-bench", "--output", tmp_path, "balance", "--rounds", "2",
         "--draws", "1", "--parts", "experiment"], text=True,
        capture_output=True, timeout=200)
    assert done.returncode == 0, done.stderr
    assert (tmp_path / "balance.txt").read_text() in done.stdout
    assert (tmp_path / "balance.png").read_bytes().startswith(b"\x89PNG")

    found = json.loads((tmp_path / "balance.json").read_text())["experiment"]
    series = {(s["hot_spot"], s["total_weight"], s["algorithm"]): s
              for s in found["series"]}
    assert list(series) == [
        (hot, total, algorithm) for hot in (False, True)
        for total in ("changing", "fixed") for algorithm in ALGORITHMS]
    for s in series.values():
        assert len(s["sigma"]) == len(s["moves"]) == len(s["value"]) == 2
        assert 10000 < s["value"][0] < 30000

    # The 716 switches of the hot spot, tripled, add 14% to the total.
    changing, fixed = (series[True, total, "di"]["sigma"][0]
                       for total in ("changing", "fixed"))
    assert changing / fixed == pytest.approx(1.143, abs=0.03)
    assert [s["algorithm"] for s in found["speed"]] == ALGORITHMS

    middle = found["hot_spot"]["middle"]
    assert 1 < middle["gain"][0]["worst"] <= 1.10
    assert middle["gain"][0]["moves"] < middle["ncm"][0]["moves"]
