"""csrs-switch, in a network namespace and on folders of the test's own."""

import os
import re
import subprocess
from contextlib import closing

import pytest

from labs import BIN, PATIENCE_S, kill_and_wait
from switch import Namespace, Switch, run

STOCK_SWITCH = "/usr/lib/openvswitch-switch/ovs-vswitchd"
STOPPED = "database  stopped\nswitch    stopped\n"


class Service:
    def __init__(self, folder):
        self.folder = folder
        self.env = dict(os.environ, CSRS_RUNDIR=str(folder / "run"),
                        CSRS_STATEDIR=str(folder / "state"),
                        CSRS_LOGDIR=str(folder / "log"))

    def attempt(self, *args):
        return subprocess.run([BIN / "csrs-switch", *args], env=self.env,
                              capture_output=True, text=True,
                              timeout=6 * PATIENCE_S)

    def __call__(self, *args):
        done = self.attempt(*args)
        assert (done.returncode, done.stderr) == (0, "")
        return done.stdout

    def add_bridge(self):
        self("vsctl", "add-br", "s1", "--", "set", "bridge", "s1",
             "datapath_type=netdev")

    def pids(self):
        return [int(pid) for pid in re.findall(r"pid (\d+)", self("status"))]


@pytest.fixture
def service(tmp_path):
    service = Service(tmp_path)
    with closing(Namespace()) as namespace, namespace.entered():
        yield service
        service("stop")


def test_bridges_outlast_a_stop_and_starting_twice_changes_nothing(service):
    service("start")
    pids = service.pids()
    service("start")
    assert service.pids() == pids and len(pids) == 2
    service.add_bridge()
    service("stop")
    done = service.attempt("status")
    assert (done.returncode, done.stdout) == (1, STOPPED)

    service("start")
    service("ofctl", "add-flow", "s1", "ip,actions=lsrr_next")
    assert "lsrr_next" in service("appctl", "bridge/dump-flows", "s1")
    assert service("vsctl", "get", "open", ".", "datapath_types") \
        == "[netdev]\n"


def test_a_pid_file_left_by_a_crash_names_nobody(service):
    service("start")
    database, switch = service.pids()
    kill_and_wait(switch)
    (service.folder / "run/switch/ovs-vswitchd.pid").write_text(
        f"{database}\n")
    assert service.attempt("status", "switch").stdout == "switch    stopped\n"
    service("stop", "switch")
    service("start")
    assert service.pids()[0] == database


def test_logs_are_reopened(service):
    service("start")
    logs = service.folder / "log"
    for log in logs.iterdir():
        log.unlink()
    service("reopen-logs")
    assert {log.name for log in logs.iterdir()} == {"ovs-vswitchd.log",
                                                    "ovsdb-server.log"}


def test_it_runs_beside_a_stock_switch_on_the_userspace_datapath(tmp_path):
    service = Service(tmp_path)
    with Switch(tmp_path) as stock:
        stock.start(program=STOCK_SWITCH)
        stock.callback(service, "stop")
        with stock.namespace.entered():
            service("start")
            service.add_bridge()
            assert {"ovs-netdev", "br0", "csrs-netdev", "s1"} <= set(
                run("ip", "-brief", "link").split())


def test_a_damaged_database_is_named_and_kept(service):
    database = service.folder / "state/conf.db"
    database.parent.mkdir()
    database.write_text("damaged\n")
    done = service.attempt("start")
    assert done.returncode == 1 and f"cannot use {database}" in done.stderr
    assert database.read_text() == "damaged\n"


def test_the_switch_does_not_start_without_its_database(service):
    done = service.attempt("start", "switch")
    assert done.returncode == 1 and "needs its database" in done.stderr


@pytest.mark.parametrize("words, complaint", [
    ([], "a command is missing"),
    (["strat"], 'did you mean "start"?'),
    (["ovs-vsctl"], 'did you mean "vsctl"?'),
    (["stop", "swich"], 'did you mean "switch"?'),
    (["--verison"], 'did you mean "--version"?'),
    (["explode"], "one of: start stop"),
    (["stop", "switch", "database"], "one argument at most"),
])
def test_wrong_usage(service, words, complaint):
    done = service.attempt(*words)
    assert done.returncode == 2 and complaint in done.stderr
