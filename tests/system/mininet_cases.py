"""The cases of test_mininet.py, which runs each in namespaces of its own."""

import faulthandler
import json
import os
import re
import signal
import socket
import subprocess
import sys
import time
from contextlib import suppress
from pathlib import Path

from csrs_mininet import CSRSController, CSRSError, CSRSNet, CSRSSwitch
from mininet.link import TCLink
from mininet.net import Mininet
from mininet.node import OVSKernelSwitch, RemoteController
from mininet.topo import LinearTopo, Topo

PATIENCE_S = 30

# Prints the header of the first IPv4 packet of full size on an interface.
SNIFFER = """
import socket, sys
tap = socket.socket(socket.AF_PACKET, socket.SOCK_DGRAM, 0)
tap.bind((sys.argv[1], 0x800))
tap.settimeout(30)
print(flush=True)
while len(packet := tap.recv(2000)) < 1500:
    pass
print(packet[:4 * (packet[0] & 15)].hex())
"""

# Leaves a process behind in a host, and blocks in the middle of a command.
BUSY_SCRIPT = """
from csrs_mininet import CSRSNet
from mininet.topo import LinearTopo
net = CSRSNet(LinearTopo(2), domains={"d1": ["s1"], "d2": ["s2"]})
net.start()
net["h1"].cmd(STRAY)
net["h2"].sendCmd("sleep 1000")
print("busy", flush=True)
net["h2"].waitOutput()
"""

# mn, but if it should ever turn to Mininet's cleanup(), that only complains.
MN = """
import mininet.clean, runpy
mininet.clean.cleanup = lambda: print("KILLS BY NAME")
runpy.run_path("/usr/bin/mn", run_name="__main__")
"""


def eventually(condition):
    deadline = time.monotonic() + PATIENCE_S
    while not (value := condition()) and time.monotonic() < deadline:
        time.sleep(0.02)
    return value


def leftovers():
    """Processes, interfaces and files, beyond those that we began with."""
    found = [name for _, name in socket.if_nameindex() if name != "lo"]
    found += os.listdir(os.environ["TMPDIR"])
    found += [name for name in os.listdir("/run") if name[0] != "."]
    for process in Path("/proc").glob("[0-9]*"):
        with suppress(OSError):
            if int(process.name) not in (1, os.getpid()):
                found += filter(None, [(process / "cmdline").read_text()])
    return found


def reaches(host, other, *options):
    return " 0% packet loss" in host.cmd("ping -c 1 -W 10", *options,
                                         other.IP())


def route(net, source, destination):
    return net["a"].ask("route", net[source].IP(),
                        net[destination].IP())["domains"]


class Ring(Topo):
    """h1 - s1 - s2 ===== s3 ===== s5 - h2      a: s1 s2    b: s3
            |     \\                 |           c: s5       far: s4 s6
            h3     ===== s4 - s6 ===
    """

    def build(self):
        for n in range(1, 7):
            self.addSwitch(f"s{n}", cls=OVSKernelSwitch, stp=True)
        for host, switch in ("h1", "s1"), ("h2", "s5"), ("h3", "s1"):
            self.addLink(self.addHost(host), switch)
        for a, b in "12", "35", "24", "46", "65":
            self.addLink(f"s{a}", f"s{b}")
        self.addLink("s2", "s3", bw=10)


def assert_option_is_on_the_wire(net):
    """A packet of 1500 bytes grows by the option, and arrives whole."""
    port = net["s3"].connectionsTo(net["s2"])[0][0]
    with net["s3"].popen([sys.executable, "-c", SNIFFER, port.name],
                         text=True) as sniffer:
        sniffer.stdout.readline()
        assert reaches(net["h1"], net["h2"], "-M do -s 1472")
        header = bytes.fromhex(sniffer.stdout.readline())
    assert socket.inet_ntoa(header[16:20]) == \
        net["b"].ask("switches")["switches"][0]["locator"]
    assert 131 in header[20:22], "loose source route"
    assert socket.inet_aton("10.3.0.2") in header[20:]


