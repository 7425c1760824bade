r"""What a person at a terminal gets: completion, suggestions and progress.

    ann -- west1 -- west2 ---- east1 -- bob
           \__ west ___/       east
"""

import re
import shutil
import socket
import subprocess
import tempfile
from pathlib import Path

import pytest

from labs import BIN, ROOT
from terminals import Terminal

PAIR = """
bfd: false
domains:
  west:
    prefixes: [10.1.1.0/24]
    controllers: [{}]
    switches: [west1, west2]
    hosts: {ann: {switch: west1, ip: 10.1.1.1}}
  east:
    prefixes: [10.1.2.0/24]
    switches: [east1]
    hosts: {bob: {switch: east1, ip: 10.1.2.1}}
links: [[west1, west2], [west2, east1]]
"""
CHAIN = """graph [ node [ id 1 ] node [ id 2 ] node [ id 3 ]
  edge [ source 1 target 2 ] edge [ source 2 target 3 ] ]"""
ODD_NAME = "x $(touch ran);'é"

ERASE = "\r\x1b[K"
TAB, INSERT_ALL, LINE_START, LINE_END = "\t", "\x1b*", "\x01", "\x05"


def environment(lab, **more):
    return {**lab.env, "PATH": f"{BIN}:/usr/bin:/bin", "TERM": "xterm",
            "LC_ALL": "C.UTF-8", "HOME": str(lab.scratch), **more}


def in_pipe(lab, line):
    return subprocess.run(line.split(), env=environment(lab), cwd=lab.scratch,
                          capture_output=True, text=True)


def on_terminal(lab, line, status=0, columns=80, **env):
    with Terminal(line.split(), columns, env=environment(lab, **env),
                  cwd=lab.scratch) as terminal:
        shown = terminal.read()
        assert terminal.process.wait() == status, shown
        return shown


@pytest.fixture(scope="module")
def pair(shared_lab):
    lab = shared_lab("pair")
    lab.shown = on_terminal(lab, f"csrs-lab up {lab.file(PAIR).name}")
    lab.run("ping-all", "--tries=5")
    shutil.copy(lab.file(PAIR), lab.scratch / "a pair.yaml")
    (lab.scratch / "three.gml").write_text(CHAIN)
    (lab.scratch / "results").mkdir()
    (lab.scratch / "results.txt").touch()
    return lab


@pytest.fixture(scope="module")
def press(pair):
    """press(LINE, KEY) gives the words that bash would then pass on."""
    with Terminal(["bash", "--norc", "--noprofile", "-i"], 500,
                  env=environment(pair, INPUTRC="/dev/null", HISTFILE=""),
                  cwd=pair.scratch) as bash:
        def press(line, key):
            bash.type(f"{line}{key}{LINE_START}printf '\\1%s\\2' "
                      f"{LINE_END}; printf '\\3'\n")
            return re.findall("\1(.*?)\2", bash.read(until="\3"))

        bash.type(f". '{ROOT}/completion/csrs.bash'; printf '\\3'\n")
        bash.read(until="\3")
        yield press


@pytest.mark.parametrize("line, last", [
    ("controller-lite --che", "--check"),
    ("controller-lite --check pair.y", "pair.yaml"),
    ("csrs-switch reo", "reopen-logs"),
    ("csrsctl pre", "preroutes"),
    ("csrsctl status --js", "--json"),
    ("csrs-lab help pi", "ping-all"),
    ("csrs-lab up --ch", "--check"),
    ("csrs-lab up a\\ p", "a pair.yaml"),
    ("csrs-lab --lab p", "pair"),
    ("csrs-lab --lab=p", "--lab=pair"),
    ("csrs-lab --lab=pair move 'a", "ann"),
    ("csrs-lab exec ann csrs-be", "csrs-bench"),
    ("csrs-lab exec ann cat thr", "three.gml"),
    ("csrs-lab exec ann ls --he", "--he"),
    ("csrs-lab ctl west rou", "route"),
    ("csrs-lab ctl west route 10.1.1", "10.1.1.1"),
    ("csrs-lab ctl west cluster move ", "west"),
    ("csrs-lab ctl east trace --from east1:east1-b", "east1:east1-bob"),
    ("csrs-lab draw --flow ann b", "bob"),
    ("csrs-lab draw --from pair.y", "pair.yaml"),
    ("csrs-lab --lab absent move a", "a"),
    ("csrs-lab import --hosts a", "all"),
    ("csrs-lab down pa", "pa"),
    ("csrs-sim route pair.y", "pair.yaml"),
    ("csrs-sim route ~/pair.yaml ann b", "bob"),
    ("csrs-sim route 'a pair.yaml' a", "ann"),
    ("csrs-sim route --policy sh", "shortest"),
    ("csrs-sim network pair.yaml --link west2,e", "west2,east1"),
    ("csrs-sim balance --algorithm=sp", "--algorithm=spcm"),
    ("csrs-bench --output res", "results/"),
    ("csrs-bench datapath --rigs alone,me", "alone,memif"),
])
def test_tab_finishes_a_word(press, line, last):
    assert press(line, TAB)[-1] == last


@pytest.mark.parametrize("line, choices", [
    ("csrs-switch stop", "database switch"),
    ("csrs-sim", "balance help network route"),
    ("csrs-lab generate", "fat-tree grid ring transit-stub"),
    ("csrs-lab exec", "ann bob east east1 west west.1 west1 west2"),
    ("csrs-lab controller", "east west west.1"),
    ("csrs-lab switch", "east1 west1 west2"),
    ("csrs-lab move", "ann bob"),
    ("csrs-lab link west1", "ann west2"),
    ("csrs-lab link west1 west2", "blackhole down up"),
    ("csrs-lab ctl west cluster", "drain move undrain"),
    ("csrs-lab ctl west cluster move west1", "1 auto"),
    ("csrs-bench failover --faults", "carrier silence"),
])
def test_just_the_words_that_fit_are_offered(press, line, choices):
    words = press(f"{line} ", INSERT_ALL)
    assert words == line.split() + choices.split()


