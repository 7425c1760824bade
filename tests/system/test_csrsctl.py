"""csrsctl, and the command line that the tools share, against a stand-in for
a controller that gives canned answers on a real control socket."""

import json
import socket
import subprocess
import threading

import pytest

from labs import BIN

CSRSCTL = BIN / "csrsctl"


def answer_once(listener, reply, requests):
    connection, _ = listener.accept()
    with connection:
        request = json.loads(connection.recv(4096))
        requests.append([request["method"], *request["params"]])
        if reply is not None:
            connection.sendall(json.dumps(
                {"id": request["id"], "result": None, "error": None,
                 **reply}).encode())


@pytest.fixture
def controller(tmp_path, monkeypatch):
    """Opens DOMAIN.ctl in the working folder, which is the run folder too.

    With no argument nobody answers; with hang_up=True it takes the request and
    closes.  Returns a list that receives the request.
    """
    monkeypatch.chdir(tmp_path)
    monkeypatch.setenv("CSRS_RUNDIR", str(tmp_path))
    monkeypatch.delenv("CSRS_SOCKET", raising=False)
    listeners = []

    def start(domain, hang_up=False, **reply):
        listener = socket.socket(socket.AF_UNIX)
        listeners.append(listener)
        listener.bind(f"{domain}.ctl")
        listener.listen()
        requests = []
        if isinstance(reply.get("result"), dict):
            reply["result"] = json.dumps(reply["result"])
        if reply or hang_up:
            threading.Thread(target=answer_once, daemon=True,
                             args=(listener, reply or None, requests)).start()
        return requests

    yield start
    for listener in listeners:
        listener.close()


def csrsctl(*args, status=0):
    """Returns standard output, or standard error if 'status' is not 0."""
    done = subprocess.run([CSRSCTL, *args], capture_output=True, text=True,
                          timeout=60)
    wanted, other = done.stdout, done.stderr
    if status:
        wanted, other = other, wanted
    assert (done.returncode, other) == (status, "")
    return wanted


def test_a_table_is_aligned_whatever_its_cells_hold(controller):
    controller("d1", result={"switches": [
        {"name": "zürich1", "dpid": "ffffffffffffffff", "openflow": "1.5",
         "ports": 12, "border": True, "locator": "100.64.1.3", "lsrr": True},
        {"name": "s\x1b2", "dpid": "0000000000000002", "openflow": "1.3",
         "ports": 4, "border": False, "locator": None},
    ]})
    assert csrsctl("switches").splitlines() == [
        "SWITCH   DATAPATH ID       OPENFLOW  PORTS  BORDER  LOCATOR     LSRR",
        "zürich1  ffffffffffffffff  1.5          12  yes     100.64.1.3  yes",
        "s?2      0000000000000002  1.3           4  no      -           -",
    ]


def test_wide_letters_take_two_columns_and_accents_none(controller):
    names = ["東京", "e\u0301te\u0301", "a\u009bb"]
    controller("d1", result={"peers": [{"domain": name, "address": "x"}
                                       for name in names]})
    assert [line.split("x")[0] for line in csrsctl("peers").splitlines()[1:]] \
        == ["東京    ", "e\u0301te\u0301     ", "a??b    "]


def test_hosts_that_have_moved_get_a_table_of_their_own(controller):
    host = {"ip": "10.1.1.1", "mac": "02:00:00:00:00:01", "switch": "s21",
            "port": "eth1", "home": "d1"}
    binding = {"ip": "10.1.1.1", "mac": "02:00:00:00:00:01", "home": "d1",
               "domain": "d2", "current_ip": "10.1.2.9", "expires_s": 118}
    hosts = ["ADDRESS   MAC                SWITCH  PORT  HOME",
             "10.1.1.1  02:00:00:00:00:01  s21     eth1  d1"]
    controller("d1", result={"hosts": [host], "bindings": []})
    controller("d2", result={"hosts": [host], "bindings": [binding]})
    assert csrsctl("--domain", "d1", "hosts").splitlines() == hosts
    assert csrsctl("--domain", "d2", "hosts").splitlines() == hosts + [
        "",
        "MOVED     MAC                HOME  NOW IN  NOW AT    EXPIRES s",
        "10.1.1.1  02:00:00:00:00:01  d1    d2      10.1.2.9        118",
    ]