def assert_shaping_holds(net):
    def bandwidth():
        return next(row["bandwidth_bits_per_s"]
                    for row in net["a"].ask("load")["load"]
                    if row["port"] == port.name)

    port = net["s2"].connectionsTo(net["s3"])[0][0]
    assert bandwidth() == 10e6
    assert "rate 10Mbit" in net["s2"].cmd("tc class show dev", port)
    port.config(bw=5)
    assert bandwidth() == 5e6
    assert "rate 5Mbit" in net["s2"].cmd("tc class show dev", port)
    net["h1"].intf().config(bw=100)  # This must leave offload off.
    received = net.iperf(net.get("h1", "h2"), seconds=1, fmt="k")[0]
    assert float(received.split()[0]) > 0


def assert_a_full_queue_hinders_no_other_port(net):
    """It holds more than a socket's usual buffer would let the switch send."""
    def is_full():
        net["h1"].cmd("for i in {1..50}; do printf %1400s "
                      f">/dev/udp/{net['h2'].IP()}/9; done")
        queue = net["s2"].cmd("tc -s qdisc show dev", port)
        return int(re.search(r"backlog \S+ (\d+)p", queue)[1]) > 400

    port = net["s2"].connectionsTo(net["s3"])[0][0]
    port.config(bw=0.1)
    assert eventually(is_full)
    assert eventually(lambda: reaches(net["h3"], net["h1"]))
    port.config(bw=10)


def traffic_crosses_four_domains_unheard_in_transit():
    def heard_in_transit():
        counts = [net[name].ask("stats")["packet_in"] for name in ("b", "far")]
        return [(c["flow_setup"], c["arp"], c["other"]) for c in counts]

    # Another controller, and another switch's bridge, are in nobody's way.
    ryu = socket.create_server(("0.0.0.0", 6653))
    subprocess.run("ip link add s1 type bridge".split(), check=True)
    net = CSRSNet(Ring(), link=TCLink, autoSetMacs=True, autoStaticArp=True,
                  settings={"policy": "shortest"},
                  domains={"a": ["s1", "s2"], "b": ["s3"], "far": "s4 s6",
                           "c": ["s5"]})
    net.start()
    assert [h.IP() for h in net.hosts] == ["10.1.0.1", "10.3.0.2", "10.1.0.3"]
    assert all(switch.connected() for switch in net.switches)
    assert net.pingAll(timeout=10) == 0
    assert route(net, "h1", "h2") == ["a", "b", "c"]
    assert "lsrr_push" in net["s2"].dpctl("dump-flows")
    assert_option_is_on_the_wire(net)
    assert_shaping_holds(net)
    assert net["a"].ask("stats")["packet_in"]["flow_setup"] > 0
    assert heard_in_transit() == [(0, 0, 0)] * 2
    assert_a_full_queue_hinders_no_other_port(net)

    net.configLinkStatus("s2", "s3", "down")
    for status in "down", "up":
        net.configLinkStatus("h1", "s1", status)
    assert net.waitConnected()
    assert route(net, "h1", "h2") == ["a", "far", "c"]
    assert reaches(net["h1"], net["h2"])

    net.configLinkStatus("s2", "s3", "up")
    net["s4"].stop(deleteIntfs=False)
    assert net.waitConnected() and not net["s4"].connected()
    assert route(net, "h1", "h2") == ["a", "b", "c"]
    assert reaches(net["h1"], net["h2"])
    net["s4"].start(net.controllers)
    assert net.waitConnected() and net["s4"].connected()

    net.stop()
    ryu.close()
    subprocess.run("ip link del s1".split(), check=True)


def script_written_for_ryu_keeps_its_addresses():
    """It starts each switch by hand, with its domain's controller."""
    with CSRSNet(build=False) as net:
        c1 = net.addController("c1", ip="127.0.0.1", port=6633, load_window=2)
        c2 = net.addController("c2", controller=CSRSController)
        s1, s2 = net.addSwitch("s1"), net.addSwitch("s2", cls=CSRSSwitch)
        h1 = net.addHost("h1", ip="10.0.1.1")
        h2 = net.addHost("h2", ip="10.0.2.1/24", defaultRoute="via 10.0.2.9")
        for a, b in (h1, s1), (s1, s2), (s2, h2):
            net.addLink(a, b)
        net.build()
        for controller, switch in (c1, s1), (c2, s2):
            controller.start()
            switch.start([controller])

        assert (h1.IP(), h2.IP()) == ("10.0.1.1", "10.0.2.1")
        assert "default via 10.0.1.254 " in h1.cmd("ip route")
        assert "default via 10.0.2.9 " in h2.cmd("ip route")
        assert reaches(h1, h2)
        assert "2000" in s1.vsctl("get Bridge s1 other_config:load-window-ms")
        assert json.loads(c2.cmd("csrsctl --json status"))["domain"] == "c2"

        h3 = net.addHost("h3", ip="192.168.0.1/24")
        link = net.addLink(h3, s2)
        h3.configDefault()
        s2.attach(link.intf2)
        assert net.waitConnected() and reaches(h1, h3)

        c2.stop()
        assert not net.waitConnected(timeout=0)
        c2.start()
        assert net.waitConnected() and reaches(h3, h2)


