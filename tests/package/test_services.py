"""The packages on a machine that runs Debian's Open vSwitch.  The tests follow
each other, from installing to purging.

    h1 --- [ s1, domain d1 ] === [ s2, domain d2 ] --- h2
"""

import shutil

import pytest

from machine import Machine, package

DEBIANS = ("openvswitch-switch", "iputils-ping", "iperf3", "logrotate")
OURS = "csrs-switch csrs-switch-database csrs-controller@d1 csrs-controller@d2"
SWITCH_FILE = "/usr/lib/csrs/bin/ovs-vswitchd"

NETWORK = """
ip link add s1-s2 up type veth peer name s2-s1
ip link set s2-s1 up
for n in 1 2; do
    ip netns add h$n
    ip link add s$n-h up type veth peer name eth0 netns h$n
    ip -n h$n link set eth0 up
    ip -n h$n address add 10.1.$n.1/24 dev eth0
    ip -n h$n route add default via 10.1.$n.254
done
"""

DOMAINS = """
systemctl enable --now csrs-switch
for n in 1 2; do
    far=$((3 - n))
    csrs-switch vsctl add-br s$n -- set bridge s$n datapath_type=netdev \\
        fail_mode=secure other_config:disable-in-band=true \\
        -- add-port s$n s$n-h -- add-port s$n s$n-s$far \\
        -- set-controller s$n tcp:127.0.0.$n:6653 \\
        -- set controller s$n max_backoff=1000
    sed "s/d1/d$n/; s/\\.1\\.0\\//.$n.0\\//; s/127.0.0.1/127.0.0.$n/" \\
        /usr/share/csrs/examples/controller.yaml >/etc/csrs/d$n.yaml
    echo "peers: {d$far: '127.0.0.$far:6654'}" >>/etc/csrs/d$n.yaml
    systemctl enable --now csrs-controller@d$n
done
"""

CLUSTER = r"""
PATH=/usr/lib/csrs/bin:$PATH
mkdir -p /var/lib/csrs/d3
cd /var/lib/csrs/d3
ovsdb-tool create-cluster cluster.db /usr/share/csrs/cluster.ovsschema \
    tcp:127.0.0.3:6643
ovsdb-tool create local.db /usr/share/csrs/local-config.ovsschema
ovsdb-tool transact local.db '["Local_Config",
  {"op": "insert", "table": "Connection", "uuid-name": "c",
   "row": {"target": "ptcp:6641:127.0.0.3"}},
  {"op": "insert", "table": "Config",
   "row": {"connections": ["named-uuid", "c"]}}]'
echo 'OPTIONS=--remote=ptcp:6642:127.0.0.3 -vraft:info' >/etc/csrs/d3.database
cat >/etc/csrs/d3.yaml <<END
domain: d3
prefixes: [10.1.3.0/24]
locators: 100.64.3.0/24
listen: {openflow: "127.0.0.3:6653", peers: "127.0.0.3:6654"}
cluster:
  member: a
  database: ["127.0.0.3:6641"]
  members: {a: {address: "127.0.0.3:6655"}}
END
systemctl enable --now csrs-database@d3 csrs-controller@d3
"""

PING = "ip netns exec h1 ping -c 1 -W 1 10.1.2.1"


def stock_state(machine):
    assert machine("dpkg --verify openvswitch-switch openvswitch-common") == ""
    return machine("""
        systemctl show -p MainPID -p ActiveState ovs-vswitchd ovsdb-server
        ovs-vsctl show
        ovs-appctl dpif/show | cut -d: -f1
        ls /run/openvswitch /var/lib/openvswitch /etc/openvswitch""")


@pytest.fixture(scope="module")
def booted(tmp_path_factory):
    with Machine(tmp_path_factory.mktemp("machine")) as machine:
        machine.create()
        for name in "csrs", "csrs-dpdk":
            shutil.copy(package(name), machine.root / f"opt/{name}.deb")
        machine.download("/opt/csrs.deb", "/opt/csrs-dpdk.deb", *DEBIANS)
        machine.boot()
        machine.install(*DEBIANS)
        machine("ovs-vsctl add-br br0 -- set bridge br0 datapath_type=netdev")
        machine.stock_state = stock_state(machine)
        assert "ovs-netdev" in machine.stock_state
        yield machine


@pytest.fixture
def machine(booted):
    """Whatever a test does, Debian's switch must not notice."""
    yield booted
    assert stock_state(booted) == booted.stock_state


def test_installing_starts_and_enables_nothing(machine):
    machine.install("/opt/csrs.deb")
    assert machine("systemctl list-units --no-legend 'csrs*'") == ""
    assert machine("find /etc/systemd -name 'csrs*'") == ""


def test_the_units_are_sound(machine):
    units = [f"{name}.service" for name in f"{OURS} csrs-database@d1".split()]
    done = machine.attempt(
        f"systemd-analyze verify --man=no {' '.join(units)}")
    assert (done.returncode, done.stdout + done.stderr) == (0, "")