def test_stats_shows_every_counter_even_unknown_ones(controller):
    controller("d1", result={"packet_in": {"arp": 3, "new": 120}, "x": 7})
    assert csrsctl("stats") == ("packet_in.arp    3\n"
                                "packet_in.new  120\n"
                                "x                7\n")


def test_status_ends_with_the_problems(controller):
    controller("d1", result={"domain": "d1", "problems": ["s13 is stock"]})
    assert csrsctl("status").endswith("\nproblem:  s13 is stock\n")


def test_an_audit_that_repaired_something_is_still_a_success(controller):
    requests = controller("d1", result={
        "switches": 3, "entries": 120, "recomputed": 1, "repaired": 2,
        "kept": 0})
    assert [line.split()[-1] for line in csrsctl("audit").splitlines()] == [
        "3", "120", "1", "2", "0"]
    assert requests == [["audit"]]


@pytest.mark.parametrize("command, row, heading, cell", [
    ("links", {"state": "damped"}, "STATE", "damped"),
    ("domains", {"away": True}, "AWAY", "yes")])
def test_trouble_shows_in_the_tables(controller, command, row, heading, cell):
    controller("d1", result={command: [row]})
    top, line = csrsctl(command).splitlines()
    assert line[top.index(heading):].split()[0] == cell


def test_json_is_the_controllers_object(controller):
    route = {"domains": ["d1", "d3"], "waypoints": ["s31"], "metric": 0.4}
    requests = controller("d1", result=route)
    assert json.loads(csrsctl("route", "10.1.1.1", "10.1.3.3",
                              "--json")) == route
    assert requests == [["route", "10.1.1.1", "10.1.3.3"]]


@pytest.mark.parametrize("args, domain", [
    ([], "d1"), (["--domain", "d2"], "d2"), (["--socket=d3.ctl"], "d3")])
def test_a_flag_beats_the_environment(controller, monkeypatch, args, domain):
    for name in "d1", "d2", "d3":
        controller(name, **({"result": {"domain": name}}
                            if name == domain else {}))
    monkeypatch.setenv("CSRS_SOCKET", "d1.ctl")
    assert json.loads(csrsctl("--json", *args, "status")) == {"domain": domain}


@pytest.mark.parametrize("args", [[], ["--domain=d1"], ["--domain=d1.b"]])
def test_a_domain_is_any_of_its_members_that_runs(controller, args):
    with socket.socket(socket.AF_UNIX) as killed:
        killed.bind("d1.a.ctl")
    controller("d1.b", result={"member": "b"})
    assert json.loads(csrsctl("--json", *args, "status")) == {"member": "b"}


def test_with_no_clear_choice_it_names_the_candidates(controller):
    assert "no controller has a socket" in csrsctl("status", status=1)
    controller("west")
    controller("east")
    assert "--domain: east, west" in csrsctl("status", status=1)
    assert 'did you mean "west"' in csrsctl("--domain=wset", "status",
                                            status=1)


@pytest.mark.parametrize("behaviour, message", [
    ({"error": "no domain owns it\n"}, "csrsctl: no domain owns it\n"),
    ({"result": "plain text"}, "not a JSON object"),
    ({"hang_up": True}, "hung up without an answer"),
    ({}, "within 2 s"),
])
def test_a_controller_that_fails_is_reported(controller, behaviour, message):
    controller("d1", **behaviour)
    assert message in csrsctl("--timeout", "2", "status", status=1)


@pytest.mark.parametrize("args, message", [
    ([], "a command is missing"),
    (["swtiches"], 'did you mean "switches"'),
    (["--jsno", "status"], 'did you mean "--json"'),
    (["--json=1", "status"], "takes no value"),
    (["status", "--socket"], "needs a value"),
    (["status", "--timeout=0"], "from 1 to"),
    (["status", "--", "--json"], "too many arguments"),
    (["--socket=a", "--domain=b", "status"], "not both"),
    (["route", "10.1.1.1"], "route SRC_IP DST_IP"),
    (["route", "10.1.1.1", "h33"], '"h33" is not an IPv4 address'),
])
def test_wrong_usage_exits_2_with_a_hint(controller, args, message):
    assert message in csrsctl(*args, status=2)


def test_help_and_version_need_no_controller(controller):
    assert "  route SRC_IP DST_IP  " in csrsctl("--help")
    assert csrsctl("help", "route") == csrsctl("route", "-h")
    assert csrsctl("--version").startswith("csrsctl (CSRS) ")
