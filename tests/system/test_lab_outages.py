"""csrs-lab breaks what it is told to, no more, and mends it again.

    h1-s1 --(5M)-- s2 === (two cables) === s3 ---- s4-h4
    (stock)        |                       d2      |
             d1    h2                              h5
"""

import json
import os
import re
from socket import SOCK_DGRAM

import pytest
from labs import PATIENCE_S, kill_and_wait, wait_until
from upkeep import mend

LINE = """
controller: {flap-half-life: 0}
domains:
  d1:
    prefixes: [10.1.1.0/24]
    switches: [s1, s2]
    stock: [s1]
    hosts:
      h1: {switch: s1, ip: 10.1.1.1}
      h2: {switch: s2, ip: 10.1.1.2}
  d2:
    prefixes: [10.1.2.0/24]
    switches: [s3, s4]
    hosts:
      h4: {switch: s4, ip: 10.1.2.4}
      h5: {switch: s4, ip: 10.1.2.5}
links:
  - {ends: [s1, s2], bandwidth: 5M}
  - [s2, s3]
  - [s3, s2]
  - [s3, s4]
"""

BFD_PORT = 3784


@pytest.fixture(scope="module")
def shared_line(shared_lab):
    return shared_lab("line").up(LINE)


@pytest.fixture
def line(shared_line):
    """What a test breaks is mended, and then all must be as before."""
    yield shared_line
    mend(shared_line)
    wait_until(lambda: shared_line.reaches("h1", "10.1.2.4", "-W", 1),
               "traffic is back")


def interface(lab, node, name):
    return json.loads(lab.exec(node, "ip", "-json", "-s", "link", "show",
                               name))[0]


def has_carrier(lab, node, name):
    return "LOWER_UP" in interface(lab, node, name)["flags"]


def received(lab, node, name):
    return interface(lab, node, name)["stats64"]["rx"]["packets"]


def bfd(lab, switch, port):
    """What the switch says of a session, which is nothing if it has none."""
    report = lab.attempt("exec", switch, "ovs-appctl", "bfd/show", port)
    return dict(re.findall(r"^ +(.+): (.+)$", report.stdout, re.MULTILINE))


def assert_bfd_is_quick(lab, switch, port):
    session = bfd(lab, switch, port)
    interval_ms = int(re.search(r"\d+", session["RX Interval"])[0])
    assert session["Forwarding"] == "true"
    assert interval_ms * int(session["Remote Detect Multiplier"]) < 400


def flaps(lab, switch, port):
    return lab.exec(switch, "ovs-vsctl", "get", "Interface", port,
                    "bfd_status:flap_count")


def port_numbers(lab, switch):
    return re.findall(r"\d+\(.+?\)", lab.run("ofctl", switch, "show"))


def test_bfd_is_up_on_every_link_when_up_returns(line):
    for link in line.status()["links"]:
        for end in zip(link["ends"], link["ports"]):
            assert_bfd_is_quick(line, *end)
    assert not bfd(line, "s1", "s1-h1")


def test_a_link_that_is_down_has_no_carrier_on_any_of_its_cables(line):
    ends = [("s2", "s2-s3"), ("s2", "s2-s3.2"), ("s3", "s3-s2"),
            ("s3", "s3-s2.2")]
    for state, carrier in [("down", False), ("down", False), ("up", True),
                           ("up", True)]:
        line.link("s3", "s2", state)
        assert [has_carrier(line, *end) for end in ends] == [carrier] * 4
    for end in ends:
        assert_bfd_is_quick(line, *end)


@pytest.mark.parametrize("a, b, rate", [("s1", "s2", "5Mbit"),
                                        ("s3", "s4", None)])
def test_a_black_hole_keeps_its_carrier_and_passes_nothing(line, a, b, rate):
    ends = [(a, f"{a}-{b}"), (b, f"{b}-{a}")]
    for state in "down", "blackhole", "blackhole":
        line.link(a, b, state)
    before = [received(line, *end) for end in ends]
    assert not line.reaches("h1", "10.1.2.4", "-W", 0.5)
    for end in ends:
        wait_until(lambda: bfd(line, *end)["Forwarding"] == "false",
                   "BFD has noticed")
        assert has_carrier(line, *end)
    assert [received(line, *end) for end in ends] == before

    line.link(a, b, "up")
    for end in ends:
        assert line.shaped_rate(*end) == rate
        assert_bfd_is_quick(line, *end)


