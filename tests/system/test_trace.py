"""csrsctl trace on real switches.  test_square.py draws the square."""

import json
import re
from contextlib import ExitStack

import pytest
from clusters import MEMBERS, await_masters, pin
from labs import ROOT, frozen, square_with, wait_until
from roaming import FORWARDINGS, Ring

H11, H33 = "10.1.1.1", "10.1.3.3"


def trace(lab, domain, *args):
    done = lab.attempt("ctl", domain, "--json", "--timeout", 60, "trace",
                       *args)
    assert done.stdout, done.stderr
    result = json.loads(done.stdout)
    assert done.returncode == (result["verdict"] != "delivered")
    return result


def switches(result):
    return [step["switch"] for step in result["steps"]
            if step.get("out") != "controller"]


def ending(result):
    return (result.get("cause", result["verdict"]), result["domain"],
            result.get("switch"))


def on_the_wire(result):
    """The packet as it leaves each switch that it does leave."""
    return [(step["dst"], step["ttl"], step["size"], step["option"])
            for step in result["steps"] if step.get("out") != "controller"]


def capture_ping(lab, host, address, links, source):
    """The same of a real packet, on each of the links."""
    with ExitStack() as stack:
        captures = [stack.enter_context(lab.capture(
            *ends, "--count", 1, "--filter", f"icmp and src {source}"))
            for ends in links]
        assert lab.reaches(host, address)
        seen = [capture.finish()[0]["IP"] for capture in captures]
    return [(ip.dst, ip.ttl, ip.len, bytes(ip)[20:ip.ihl * 4].hex())
            for ip in seen]


@pytest.fixture(scope="module")
def known(shared_lab):
    """Under this policy, a route does not change with the moment's loads."""
    square = shared_lab("square").up(square_with("policy: shortest"))
    assert square.reaches("h11", "10.1.1.100")
    assert square.reaches("h33", "10.1.3.100")
    return square


