"""csrs-lab move, apart from what the controllers make of it.

    h1, h2 - s1 ---- s2 (stock)
             ||
             s3     d2
"""

import json
import time
from concurrent.futures import ThreadPoolExecutor

import pytest
from labs import wait_until

LONG = "a-host-with-a-long-name"
FORK = f"""
bfd: false
domains:
  d1:
    prefixes: [10.1.1.0/24]
    switches: [s1, s2]
    stock: [s2]
    hosts:
      h1: {{switch: s1, ip: 10.1.1.1}}
      h2: {{switch: s1, ip: 10.1.1.2}}
      {LONG}: {{switch: s1, ip: 10.1.1.3}}
  d2: {{prefixes: [10.1.2.0/24], switches: [s3]}}
links: [[s1, s2], [s1, s3]]
"""
GATEWAY = "10.1.1.254"


@pytest.fixture(scope="module")
def fork(shared_lab):
    return shared_lab("fork").up(FORK)


def row(lab, host):
    return next(row for row in lab.status()["hosts"] if row["name"] == host)


def bandwidth(lab, domain, port):
    return lab.port_load(domain, port)["bandwidth_bits_per_s"]


def has_carrier(lab, host):
    return lab.exec(host, "cat", "/sys/class/net/eth0/carrier") == "1\n"


def assert_ports_are_as_status_says(lab):
    status = lab.status()
    wanted = {(host["switch"], host["port"]) for host in status["hosts"]}
    for link in status["links"]:
        wanted.update(zip(link["ends"], link["ports"]))
    assert wanted == {
        (switch, port) for switch in ("s1", "s2", "s3")
        for port in lab.exec(switch, "ovs-vsctl", "list-ports",
                             switch).split()}


def test_a_host_keeps_all_that_it_has_and_sends_nothing(fork):
    def state():
        return (fork.exec("h1", "ip", "-brief", "address").split()[-2:],
                fork.exec("h1", "cat", "/sys/class/net/eth0/ifindex",
                          "/sys/class/net/eth0/address"),
                fork.exec("h1", "ip", "route"),
                fork.exec("h1", "ip", "neighbour"), fork.packets_sent("h1"))

    fork.exec("h1", "ip", "neighbour", "add", "10.1.1.9", "lladdr",
              "02:00:00:00:00:09", "dev", "eth0", "nud", "stale")
    before, former = state(), "s1"
    for switch, domain in ("s3", "d2"), ("s2", "d1"), ("s2", "d1"):
        start_ns = time.monotonic_ns()
        report = fork.move("h1", switch)
        assert start_ns < report["replugged_ns"] < time.monotonic_ns()
        assert (report["from"], report["switch"]) == (former, switch)
        assert row(fork, "h1").items() >= {
            "switch": switch, "domain": domain, "home": "d1",
            "port": report["port"]}.items()
        assert bandwidth(fork, domain, report["port"]) == 10**9
        assert json.loads(fork.config_path(domain).read_text())["ports"][
            f"{switch}:{report['port']}"]["role"] == "host"
        assert state() == before
        former = switch
    assert_ports_are_as_status_says(fork)
    assert fork.reaches("h1", GATEWAY)


def test_hosts_can_move_at_once_and_so_can_one_host_twice(fork):
    with ThreadPoolExecutor(3) as threads:
        list(threads.map(fork.move, ["h2", LONG, LONG], ["s2", "s2", "s1"]))
    assert_ports_are_as_status_says(fork)
    assert fork.reaches("h2", "10.1.1.3")


def test_the_other_commands_follow_the_host(fork):
    fork.move("h2", "s2")
    assert "no link between" in fork.attempt("link", "h2", "s1", "up").stderr
    with fork.capture("h2", "s2", "--filter", "icmp", "--count", 2) as capture:
        assert fork.reaches("h2", GATEWAY)
        assert len(capture.finish()) == 2

    for cut, mend in [(("link", "h2", "s2", "down"), "up"),
                      (("link", "h2", "s2", "blackhole"), "up"),
                      (("switch", "s2", "stop"), "start")]:
        fork.run(*cut)
        assert has_carrier(fork, "h2") == ("blackhole" in cut)
        assert not fork.reaches("h2", GATEWAY, "-W", 0.1)
        fork.run(*cut[:-1], mend)
        wait_until(lambda: fork.reaches("h2", GATEWAY, "-W", 0.2),
                   f"{cut} is undone")
    fork.settle()


@pytest.mark.parametrize("state", ["down", "blackhole"])
def test_a_move_leaves_a_cut_link_behind(fork, state):
    fork.link("h2", row(fork, "h2")["switch"], state)
    fork.move("h2", "s1")
    assert row(fork, "h2")["link"] == "up"
    assert fork.reaches("h2", GATEWAY)


def test_a_move_that_cannot_be_made_says_why_and_changes_nothing(fork):
    before = row(fork, "h1")
    fork.switch("s3", "stop")
    for host, switch, cause in [("h9", "s1", 'no host "h9"'),
                                ("h1", "s9", 'no switch "s9"'),
                                ("h1", "s3", "s3 is stopped")]:
        done = fork.attempt("move", host, switch)
        assert done.returncode == 1 and cause in done.stderr
    fork.switch("s3", "start")
    fork.settle()
    assert row(fork, "h1") == before


def test_a_host_can_move_to_a_domain_whose_controller_is_stopped(fork):
    fork.controller("d2", "kill")
    port = fork.move(LONG, "s3")["port"]
    fork.controller("d2", "start")
    fork.settle()
    assert bandwidth(fork, "d2", port) == 10**9