@pytest.mark.alone
def test_the_demo_runs(machine):
    machine.assert_demo_runs("/usr")


def test_two_domains_carry_traffic_as_services(machine):
    machine(NETWORK + DOMAINS)
    machine.wait_for(PING)
    assert "lsrr_push" in machine("csrs-switch appctl bridge/dump-flows s1")


def test_a_reload_applies_a_good_file_and_refuses_a_bad_one(machine):
    pid = machine.pid("csrs-controller@d1")
    machine("""echo 'prts: {"s1:s1-s2": {mtu: 1400}}' >>/etc/csrs/d1.yaml""")
    assert machine.attempt("systemctl reload csrs-controller@d1").returncode
    machine.wait_for("journalctl -u csrs-controller@d1 | grep 'did you mean'")
    machine("sed -i s/^prts/ports/ /etc/csrs/d1.yaml\n"
            "systemctl reload csrs-controller@d1")
    machine.wait_for("csrsctl --domain d1 links | grep -w 1400")
    assert machine.pid("csrs-controller@d1") == pid


def test_a_controller_with_no_file_fails_to_start_and_says_why(machine):
    assert machine.attempt("systemctl start csrs-controller@d9").returncode
    machine.wait_for("journalctl -u csrs-controller@d9 | grep 'd9.yaml.*No s'")
    machine("systemctl stop csrs-controller@d9")


@pytest.mark.parametrize("command", ["systemctl reload csrs-switch",
                                     "logrotate -f /etc/logrotate.d/csrs"])
def test_the_switch_moves_to_a_new_log(machine, command):
    log = "/var/log/csrs/ovs-vswitchd.log"
    if "logrotate" not in command:
        machine(f"rm {log}")
    machine(command)
    machine.wait_for(f"head -n 1 {log} | grep 'opened log file'")
    assert "bridge s1: added" not in machine(f"cat {log}")


@pytest.mark.parametrize("unit", OURS.split()[:3])
def test_a_daemon_that_is_killed_comes_back_alone(machine, unit):
    before = {name: machine.pid(name) for name in OURS.split()}
    machine(f"kill -KILL {before[unit]}")
    machine.wait_for(f"! systemctl show -p MainPID {unit} "
                     f"| grep -E '=(0|{before.pop(unit)})$'")
    machine.wait_for(PING)
    if unit == "csrs-switch":
        del before["csrs-switch-database"]  # It is part of the switch.
    assert {name: machine.pid(name) for name in before} == before


def test_a_member_joins_its_clusters_database(machine):
    machine(CLUSTER)
    machine.wait_for("csrsctl --domain d3 --json cluster "
                     "| grep '\"quorum\": true'")
    assert "127.0.0.3:6642" in machine("ss -Hltn")
    machine("systemctl reload csrs-controller@d3")


def test_everything_comes_back_after_a_reboot(machine):
    machine.halt()
    machine.boot()
    machine(NETWORK + f"systemctl is-active {OURS} csrs-database@d3")
    machine.wait_for(PING)
    machine.stock_state = stock_state(machine)
    assert "ovs-netdev" in machine.stock_state


def test_an_upgrade_leaves_the_daemons_running(machine):
    before = [machine.pid(name) for name in OURS.split()]
    machine("dpkg --install /opt/csrs.deb")
    assert [machine.pid(name) for name in OURS.split()] == before


def test_the_second_package_brings_dpdk_and_takes_it_away(machine):
    machine.install("/opt/csrs-dpdk.deb")

    # The container's /sys is a tmpfs that lacks a folder which DPDK needs.
    machine("test $(stat -f -c %T /sys) = tmpfs; mount -o remount,rw /sys\n"
            "mkdir -p /sys/module; mount -o remount,ro /sys")
    machine("""
        csrs-switch vsctl --no-wait set open . other_config:dpdk-init=true \\
            other_config:dpdk-extra='"--no-huge --legacy-mem -m 256 --no-pci"'
        systemctl restart csrs-switch""")
    machine.wait_for("csrs-switch vsctl get open . dpdk_initialized "
                     "| grep true")
    machine("test -d /run/csrs/switch/dpdk; test ! -e /run/dpdk")
    machine.wait_for(PING)

    machine("csrs-switch vsctl --no-wait clear open . other_config\n"
            "dpkg --remove csrs-dpdk")
    assert "DPDK" not in machine(f"{SWITCH_FILE} --version")
    assert machine("dpkg --verify csrs") == ""


def test_stopping_the_switch_stops_its_database(machine):
    machine("systemctl stop csrs-switch")
    machine.wait_for("! csrs-switch status database")
    assert machine("systemctl is-failed csrs-switch || true") == "inactive"
    machine("systemctl start csrs-switch; csrs-switch status")


def test_purging_stops_and_removes_all_but_the_configuration(machine):
    machine("dpkg --purge csrs-dpdk csrs")
    machine.wait_for("! pgrep -f '[/]csrs/'")
    assert set(machine("find /usr /etc /var -name '*csrs*' "
                       "! -path '/var/cache/*'").split()) == {"/etc/csrs"}