def test_it_foresees_and_then_follows_the_bytes_of_the_real_packet(known):
    def writes():
        return [(stats["flow_mod"], stats["group_mod"], stats["refused"],
                 stats["packet_in"]["flow_setup"])
                for stats in (known.ctl(f"d{n}", "stats") for n in "1234")]

    known.settle()
    before = writes()
    foreseen = trace(known, "d1", H11, H33)
    assert writes() == before
    assert foreseen["steps"][0]["out"] == "controller"
    assert "first packet" in foreseen["steps"][0]["note"]

    way = switches(foreseen)
    assert way in (["s11", "s13", "s21", "s22", "s32"],
                   ["s11", "s13", "s41", "s43", "s31"])
    real = capture_ping(known, "h11", H33, zip(way, way[1:] + ["s33"]), H11)
    assert [len(option) // 2 for *_, option in real] == [0, 16, 16, 16, 0]
    assert on_the_wire(foreseen) == real

    def installed():
        result = trace(known, "d1", H11, H33)
        return len(result["steps"]) == len(way) and result

    followed = wait_until(installed, "the flow has its entry")
    assert on_the_wire(followed) == real
    assert ending(followed) == ("delivered", "d3", None)
    assert {entry["state"] for step in followed["steps"]
            for entry in step.get("entries", [])} == {"installed"}


def test_the_table_is_aligned_and_ends_in_the_verdict(known):
    lines = known.run("ctl", "d1", "--timeout", 60, "trace", "--entries",
                      H11, H33).splitlines()
    rows = lines[1:lines.index("")]
    column = lines[0].index("DESTINATION")
    assert all(re.match(r" [\d.]{8,} ", row[column - 1:]) for row in rows)
    assert re.search(r"\(100\.64\.\d\.1\) 100\.64\.3\.\d 10\.1\.3\.3$",
                     rows[-3])
    assert any("lsrr_push" in line for line in lines)
    assert lines[-1] == f"delivered in d3: it reaches host {H33}"


@pytest.mark.parametrize("ttl, domains", [(1, "d1"), (2, "d2 d4"), (3, "d3")])
def test_the_ttl_is_spent_where_ping_says_it_is(known, ttl, domains):
    gateway = re.search(r"From 10\.1\.(\d)\.100 .* Time to live",
                        known.ping("h11", H33, "-t", ttl))
    result = trace(known, "d1", "--ttl", ttl, H11, H33)
    assert (result["cause"], result["domain"]) == ("ttl", f"d{gateway[1]}")
    assert result["domain"] in domains


@pytest.mark.parametrize("args, cause, domain, words", [
    (["10.1.1.77", H33], "source", "d1", "unknown source"),
    ([H33, H11], "source", "d1", "belongs to d3"),
    (["--from", "s12:s12-h12", H11, H33], "source", "d1", "spoofed source"),
    ([H11, "203.0.113.9"], "no_route", "d1", "no domain owns"),
    ([H11, "10.1.3.77"], "no_host", "d3", "no such host"),
    (["--size", 1501, H11, H33], "too_big", "d1", "MTU of 1500"),
])
def test_a_drop_has_a_place_and_a_reason(known, args, cause, domain, words):
    result = trace(known, "d1", *args)
    assert (result["cause"], result["domain"]) == (cause, domain)
    assert words in result["reason"]


@pytest.mark.parametrize("args, status, words", [
    (["--ttl", 0, H11, H33], 2, "ttl"),
    (["--size", 27, H11, H33], 2, "size"),
    ([H11, "h33"], 2, "h33"),
    (["--from", "s11:none", H11, H33], 1, 'no port "s11:none"'),
])
def test_wrong_arguments_are_refused_by_name(known, args, status, words):
    done = known.attempt("ctl", "d1", "trace", *args)
    assert (done.returncode, done.stdout) == (status, "")
    assert words in done.stderr


def test_an_entry_added_by_hand_shows_until_an_audit_removes_it(known):
    def dropped():
        known.run("ofctl", "s13", "add-flow",
                  f"priority=999,ip,nw_dst={H33},actions=drop")
        result = trace(known, "d1", H11, H33)
        return result["verdict"] == "dropped" and result

    result = wait_until(dropped, "the trace is quicker than an audit")
    assert ending(result) == ("drop_entry", "d1", "s13")
    assert "foreign entry of priority 999" in result["reason"]
    known.ctl("d1", "audit")
    assert trace(known, "d1", H11, H33)["verdict"] == "delivered"


def test_a_controller_that_is_silent_or_away_ends_the_trace(known):
    with frozen(known.controller_row("d3")["pid"]):
        done = known.attempt("ctl", "d1", "--timeout", 2, "trace", H11, H33)
    assert done.returncode == 1
    assert "not traced beyond" in done.stdout or "answer" in done.stderr

    def last_line():
        line = known.attempt("ctl", "d1", "trace", H11, H33).stdout
        return "is away" in line and line.splitlines()[-1]

    known.controller("d3", "stop")
    assert re.fullmatch("not traced beyond d[24]: the packet goes on to d3, "
                        "whose controller is away",
                        wait_until(last_line, "d3 is missed"))


def test_each_bucket_of_a_select_group_can_be_followed(lab):
    lab.up((ROOT / "examples" / "two-paths.yaml").read_text() + "bfd: false\n")
    assert lab.reaches("h1", "10.1.4.1")
    results = [trace(lab, "d1", "--bucket", n, "10.1.1.1", "10.1.4.1")
               for n in (1, 2)]
    assert sorted(map(switches, results)) == [["s1", "s2", "s4"],
                                              ["s1", "s3", "s4"]]
    assert "bucket 2 of a select group (1: 50%, 2: 50%)" in str(results[1])


@pytest.mark.parametrize("forwarding", FORWARDINGS)
def test_it_follows_a_packet_to_a_host_that_has_moved(lab, forwarding):
    ring = Ring(lab, 1, forwarding)
    mover = ring.mover()
    ring.c.speak()
    mover.visit("s42")
    mover.await_binding("d4", "d1", "d4")

    # d2 has not been told yet, so the first packet goes by way of the home.
    first = trace(lab, "d2", ring.c.ip, mover.ip)
    assert ending(first) == ("delivered", "d4", None)
    assert switches(first) == ["s21", "s11", "s51", "s41"]
    assert "the host has moved to d4" in str(first)
    assert "has moved to d4" in trace(lab, "d1", mover.ip, ring.c.ip)["reason"]

    direct = ["s21", "s31", "s41"]
    wait_until(lambda: ring.c.reaches(mover.ip) and switches(
        trace(lab, "d2", ring.c.ip, mover.ip)) == direct, "the way is direct")
    assert on_the_wire(trace(lab, "d2", ring.c.ip, mover.ip)) == capture_ping(
        lab, "c", mover.ip, zip(direct, direct[1:] + ["s42"]), ring.c.ip)


def test_any_member_of_a_cluster_traces_through_the_others_switches(lab):
    lab.up((ROOT / "examples" / "cluster.yaml").read_text()
           + "bfd: false\ncontroller: {policy: shortest}\n")
    places = {"s11": "1", "s12": "2", "s13": "2", "s14": "3"}
    pin(lab, places)
    await_masters(lab, places)
    assert lab.reaches("h21", "10.1.1.3")
    assert lab.reaches("h11", "10.1.1.3")
    wait_until(lambda: all(len(lab.ctl(f"d1.{member}", "hosts")["hosts"]) == 2
                           for member in MEMBERS), "all know both hosts")

    results = [trace(lab, f"d1.{member}", H11, "10.1.2.1")
               for member in MEMBERS]
    way = switches(results[0])
    assert way in (["s11", "s12", "s14", "s21"], ["s11", "s13", "s14", "s21"])
    real = capture_ping(lab, "h11", "10.1.2.1", zip(way, way[1:] + ["h21"]),
                        H11)
    assert [on_the_wire(result) for result in results] == [real] * 3

    back = trace(lab, "d2", "10.1.2.1", H11)
    assert switches(back) == ["s21", "s14"]
    assert ending(back) == ("delivered", "d1", None)
