"""Runs the cmocka programs under pytest, and ends with the line that sums up.

tests/unit/test-NAME.c stands for the program $CSRS_BUILD/tests/test-NAME.
Each of its cases becomes a pytest test.  A program that crashes, hangs, runs
no case, or fails without naming a case adds a failed test of its own.
"""

import fcntl
import json
import os
import re
import subprocess
import tempfile
from pathlib import Path

import pytest

ROOT = Path(__file__).resolve().parent.parent
BUILD = Path(os.environ.get("CSRS_BUILD", ROOT / "build")).resolve()
TIMEOUT_S = 300

LONG_MODULES = {"test_chaos", "test_cluster", "test_deployment",
                "test_failover", "test_mobility", "test_restarts",
                "test_square", "test_store", "test_tls", "test_topologies"}
START = re.compile(r"^\[ RUN +\] (.*)\n", re.MULTILINE)


def run_program(program):
    """Returns the program's output and, unless it exited with 0, why not."""
    try:
        done = subprocess.run(
            [program], cwd=ROOT, timeout=TIMEOUT_S, stdin=subprocess.DEVNULL,
            stdout=subprocess.PIPE, stderr=subprocess.STDOUT,
            env=dict(os.environ, CMOCKA_MESSAGE_OUTPUT="stdout"))
    except subprocess.TimeoutExpired as timeout:
        return timeout.output or b"", f"still running after {TIMEOUT_S} s"
    except OSError as error:
        return b"", error.strerror
    if done.returncode < 0:
        return done.stdout, f"killed by signal {-done.returncode}"
    return done.stdout, done.returncode and f"exit status {done.returncode}"


def cmocka_cases(program):
    """Runs the program, and returns (name, verdict, output) for each case."""
    output, trouble = run_program(program)
    output = output.decode(errors="replace")
    parts = START.split(output)
    cases = []
    for name, text in zip(parts[1::2], parts[2::2]):
        end = re.search(r"\[ *(OK|SKIPPED|FAILED|ERROR) *\] "
                        + re.escape(name) + "$", text, re.MULTILINE)
        cases.append((name, end[1], text[:end.start()]) if end
                     else (name, "FAILED", f"{text}did not end: {trouble}"))

    explained = any(verdict not in ("OK", "SKIPPED")
                    for _, verdict, _ in cases)
    if not explained and (trouble or not cases):
        cases.append((program.name, "FAILED", f"{output[-4000:]}{program}: "
                      f"{trouble or 'ran no test'}"))
    return cases


def is_worker(config):
    return hasattr(config, "workerinput")


@pytest.hookimpl(optionalhook=True)
def pytest_configure_node(node):
    """Gives the workers of a parallel run a folder to share."""
    config = node.config
    if not hasattr(config, "shared_folder"):
        config.shared_folder = tempfile.TemporaryDirectory()
        config.add_cleanup(config.shared_folder.cleanup)
    node.workerinput["shared_folder"] = config.shared_folder.name


@pytest.hookimpl(hookwrapper=True)
def pytest_runtest_protocol(item):
    """Keeps the other workers waiting while a test marked "alone" runs."""
    if not is_worker(item.config):
        yield
        return

    folder = Path(item.config.workerinput["shared_folder"])
    alone = item.get_closest_marker("alone")
    with open(folder / "door", "w") as door, \
            open(folder / "room", "w") as room:
        fcntl.flock(door, fcntl.LOCK_EX)
        fcntl.flock(room, fcntl.LOCK_EX if alone else fcntl.LOCK_SH)
        fcntl.flock(door, fcntl.LOCK_UN)
        yield


def shared_cases(config, program, wait=True):
    """Every worker collects every program, but only the first runs it.
    Unless it is to wait, a worker that is not the first gets None."""
    with open(Path(config.workerinput["shared_folder"]) / program.name,
              "a+") as file:
        try:
            fcntl.flock(file, fcntl.LOCK_EX | (0 if wait else fcntl.LOCK_NB))
        except BlockingIOError:
            return None
        file.seek(0)
        if text := file.read():
            return json.loads(text)
        cases = cmocka_cases(program)
        json.dump(cases, file)
        return cases


class CmockaProgram(pytest.File):
    def collect(self):
        program = BUILD / "tests" / self.path.stem
        for name, verdict, output in (
                shared_cases(self.config, program) if is_worker(self.config)
                else cmocka_cases(program)):
            yield CmockaCase.from_parent(self, name=name, verdict=verdict,
                                         output=output)


class CmockaCase(pytest.Item):
    def __init__(self, *, verdict, output, **kwargs):
        super().__init__(**kwargs)
        self.verdict = verdict
        self.output = output

    def runtest(self):
        if self.verdict == "SKIPPED":
            pytest.skip(self.output.strip() or "skipped by the program")
        if self.verdict != "OK":
            pytest.fail(self.output, pytrace=False)

    def reportinfo(self):
        return self.path, 0, self.name


def pytest_collection_modifyitems(items):
    """Workers take modules in order, and should all end at the same time."""
    items.sort(key=lambda item: item.path.stem not in LONG_MODULES)


def pytest_collect_file(file_path, parent):
    if not file_path.match("unit/test-*.c"):
        return None
    # All files come here before any is collected, so workers share the work.
    if is_worker(parent.config):
        shared_cases(parent.config, BUILD / "tests" / file_path.stem, False)
    return CmockaProgram.from_parent(parent, path=file_path)


@pytest.hookimpl(trylast=True)
def pytest_configure(config):
    """Replaces pytest's last line, which leaves out a count of zero."""
    reporter = config.pluginmanager.get_plugin("terminalreporter")
    if not reporter or config.option.collectonly:
        return

    def tests(*outcomes):
        return {report for outcome in outcomes
                for report in reporter.stats.get(outcome, [])}

    def sum_up():
        failed = tests("failed", "error")
        spoilt = {report.nodeid for report in tests("error")}
        passed = [report for report in tests("passed", "xpassed")
                  if report.nodeid not in spoilt]
        skipped = tests("skipped", "xfailed")
        reporter.write_line(f"{len(passed)} passed, "
                            f"{len({r.nodeid for r in failed})} failed"
                            + (f", {len(skipped)} skipped" if skipped else ""))

    reporter.summary_stats = sum_up
