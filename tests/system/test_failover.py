r"""Links and switches fail under running flows.  Most tests use the square,
with a second cable between s22 and s32, and between s43 and s31.

    h11-s11--s13 ====== s21--s22 ====== s32--s33-h33
         \   / \\        \   /           |   /
          s12   \\        s23            |  /
                 ====== s41--s43 ====== s31
                         \   /
                          s42

Host hNM is on switch sNM.  Only the tests of silent links run BFD, which on a
busy machine takes other links down too.
"""

from contextlib import contextmanager

import pytest
from labs import SQUARE, wait_until
from probes import Probes, number_in
from upkeep import (assert_nothing_stale, assert_tables_become, mend, names,
                    tables)

NETWORK = SQUARE.read_text() + """
  - [s22, s32]
  - [s43, s31]
controller: {flap-half-life: 0, idle-timeout: 3}
"""

# docs/failures.md: the source address of a packet that has taken a backup.
MARK = "02:c5:00:00:00:02"


def is_marked(stream, a, b):
    return {frame.src == MARK for frame in stream.frames(a, b)} == {True}


def make_hosts_known(lab):
    """That takes no flow.  A host is forgotten when its switch stops."""
    for host, address in lab.addresses().items():
        assert lab.reaches(host, address.rsplit(".", 1)[0] + ".100")
    lab.settle()


@pytest.fixture(scope="module")
def network(shared_lab):
    return shared_lab("failover").up(NETWORK + "bfd: false")


@pytest.fixture(scope="module", autouse=True)
def tables_at_first(network):
    make_hosts_known(network)
    return tables(network)


class Transit:
    """The switches by which a flow from d1 to d3 goes, and those of the way
    that it does not take."""

    def __init__(self, route):
        self.entry, self.exit, self.last = route["waypoints"]
        self.middle, self.other_entry = {"s21": ("s23", "s41"),
                                         "s41": ("s42", "s21")}[self.entry]


@contextmanager
def without_controllers(lab):
    """Two flows are set up, and then every controller is killed."""
    with Probes(lab) as probes:
        inside = probes.start("h12", "h11")
        across = probes.start("h11", "h33")
        lab.settle()
        way = Transit(probes.route("h11", "h33"))
        for domain in names(lab, "domains"):
            lab.controller(domain, "kill")
        yield probes, inside, across, way


def assert_backed_up(probes, stream, cut, switch, usual, backup):
    assert not is_marked(stream, switch, usual)
    probes.lab.link(switch, usual, cut)
    probes.assert_arriving()
    assert is_marked(stream, switch, backup)


def test_with_no_controller_silent_links_are_gone_round(lab):
    with without_controllers(lab.up(NETWORK)) as (probes, inside, across, way):
        assert_backed_up(probes, inside, "blackhole", "s12", "s11", "s13")
        assert_backed_up(probes, across, "blackhole", "s13", way.entry,
                         way.other_entry)


class TestWithNoController:
    @pytest.fixture(scope="class")
    def running(self, network):
        with without_controllers(network) as running:
            yield running
        mend(network)
        assert_nothing_stale(network)

    def test_a_link_of_a_triangle_is_gone_round(self, network, running):
        probes, inside, _, _ = running
        assert_backed_up(probes, inside, "down", "s12", "s11", "s13")
        network.link("s12", "s11", "up")

    def test_the_sources_border_takes_a_second_route(self, network, running):
        probes, _, across, way = running
        assert_backed_up(probes, across, "down", "s13", way.entry,
                         way.other_entry)
        network.link("s13", way.entry, "up")

    def test_a_parallel_cable_takes_over(self, network, running):
        probes, _, across, way = running
        took_backup = []
        for port in f"{way.last}-{way.exit}", f"{way.last}-{way.exit}.2":
            # "csrs-lab link" would cut both cables.
            network.exec(way.last, "ip", "link", "set", port, "down")
            try:
                probes.assert_arriving()
                took_backup.append(is_marked(across, way.exit, way.last))
            finally:
                network.exec(way.last, "ip", "link", "set", port, "up")
                network.link(way.exit, way.last, "up")
        assert sorted(took_backup) == [False, True]

    def test_nothing_loops_when_a_switch_dies(self, network, running):
        # Each of s12 and s13 is the other's backup on the way to s11.
        _, inside, _, _ = running
        network.switch("s11", "stop")
        frames = inside.frames("s12", "s13", count=50)
        assert len({number_in(frame) for frame in frames}) == len(frames)


@pytest.fixture
def probes(network):
    """Whatever the test breaks, its streams arrive once that is mended."""
    with Probes(network) as probes:
        yield probes
        mend(network)
        probes.assert_arriving()
        assert_nothing_stale(network)


def assert_repaired(probes, stream, a, b):
    """It comes to use the link by the controllers' doing, not as a backup."""
    probes.lab.settle()
    probes.assert_arriving()
    assert MARK not in {frame.src for frame in stream.frames(a, b)}
    assert_nothing_stale(probes.lab)


def test_controllers_route_round_links_inside_domains(network, probes):
    inside = probes.start("h11", "h13")
    across = probes.start("h11", "h33")
    probes.start("h33", "h11")
    network.link("s11", "s13", "down")
    network.link("s21", "s22", "down")
    network.link("s41", "s43", "down")
    assert_repaired(probes, inside, "s11", "s12")

    way = Transit(probes.route("h11", "h33"))
    assert_repaired(probes, across, way.entry, way.middle)


