"""What csrsctl says of examples/square.yaml, after h11 has pinged h22.

Expected values are read off the lab file, which has a drawing.
"""

import pytest

H11, H22 = "10.1.1.1", "10.1.2.2"


@pytest.fixture(scope="module")
def ask(square):
    assert square.reaches("h11", H22)
    square.settle()
    return lambda *args: square.ctl("d1", *args)


def pick(rows, *keys):
    return sorted(tuple(row[key] for key in keys) for row in rows)


def test_status_counts_the_domain(ask):
    status = ask("status")
    assert status == status | {
        "domain": "d1", "switches": 3, "links": 3, "border_links": 2,
        "peers": 2, "domains": 4, "hosts": 1, "flows": 1, "problems": []}


def test_only_a_border_has_a_locator(ask):
    assert pick(ask("switches")["switches"], "name", "border", "locator") == [
        ("s11", False, None), ("s12", False, None),
        ("s13", True, "100.64.1.3")]


def test_links_lists_each_link_once(ask):
    links = ask("links")["links"]
    assert sorted((*sorted([link["switch"], link["remote_switch"]]),
                   link["remote_domain"]) for link in links) == [
        ("s11", "s12", "d1"), ("s11", "s13", "d1"), ("s12", "s13", "d1"),
        ("s13", "s21", "d2"), ("s13", "s41", "d4")]
    for link in links:
        assert link["port"] == f"{link['switch']}-{link['remote_switch']}"
        assert (link["mtu"], link["up"]) == (1540, True)


def test_hosts_lists_those_that_have_spoken(ask):
    assert pick(ask("hosts")["hosts"], "ip", "mac", "switch", "port") == [
        (H11, "02:00:0a:01:01:01", "s11", "s11-h11")]


def test_domains_lists_borders_and_no_interior_switch(ask):
    borders = {1: ["s13"], 2: ["s21", "s22"], 3: ["s31", "s32"],
               4: ["s41", "s43"]}
    assert sorted((d["name"], d["prefixes"], d["locators"],
                   sorted(d["borders"]), d["reachable"])
                  for d in ask("domains")["domains"]) == [
        (f"d{n}", [f"10.1.{n}.0/24"], f"100.64.{n}.0/24", borders[n], True)
        for n in borders]


def test_peers_are_the_neighbours_alone(ask):
    assert pick(ask("peers")["peers"], "domain", "up") == [("d2", True),
                                                           ("d4", True)]


def test_preroutes_lead_to_every_other_domain(ask):
    assert {(row["domain"], row["destination"])
            for row in ask("preroutes")["preroutes"]
            if row["kind"] == "domain"} == {
        (f"d{n}", f"100.64.{n}.0/24") for n in (2, 3, 4)}


def test_flows_lists_the_flow_with_its_route(ask):
    assert pick(ask("flows")["flows"], "src", "dst", "switch", "domains",
                "waypoints") == [(H11, H22, "s11", ["d1", "d2"], ["s21"])]


def test_stats_counts_one_set_up(ask):
    stats = ask("stats")
    assert stats["packet_in"]["flow_setup"] == 1
    assert stats["packet_in"]["discovery"] >= 8  # One for each link's port.
    assert stats["flow_mod"] > 0


def test_route_has_no_side_effect(ask):
    flow_mods = ask("stats")["flow_mod"]
    route = ask("route", "10.1.1.2", "10.1.4.2")
    assert (route["domains"], route["waypoints"], route["locators"]) == (
        ["d1", "d4"], ["s41"], ["100.64.4.1"])
    assert ask("stats")["flow_mod"] == flow_mods
    assert len(ask("flows")["flows"]) == 1


def test_route_to_nowhere_exits_1(square):
    done = square.attempt("ctl", "d1", "route", H11, "203.0.113.9")
    assert (done.returncode, done.stdout) == (1, "")
    assert "203.0.113.9" in done.stderr


@pytest.mark.parametrize("command, word", [
    ("status", "d1"), ("switches", "100.64.1.3"), ("links", "s13-s41"),
    ("hosts", H11), ("domains", "10.1.3.0/24"), ("peers", "d4"),
    ("preroutes", "100.64.3.0/24"), ("flows", H22), ("stats", "discovery"),
    (f"route {H11} {H22}", "s21")])
def test_each_command_has_a_form_for_people(square, ask, command, word):
    text = square.run("ctl", "d1", *command.split())
    assert word in text and "{" not in text
