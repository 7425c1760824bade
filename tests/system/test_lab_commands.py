"""What a lab is made of, and the commands that reach into it.

    h1-s1 --(5M, MTU 1600)-- s2 == a-long-switch-3 - a-host-with-a-long-name
              d1                         d2
"""

import json
import signal
import subprocess
from socket import SOCK_DGRAM

import pytest
from labs import BIN, read_pcap, wait_until

FAR, FAR_SWITCH = "a-host-with-a-long-name", "a-long-switch-3"

PAIR = f"""
bfd: false
controller: {{idle-timeout: 500}}
domains:
  d1:
    prefixes: [10.1.1.0/24]
    switches: [s1, s2]
    hosts: {{h1: {{switch: s1, ip: [10.1.1.1, 10.1.1.2]}}}}
  d2:
    prefixes: [10.1.2.0/24]
    gateway: 10.1.2.9
    controller: {{idle-timeout: 700}}
    switches: [{FAR_SWITCH}]
    hosts: {{{FAR}: {{switch: {FAR_SWITCH}, ip: 10.1.2.1}}}}
links:
  - {{ends: [s1, s2], bandwidth: 5M, mtu: 1600}}
  - [s2, {FAR_SWITCH}]
"""


@pytest.fixture(scope="module")
def pair(shared_lab):
    return shared_lab("pair").up(PAIR)


def ip(lab, node, *args):
    return json.loads(lab.exec(node, "ip", "-json", *args))


def test_a_host_has_its_addresses_and_gateway_and_no_ipv6(pair):
    [eth0] = ip(pair, "h1", "address", "show", "eth0")
    assert eth0["mtu"] == 1500
    assert [(a["local"], a["prefixlen"]) for a in eth0["addr_info"]] == [
        ("10.1.1.1", 24), ("10.1.1.2", 24)]
    assert [ip(pair, host, "route", "show", "default")[0]["gateway"]
            for host in ("h1", FAR)] == ["10.1.1.254", "10.1.2.9"]


def test_links_have_their_mtu_and_keep_their_shaping(pair):
    def mtu_and_rate(switch, port):
        return (ip(pair, switch, "link", "show", port)[0]["mtu"],
                pair.shaped_rate(switch, port))

    # Open vSwitch looks at qdiscs again whenever its database changes.
    pair.exec("s1", "ovs-vsctl", "set", "Bridge", "s1", "external_ids:a=b")
    assert [mtu_and_rate(*end) for link in pair.status()["links"]
            for end in zip(link["ends"], link["ports"])] == [
        (1600, "5Mbit")] * 2 + [(1540, None)] * 2


def test_a_congested_link_costs_the_others_nothing(lab):
    def backlog():
        return json.loads(lab.exec("s1", "tc", "-json", "-s", "qdisc", "show",
                                   "dev", "s1-s2", "root"))[0]["qlen"]

    # At this rate a full queue takes two minutes to drain.
    lab.up(PAIR.replace("5M", "10k"))
    assert lab.reaches("h1", "10.1.2.1")
    with lab.socket("h1", SOCK_DGRAM) as sock:
        def fill():
            for _ in range(20):
                sock.sendto(bytes(1472), ("10.1.2.1", 9))
            return backlog() == 100

        wait_until(fill, "the queue is full")
    assert lab.reaches("h1", "10.1.1.254")


def test_controllers_are_told_each_links_mtu(pair):
    assert {link["remote_domain"]: link["mtu"] for link
            in pair.ctl("d1", "links")["links"]} == {"d1": 1600, "d2": 1540}


def test_a_domains_settings_override_the_labs(pair):
    assert pair.reaches("h1", "10.1.2.1")
    assert any("idle_timeout=500" in entry for entry in pair.entries("s1"))
    assert any("idle_timeout=700" in entry
               for entry in pair.entries(FAR_SWITCH))