@pytest.mark.parametrize("state", ["down", "blackhole"])
def test_a_hosts_link_can_be_cut_and_it_keeps_its_routes(line, state):
    routes = line.exec("h4", "ip", "route")
    line.link("h4", "s4", state)
    assert has_carrier(line, "h4", "eth0") == (state == "blackhole")
    assert not line.reaches("h4", "10.1.2.5", "-W", 0.2)
    line.link("s4", "h4", "up")
    wait_until(lambda: line.exec("h4", "ip", "route") == routes,
               "the routes are as they were")


def test_a_stopped_switch_is_dead_and_its_fellows_are_not(line):
    ports = port_numbers(line, "s3")
    assert line.reaches("h4", "10.1.2.5")
    line.switch("s3", "stop")
    line.switch("s3", "stop")

    assert not has_carrier(line, "s2", "s2-s3")
    assert not has_carrier(line, "s4", "s4-s3")
    wait_until(lambda: line.ctl("d2", "status")["switches"] == 1,
               "its controller has lost it")
    assert line.reaches("h4", "10.1.2.5")

    line.switch("s3", "start")
    assert port_numbers(line, "s3") == ports
    line.settle()
    line.controller("d2", "kill")
    entries = line.entries("s3")
    line.switch("s3", "start")
    assert entries and line.entries("s3") == entries


@pytest.mark.parametrize("switch, domain", [("s1", "d1"), ("s4", "d2")])
def test_a_switch_comes_back_with_empty_tables(line, switch, domain):
    line.controller(domain, "kill")
    line.run("ofctl", switch, "add-group", "group_id=77,type=all")
    line.run("ofctl", switch, "add-meter",
             "meter=7777,pktps,band=type=drop,rate=1")
    assert line.entries(switch)
    line.switch(switch, "stop")
    line.switch(switch, "start")
    assert not line.entries(switch) and not line.groups(switch)
    assert "meter=" not in line.run("ofctl", switch, "dump-meters")


def test_a_link_and_its_switch_are_mended_separately(line):
    line.link("s3", "s4", "down")
    line.switch("s3", "stop")
    line.link("s2", "s3", "up")
    assert not has_carrier(line, "s2", "s2-s3")

    line.switch("s3", "start")
    assert has_carrier(line, "s2", "s2-s3")
    assert not has_carrier(line, "s4", "s4-s3")


@pytest.mark.parametrize("action", ["stop", "kill"])
def test_a_controller_ends_as_told_and_starts_at_once(line, action):
    old = line.controller_row("d1")
    line.controller("d1", "start")
    assert line.controller_row("d1") == old

    line.controller("d1.1", action)
    line.controller("d1", action)
    assert old["pid"] not in line.processes()
    assert os.path.exists(old["socket"]) == (action == "kill")
    assert "is stopped" in line.attempt("ctl", "d1", "status").stderr

    line.controller("d1", "start")
    assert line.ctl("d1", "status")["domain"] == "d1"


def test_start_revives_a_controller_that_died_by_itself(line):
    pid = line.controller_row("d2")["pid"]
    kill_and_wait(pid)
    line.controller("d2", "start")
    assert line.ctl("d2", "status")["domain"] == "d2"


def test_a_controller_starts_with_its_edited_file(line):
    path = line.config_path("d2")
    assert line.controller_row("d2")["config"] == str(path)
    text = path.read_text()
    line.controller("d2", "stop")

    path.write_text(json.dumps(json.loads(text) | {"policy": "fastest"}))
    done = line.attempt("controller", "d2", "start")
    path.write_text(text)
    assert done.returncode == 1
    assert "config.yaml:1: policy" in done.stderr


def test_status_shows_what_was_stopped_and_is_content(line):
    line.link("s1", "s2", "blackhole")
    line.link("h2", "s2", "down")
    line.switch("s4", "stop")
    line.settle()
    line.controller("d2", "stop")
    line.settle()

    assert line.run("status").endswith(
        "out of service on purpose:\n  controller d2: stopped\n"
        "  switch s4: stopped\n  link h2 s2: down\n  link s1 s2: blackhole\n")
    status = line.status()
    assert [row["state"] for row in status["domains"]] == ["ready", "stopped"]
    assert [row["state"] for row in status["links"]] == [
        "blackhole", "up", "up", "up"]
    assert [row["stopped"] for row in status["switches"]] == [
        False, False, False, True]
    assert [row["link"] for row in status["hosts"]] == [
        "up", "down", "up", "up"]


