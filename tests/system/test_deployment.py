"""Follows docs/deployment.md from top to bottom.

           eth0 --------------------- eth0
    h1 --- eth1  m1  eth2 === eth2  m2  eth1 --- h2
           eth3 ------- router ------ eth3

Every block opens by saying where it runs.  One of "sh" must succeed, and the
commands in one of "console" must come to print what it shows.
"""

import os
import re
from contextlib import ExitStack

import pytest

import installed
import pages
from labs import BIN, ROOT, wait_for_none
from machines import Machine
from switch import run

BLOCKS = pages.blocks(pages.DOCS / "deployment.md")
STAND_INS = (ROOT / "tests/system/stand-ins.sh").read_text()
PLACE = re.compile(r"# On (\w+)(?: and (\w+))?\n")

# The sections that may have a block which is not run: a drawing.
DRAWINGS = ["Deployment", "A tunnel between domains"]

# Besides the programs in stand-ins.sh, these are all that differ from the
# page: DPDK's pcap driver for a NIC, and a core that this test may use.
REPLACEMENTS = {
    r"dpdk-devargs=0000:01:00\.(\d)":
        r"""dpdk-devargs='"net_pcap\1,rx_iface_in=pci\1,tx_iface=pci\1"'""",
    r"pmd-cpu-mask=0x2":
        f"pmd-cpu-mask={1 << max(os.sched_getaffinity(0)):#x}",
}

# What the capitals in the commands of docs/operations.md stand for, on m1.
PLACEHOLDERS = {"SRC": "10.1.1.1", "DST": "10.1.2.1", "BRIDGE": "s1",
                "INTERFACE": "vx", "NIC": "eth3", "FILE": "/etc/csrs/d1.yaml"}


@pytest.fixture(scope="module")
def machines(tmp_path_factory):
    """As they are at the end of the page."""
    tmp_path = tmp_path_factory.mktemp("machines")
    installed.make("install", PREFIX="/usr", DESTDIR=tmp_path / "package")
    with ExitStack() as stack:
        made = {name: stack.enter_context(Machine(tmp_path / name,
                                                  tmp_path / "package"))
                for name in ("m1", "m2", "h1", "h2", "router")}
        wire(made)
        follow_page(made)
        yield made


def wire(machines):
    m1, m2, router = machines["m1"], machines["m2"], machines["router"]
    m1.connect("eth0", m2, "eth0")
    m1.connect("eth2", m2, "eth2")
    for n in 1, 2:
        machine, host = machines[f"m{n}"], machines[f"h{n}"]
        machine.connect("eth1", host, "eth0")
        machine.connect("eth3", router, f"eth{n}")
        machine.run(f"ip address add 192.0.2.{n}/24 dev eth0\n"
                    "ip link set eth0 up")
        # A bridge adopts a NIC's address, but not a veth's random one.
        machine.run(f"ip link set eth3 address 00:00:5e:00:53:0{n}")
        host.run("ip link set eth0 up")
        router.run(f"ip address add 172.16.{n}.254/24 dev eth{n}\n"
                   f"ip link set eth{n} up")
    run("nsenter", f"--net=/proc/{router.init.pid}/ns/net",
        "sysctl", "net.ipv4.ip_forward=1")


def failure(machine, command, lines=()):
    """What is wrong with one run of 'command', which is to print 'lines'."""
    status, output = machine.attempt(command)
    if status or pages.missing_lines(lines, output):
        return [f"$ {command}", output, "wanted: status 0", *lines]
    return []


def expect(machine, command, lines):
    assert lines, f"the page shows nothing for {command}"
    wait_for_none(lambda: failure(machine, command, lines))


def follow(block, machine):
    if block.language == "console":
        for command, lines in pages.checks(block.text):
            expect(machine, command, lines)
        return

    script = block.text
    for pattern, replacement in REPLACEMENTS.items():
        script = re.sub(pattern, replacement, script)
    machine.run(STAND_INS + script)


def follow_page(machines):
    has_dpdk = "DPDK" in run(BIN / "ovs-vswitchd", "--version")
    for block in BLOCKS:
        if block.language and (has_dpdk or block.section != "DPDK NICs"):
            for name in filter(None, PLACE.match(block.text).groups()):
                follow(block, machines[name])


def test_every_block_is_run_or_declared():
    assert [block.section for block in BLOCKS
            if not block.language] == DRAWINGS
    for block in BLOCKS:
        if block.language:
            assert block.language in ("sh", "console"), block
            assert PLACE.match(block.text), block
            assert block.language == "sh" or pages.checks(block.text), block


def test_the_page_ends_in_a_tunnel_that_carries_pings_up_to_its_mtu(machines):
    expect(machines["h2"], "ping -c 1 -W 1 10.1.1.1",
           ["64 bytes from 10.1.1.1: icmp_seq=1 ttl=62 ..."])
    expect(machines["h2"], "! ping -c 1 -W 1 -M do -s 1415 10.1.1.1",
           ["...mtu...1442..."])


def test_no_kernel_takes_the_tunnels_packets_for_its_own(machines):
    """Those that came before this end had its tunnel do not count."""
    def count_strays():
        return [int(re.search(r"UdpNoPorts +(\d+)", machines[name].run(
            "nstat -asz UdpNoPorts"))[1]) for name in ("m1", "m2")]

    before = count_strays()
    expect(machines["h2"], "ping -c 1 -W 1 10.1.1.1", ["64 bytes from ..."])
    assert count_strays() == before


def test_the_commands_for_troubleshooting_run(machines):
    page = pages.DOCS / "operations.md"
    text = page.read_text().partition("## Watching")[2].partition("## Logs")[0]
    commands = set(re.findall(
        r"`((?:csrsctl|csrs-switch|controller-lite|ethtool) [^`]*)`", text))
    assert len(commands) > 20
    for command in sorted(commands):
        script = " ".join(PLACEHOLDERS.get(word, word)
                          for word in command.split())
        wait_for_none(lambda: failure(machines["m1"], script))
    for block in pages.blocks(page):
        machines["m1"].run(block.text)