def mistakes_are_explained():
    def refused(words, topo=None, make=CSRSNet, **params):
        try:
            make(topo or LinearTopo(2), **params).start()
        except CSRSError as error:
            assert words in str(error), error
        else:
            raise AssertionError(f"not refused: {words}")
        assert not leftovers(), (words, leftovers())

    def with_hosts(*addresses):
        topo = LinearTopo(2)
        for host, address in zip(topo.hosts(), addresses):
            topo.nodeInfo(host)["ip"] = address
        return topo

    two = {"d1": ["s1"], "d2": ["s2"]}
    refused("no domain is given for s2", domains={"d1": ["s1"]})
    refused("there is no switch s3", domains={"d1": ["s1", "s2", "s3"]})
    refused("s1 is in both", domains={"d1": ["s1"], "d2": ["s1"]})
    refused("no name for a domain", domains={"../x": ["s1", "s2"]})
    refused("h1 is already the name", domains={"h1": ["s1", "s2"]})
    refused("RemoteController cannot run CSRS", controller=RemoteController)
    refused('did you mean "policy"?', settings={"polcy": "shortest"})
    refused("h1: 10.0.0.1/8 has no subnet that belongs to d1 alone",
            with_hosts("10.0.0.1", "10.0.0.2"), domains=two)
    refused("h1 and h2 both have", with_hosts("10.0.0.1", "10.0.0.1"))
    refused("needs a CSRSNet", make=Mininet, controller=CSRSController)
    os.environ["CSRS_BUILD"] = "/nowhere"
    refused("are not in /nowhere")


def signal_busy_script(number, stray):
    with subprocess.Popen(
            [sys.executable, "-c", f"STRAY = {stray!r}{BUSY_SCRIPT}"],
            stdout=subprocess.PIPE, start_new_session=True) as script:
        assert script.stdout.readline() == b"busy\n"
        assert any("ovs-vswitchd" in name for name in leftovers())
        os.killpg(script.pid, number)
        assert script.wait(PATIENCE_S) == -number


def interrupted_script_leaves_nothing():
    signal_busy_script(signal.SIGINT, "setsid --fork sleep 1000")


def killed_script_leaves_nothing():
    signal_busy_script(signal.SIGKILL, "sleep 1000 &")
    eventually(lambda: not leftovers())


def run(*argv):
    done = subprocess.run(argv, text=True, stdout=subprocess.PIPE,
                          stderr=subprocess.STDOUT,
                          env=dict(os.environ, PYTHONPATH=""))
    print(done.stdout)
    assert "KILLS BY NAME" not in done.stdout
    return done.returncode, done.stdout


def example_runs():
    status, output = run("examples/mininet-two-domains.py")
    assert status == 0 and "(12/12 received)" in output


def mn_runs_one_domain():
    mn = [sys.executable, "-c", MN, "--custom", "examples/mininet-custom.py"]
    script = Path("/run/.commands")
    script.write_text("link s1 s2 down\nwait\nd1 csrsctl route h3 h4\n"
                      "dpctl dump-flows\ns1 ovs-vsctl list-ports s1\n")
    status, output = run(*mn, "--topo=tree,2", "--test=pingall",
                         f"--post={script}")
    assert status == 0 and "(12/12 received)" in output
    assert "10.0.0.4" in output and "s1-eth2" in output
    assert output.count("dl_type=0x88cc") >= 3, "each switch's LLDP entry"

    status, output = run(*mn, "--controller=csrs,policy=fastest")
    assert status == 1 and "fastest" in output


if __name__ == "__main__":
    assert os.getppid() == 1, "only test_mininet.py may run this"
    assert not os.access("/proc/sys/kernel/pty/max", os.W_OK)
    faulthandler.dump_traceback_later(200, exit=True)
    globals()[sys.argv[1]]()
    assert not leftovers(), leftovers()
    print("passed")