def assert_repaired_between_domains(probes, cut):
    """The link has no backup."""
    stream = probes.start("h11", "h33")
    probes.start("h33", "h11")
    way = Transit(probes.route("h11", "h33"))
    probes.lab.link(way.exit, way.last, cut)
    assert_repaired(probes, stream, "s13", way.other_entry)


def test_controllers_route_round_a_link_between_domains(probes):
    assert_repaired_between_domains(probes, "down")


def test_controllers_route_round_one_that_goes_silent(lab):
    with Probes(lab.up(NETWORK)) as probes:
        assert_repaired_between_domains(probes, "blackhole")


@pytest.mark.parametrize("border", ["entry", "exit", "last"])
def test_controllers_route_round_a_border(network, probes, border):
    stream = probes.start("h11", "h33")
    probes.start("h33", "h11")
    way = Transit(probes.route("h11", "h33"))
    network.switch(getattr(way, border), "stop")
    assert_repaired(probes, stream, "s13", way.other_entry)


def test_a_domain_cut_in_two_is_gone_round_and_still_reached(network, probes):
    stream = probes.start("h11", "h33")
    way = Transit(probes.route("h11", "h33"))
    near, far = "h" + way.entry[1:], "h" + way.exit[1:]
    for hosts in ("h11", far), ("h33", near), (near, far):
        probes.start(*hosts)

    network.link(way.entry, way.exit, "down")
    network.link(way.middle, way.exit, "down")
    assert_repaired(probes, stream, "s13", way.other_entry)

    # New flows too.
    for hosts in (far, "h12"), (near, "h32"), (far, near):
        probes.start(*hosts)


def test_with_no_route_senders_are_told_until_one_returns(network, probes):
    probes.start("h11", "h33")
    probes.start("h33", "h11")
    network.link("s13", "s21", "down")
    network.link("s13", "s41", "down")
    network.settle()
    for host, address in [("h11", "10.1.3.3"), ("h12", "10.1.2.2"),
                          ("h33", "10.1.1.1")]:
        assert "Destination Net Unreachable" in network.ping(host, address)

    network.link("s13", "s41", "up")
    probes.assert_arriving()


def test_the_tables_end_as_they_began(network, tables_at_first):
    """After these failures, and those of the tests above."""
    with Probes(network) as probes:
        for hosts in ("h11", "h33"), ("h33", "h12"), ("h23", "h42"):
            probes.start(*hosts)
        network.link("s11", "s13", "down")
        network.switch("s21", "stop")
        network.settle()
        probes.assert_arriving()
        assert tables(network) != tables_at_first
        mend(network)
    make_hosts_known(network)
    for domain in names(network, "domains"):
        wait_until(lambda: not network.ctl(domain, "status")["flows"],
                   "the flows have expired")
    assert_tables_become(network, tables_at_first)
    assert_nothing_stale(network)


#      +- s2 -----+
# h1 - s1         s3 - h3
#      +- s4 - s5 +
RING = """
bfd: false
controller: {flap-half-life: %d}
domains:
  d1:
    prefixes: [10.1.1.0/24]
    switches: [s1, s2, s3, s4, s5]
    hosts:
      h1: {switch: s1, ip: 10.1.1.1}
      h3: {switch: s3, ip: 10.1.1.3}
links: [[s1, s2], [s2, s3], [s1, s4], [s4, s5], [s5, s3]]
"""


def link_state(lab):
    return next(row["state"] for row in lab.ctl("d1", "links")["links"]
                if {row["switch"], row["remote_switch"]} == {"s2", "s3"})


def flap(lab):
    """Returns the link's state once it is back."""
    lab.link("s2", "s3", "down")
    wait_until(lambda: link_state(lab) != "up", "the loss is noticed")
    lab.link("s2", "s3", "up")
    wait_until(lambda: link_state(lab) in ("up", "damped"), "it is back")
    return link_state(lab)


def test_controllers_route_round_an_interior_switch_and_back(lab):
    with Probes(lab.up(RING % 0)) as probes:
        stream = probes.start("h1", "h3")
        assert_repaired(probes, stream, "s1", "s2")
        lab.switch("s2", "stop")
        assert_repaired(probes, stream, "s1", "s4")
        lab.switch("s2", "start")
        assert_repaired(probes, stream, "s1", "s2")


def test_a_link_that_flaps_goes_unused_and_then_costs_no_packet(lab):
    with Probes(lab.up(RING % 600)) as probes:
        # A little is forgiven at once, so three losses count for under 3.
        assert [flap(lab) for _ in range(4)] == ["up", "up", "up", "damped"]
        stream = probes.start("h1", "h3")
        for _ in range(3):
            assert flap(lab) == "damped"
            assert not is_marked(stream, "s4", "s5")
        probes.assert_none_lost()


def test_a_damped_link_is_used_again_once_it_is_steady(lab):
    with Probes(lab.up(RING % 2)) as probes:
        stream = probes.start("h1", "h3")
        wait_until(lambda: flap(lab) == "damped", "the link is damped")
        assert_repaired(probes, stream, "s2", "s3")
        assert link_state(lab) == "up"