def test_a_switchs_kernel_answers_nothing_on_its_ports(lab):
    lab.up(PAIR)
    address = ip(lab, "s1", "address", "show",
                 "management.0")[0]["addr_info"][0]["local"]
    mac = ip(lab, "s1", "link", "show", "s1-h1")[0]["address"]
    lab.exec("h1", "ip", "route", "add", address, "dev", "eth0")

    answers = f"arp and ether src {mac}"
    with lab.capture("h1", "s1", "--filter", answers) as arp:
        with lab.socket("h1", SOCK_DGRAM) as sock:
            sock.sendto(b"who has it?", (address, 9))
        lab.exec("h1", "ip", "neighbour", "replace", address, "lladdr", mac,
                 "dev", "eth0")
        assert not lab.reaches("h1", address, "-W", 0.1)
        assert lab.reaches("h1", "10.1.2.1")
        assert arp.stop() == []
    assert lab.icmp_count("s1", "InMsgs") == 0


def test_exec_passes_words_untouched_and_returns_the_status(pair):
    words = ["two words", "$HOME", "--lab", "--help", "é;*"]
    assert pair.exec("h1", "printf", r"%s\n", *words).splitlines() == words
    assert pair.attempt("exec", "h1", "sh", "-c", "exit 42").returncode == 42
    assert pair.attempt("exec", "h1", "no-such-program").returncode == 127


def test_exec_sees_the_hosts_own_interfaces_in_sys(pair):
    assert pair.exec("h1", "--", "cat", "/sys/class/net/eth0/address") \
        == "02:00:0a:01:01:01\n"


@pytest.mark.parametrize("command, message", [
    ("exec h11 true", '"h11"; did you mean "h1"?'),
    ("ctl d3 status", 'has no controller "d3"'),
    ("ctl d1.2 status", 'has no controller "d1.2"'),
    ("ofctl h1 show", 'has no switch "h1"'),
    ("capture h1 s2 x.pcap", "has no link between h1 and s2"),
    ("capture h1 s1 no/such/x.pcap", "cannot write no/such/x.pcap"),
    ("capture h1 s1 /dev/full", "cannot write /dev/full"),
])
def test_what_is_not_there_is_named(pair, command, message):
    done = pair.attempt(*command.split())
    assert done.returncode == 1
    assert message in done.stderr


def test_ctl_takes_a_members_number(pair):
    assert pair.ctl("d2.1", "status")["domain"] == "d2"


def test_ofctl_needs_no_version_and_takes_one(pair):
    assert "(OF1.5)" in pair.run("ofctl", "s1", "dump-groups")
    assert "(OF1.3)" in pair.run("ofctl", "s1", "show", "-O", "OpenFlow13")


@pytest.mark.parametrize("signal_number", [signal.SIGINT, signal.SIGTERM])
def test_capture_writes_both_directions_as_they_come(pair, signal_number):
    with pair.capture("s1", "h1", "--filter", "icmp") as capture:
        assert pair.reaches("h1", "10.1.2.1", "-s", 1472)
        wait_until(lambda: len(read_pcap(capture.path)) == 2,
                   "both packets are in the file")
        assert [(frame["IP"].dst, len(frame))
                for frame in capture.stop(signal_number)] == [
            ("10.1.2.1", 1514), ("10.1.1.1", 1514)]


def test_capture_ends_after_its_seconds(pair):
    with pair.capture("s1", "s2", "--seconds", 1, "--filter", "sctp") as quiet:
        assert quiet.finish() == []


def test_a_bad_filter_leaves_an_old_capture_alone(pair):
    old = pair.scratch / "old.pcap"
    old.write_text("precious")
    done = pair.attempt("capture", "s1", "s2", old, "--filter", "icpm")
    assert done.returncode == 1
    assert 'filter "icpm"' in done.stderr
    assert old.read_text() == "precious"


def test_status_shows_domains_and_hosts(pair):
    rows = [line.split() for line in pair.run("status").splitlines()]
    assert ["d1", "ready", "2/2", "1/1", "1/1", "1/1", "2/2"] in rows
    assert [FAR, "d2", FAR_SWITCH, "10.1.2.1"] in rows


def test_the_only_lab_needs_no_name(pair):
    done = subprocess.run([BIN / "csrs-lab", "status", "--json"], env=pair.env,
                          capture_output=True, check=True)
    assert json.loads(done.stdout)["name"] == "pair"