def test_status_names_a_link_that_failed_by_itself(line):
    line.exec("s3", "tc", "qdisc", "add", "dev", "s3-s4", "root", "blackhole")
    wait_until(lambda: "d2: BFD between s3 and s4 is not up"
               in line.attempt("status").stderr, "status complains")
    line.exec("s3", "tc", "qdisc", "delete", "dev", "s3-s4", "root")


def test_capture_leaves_bfd_out_unless_it_has_a_filter(line):
    def bfd_frames(frames):
        return [frame for frame in frames
                if "UDP" in frame and frame["UDP"].dport == BFD_PORT]

    with line.capture("s3", "s4") as plain:
        with line.capture("s3", "s4", "--filter", "udp", "--count", 4) as udp:
            assert len(bfd_frames(udp.finish())) == 4
        assert line.reaches("h1", "10.1.2.4")
        frames = plain.stop()
    assert frames and not bfd_frames(frames)


def test_bfd_leaves_a_hosts_datagrams_for_its_port_alone(line):
    with line.socket("h4", SOCK_DGRAM, port=BFD_PORT) as receiver, \
            line.socket("h1", SOCK_DGRAM) as sender:
        for text in b"with the set-up", b"after it":
            sender.sendto(text, ("10.1.2.4", BFD_PORT))
            assert receiver.recv(100) == text


def test_host_ports_and_no_others_have_the_role(line):
    ports = json.loads(line.config_path("d1").read_text())["ports"]
    assert {name: port["role"] for name, port in ports.items()
            if "role" in port} == {"s1:s1-h1": "host", "s2:s2-h2": "host"}


@pytest.mark.parametrize("command, status, message", [
    ("link s1 s3 down", 1, "has no link between s1 and s3"),
    ("link s1 s2 blakhole", 2, 'did you mean "blackhole"?'),
    ("switch h1 stop", 1, 'has no switch "h1"'),
    ("switch s1 kill", 2, "expected start or stop"),
    ("controller d1.2 kill", 1, 'has no controller "d1.2"'),
])
def test_a_mistake_is_named_and_breaks_nothing(line, command, status, message):
    done = line.attempt(*command.split())
    assert done.returncode == status
    assert message in done.stderr


def test_bfd_and_lldp_cross_a_link_whose_queue_is_full(lab):
    def fill():
        for _ in range(20):
            sock.sendto(bytes(1472), ("10.1.1.2", 9))
        return json.loads(lab.exec("s1", "tc", "-json", "-s", "qdisc", "show",
                                   "dev", "s1-s2"))[1]["qlen"] == 100

    # At this rate a full queue takes two minutes to drain.
    lab.up(LINE.replace("5M", "10k"))
    lab.link("s1", "s2", "blackhole")
    lab.link("s1", "s2", "up")
    lab.settle()
    assert lab.reaches("h1", "10.1.1.2")
    with lab.socket("h1", SOCK_DGRAM) as sock:
        wait_until(fill, "the queue is full")

    before = flaps(lab, "s2", "s2-s1")
    mac = interface(lab, "s1", "s1-s2")["address"]
    for kind, count in ("ether proto 0x88cc", 1), ("udp port 3784", 5):
        with lab.capture("s1", "s2", "--count", count, "--seconds",
                         PATIENCE_S - 1, "--filter",
                         f"ether src {mac} and {kind}") as capture:
            assert len(capture.finish()) == count
    assert flaps(lab, "s2", "s2-s1") == before


def test_bfd_can_be_off_and_down_clears_a_broken_lab(lab):
    lab.up("bfd: false" + LINE.replace("5M", "5M, bfd: true"))
    assert [bool(bfd(lab, link["ends"][0], link["ports"][0]))
            for link in lab.status()["links"]] == [True, False, False, False]

    lab.link("s2", "s3", "blackhole")
    lab.switch("s1", "stop")
    lab.controller("d1", "kill")
    lab.controller("d2", "kill")
    lab.controller("d2", "start")
    lab.run("down")
    lab.assert_gone()


def test_a_domain_in_two_parts_comes_up(lab):
    lab.up(LINE.replace("  - {ends: [s1, s2], bandwidth: 5M}\n", ""))
    assert lab.reaches("h2", "10.1.2.4")
    assert not lab.reaches("h1", "10.1.2.4", "-W", 0.2)