def test_an_odd_name_stays_text(pair, press):
    path = pair.scratch / "run" / f"{ODD_NAME}.ctl"
    with socket.socket(socket.AF_UNIX) as listener:
        listener.bind(str(path))
        assert press("csrsctl --domain x", TAB)[-1] == ODD_NAME
    path.unlink()
    assert not (pair.scratch / "ran").exists()


def test_names_are_offered_to_a_user_who_is_not_root(pair):
    with tempfile.TemporaryDirectory() as folder:
        lab = Path(folder, "labs", "pair")
        lab.mkdir(parents=True)
        for name in "lab.yaml", "ready":
            shutil.copy(pair.folder / name, lab)
        shutil.copy(BIN / "csrs-lab", folder)
        Path(folder).chmod(0o755)
        assert sorted(subprocess.check_output(
            [f"{folder}/csrs-lab", "--complete", "move", ""], user="nobody",
            env={"CSRS_RUNDIR": folder}, cwd="/",
            text=True).split()) == ["ann", "bob", "words"]


@pytest.mark.parametrize("line, status, meant", [
    ("controller-lite --chekc x", 2, "--check"),
    ("controller-lite --logfile=x x", 2, "--log-file"),
    ("csrsctl cluster drian 1", 2, "drain"),
    ("csrs-lab hlep", 2, "help"),
    ("csrs-lab pingall", 2, "ping-all"),
    ("csrs-lab up --timout 3 x", 2, "--timeout"),
    ("csrs-lab generate rign", 2, "ring"),
    ("csrs-lab --lab piar status", 1, "pair"),
    ("csrs-lab exec wets2 true", 1, "west2"),
    ("csrs-lab exec esat true", 1, "east"),
    ("csrs-lab ctl wset status", 1, "west"),
    ("csrs-lab ctl west cluster move wets1 1", 1, "west1"),
    ("csrs-lab draw x.dot --flow ann bbo", 1, "bob"),
    ("csrs-lab ctl east trace --from east1:east1-bbo 10.1.2.1 10.1.1.1", 1,
     "east1:east1-bob"),
    ("csrs-lab move anne east1", 1, "ann"),
    ("csrs-lab link wets1 west2 up", 1, "west1"),
    ("csrs-lab link west2 eats1 up", 1, "east1"),
    ("csrs-sim route pair.yaml ann bbo", 1, "bob"),
    ("csrs-sim route pair.yaml ann bob --policy shortets", 2, "shortest"),
    ("csrs-sim network pair.yaml --link west2,est1", 1, "west2,east1"),
    ("csrs-bench failvoer", 2, "failover"),
    ("csrs-bench failover --faults carrier,slience", 2, "silence"),
])
def test_a_mistyped_word_suggests_the_right_one(pair, line, status, meant):
    done = in_pipe(pair, line)
    assert (done.returncode, done.stdout) == (status, "")
    assert f'did you mean "{meant}"?' in done.stderr


@pytest.mark.parametrize("line, advice", [
    ("csrs-lab --json status", "put --json after the command"),
    ("controller-lite x --unixctl", "--unixctl needs a value"),
    ("controller-lite --check=1 x", "--check takes no value"),
    ("controller-lite", "the configuration file is missing"),
    ("controller-lite -x x", 'unknown option "-x"'),
])
def test_a_misused_option_is_explained(pair, line, advice):
    done = in_pipe(pair, line)
    assert done.returncode == 2 and advice in done.stderr


def assert_progress(shown, doing):
    """It was shown, and then erased before anything else was printed."""
    assert re.search(re.escape(ERASE) + f"[^\r\n]*{doing}", shown), shown
    assert doing not in re.sub(f"[^\r\n]*(?={re.escape(ERASE)})", "", shown)


def test_up_shows_progress_on_a_terminal(pair):
    assert_progress(pair.shown, "waiting for discovery")


@pytest.mark.parametrize("line, doing", [
    ("csrs-lab ping-all --tries=5", "pairs that have answered: 0 of 2"),
    ("csrs-lab import three.gml --domains 2", "splitting the network"),
    ("csrs-sim network pair.yaml", "link-down: routing in domain"),
    ("csrs-bench scale --domains 50 --flows 0 --links 1", "50 domains, 0"),
])
def test_long_work_shows_progress_on_a_terminal_only(pair, line, doing):
    assert_progress(on_terminal(pair, line), doing)
    done = in_pipe(pair, line)
    assert done.returncode == 0 and done.stdout
    assert not re.search("[\r\x1b]", done.stdout + done.stderr)
    assert doing not in done.stderr


def test_a_warning_or_an_error_erases_the_progress_line(pair):
    (pair.scratch / "loop.gml").write_text(
        "graph [ node [ id 1 ] edge [ source 1 target 1 ] ]")
    shown = on_terminal(pair, "csrs-lab import loop.gml --domains 1")
    assert f"{ERASE}csrs-lab: warning" in shown
    shown = on_terminal(pair, "csrs-lab import pair.yaml --domains 1", 1)
    assert f"{ERASE}csrs-lab: pair.yaml" in shown


def test_progress_suits_the_terminal(pair):
    line = "csrs-sim network pair.yaml"
    drawn = on_terminal(pair, line, columns=12).split(ERASE)[1:-1]
    assert max(map(len, drawn)) == 11
    assert "\x1b" not in on_terminal(pair, line, TERM="dumb")
