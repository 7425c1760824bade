"""Who gets an address, and for how long.  roaming.py draws the network."""

import time
from contextlib import contextmanager

import pytest
from labs import PATIENCE_S, wait_until
from roaming import Ring, stream

# Nothing shows that a claim has been refused, so these tests keep on trying
# for twice as long as a host has to answer a probe.
INSIST_S = 1


@pytest.fixture(scope="module")
def ring(shared_lab):
    return Ring(shared_lab("ring"), 16)


def insisting():
    deadline = time.monotonic() + INSIST_S
    while time.monotonic() < deadline:
        yield


@contextmanager
def posing(host, ip, mac):
    """Has the host take the addresses, and answer ARP for them.  Yields a
    function that sends an ARP request and a datagram from them."""
    def speak():
        host.run("ip", "neighbour", "flush", "all")
        sock.sendto(b"it is me", (host.gateway, 9))

    host.run("ip", "link", "set", "eth0", "address", mac)
    host.run("ip", "address", "add", f"{ip}/32", "dev", "eth0")
    try:
        with host.socket(address=ip) as sock:
            yield speak
    finally:
        host.run("ip", "address", "delete", f"{ip}/32", "dev", "eth0")
        host.run("ip", "link", "set", "eth0", "address", host.mac)


@pytest.mark.parametrize("mac", ["own-mac", "same-mac"])
@pytest.mark.parametrize("place, name, switch", [
    pytest.param(None, "n", "s12", id="both-at-home"),
    pytest.param(None, "v", "s42", id="owner-at-home"),
    pytest.param("d4", "v", "s42", id="both-in-the-visited-domain"),
    pytest.param("d4", "n", "s12", id="claimant-at-home"),
    pytest.param("d4", "late", "s51", id="both-away")])
def test_the_address_of_a_host_that_is_present_cannot_be_taken(
        ring, place, name, switch, mac):
    owner, claimant = ring.mover(), getattr(ring, name)
    if place:
        owner.visit("s41")
    with stream(ring.c, owner) as there:
        there.await_crossing(3 if place else 2)
        with posing(claimant, owner.ip,
                    owner.mac if mac == "same-mac" else claimant.mac) \
                as speak, \
                ring.lab.capture(name, switch) as capture:
            for _ in insisting():
                speak()
                assert there.send(PATIENCE_S)
            frames = capture.stop()
    assert any("ARP" in frame and frame["ARP"].psrc == owner.ip
               for frame in frames)
    assert not any(b"datagram" in bytes(frame) for frame in frames)
    owner.await_binding(place, "d1", "d2")


def test_a_silent_hosts_place_goes_only_to_one_with_both_its_addresses(ring):
    owner, claimant = ring.mover(), ring.v
    ring.lab.link(owner.name, "s11", "blackhole")
    with posing(claimant, owner.ip, claimant.mac) as speak:
        for _ in insisting():
            speak()
            assert not owner.binding("d1")
    with posing(claimant, owner.ip, owner.mac) as speak:
        wait_until(lambda: speak() or owner.binding("d1"), "it is granted")


def assert_shut_out(ring, host):
    with stream(host, ring.c) as back, stream(ring.c, host) as there:
        for _ in insisting():
            assert not back.send(0.1) and not there.send(0.1)
    assert not host.binding("d1") and not host.binding("d4")


def test_a_host_that_its_home_never_knew_is_not_let_in(ring):
    host = ring.stranger()
    host.never_ask_for_gateway()
    host.move("s41")
    assert_shut_out(ring, host)


@pytest.mark.parametrize("domain", ["d1", "d4"], ids=["home", "visited"])
def test_roaming_can_be_turned_off_or_limited(ring, domain):
    lab, mover = ring.lab, ring.mover()
    with lab.configured(domain, {"roaming": "off"}):
        mover.move("s41")
        assert_shut_out(ring, mover)

        with lab.configured(domain, {"roaming": ["10.1.1.128/25"]}):
            assert_shut_out(ring, mover)
            with lab.configured(domain, {"roaming": ["10.1.1.0/25"]}), \
                    stream(mover, ring.c) as back:
                back.await_crossing(3)
                mover.await_binding("d4", "d1", "d4")


def test_a_binding_is_renewed_until_the_host_has_gone(ring):
    lab, stays, goes = ring.lab, ring.mover(), ring.mover()
    with lab.configured("d1", {"binding-lifetime": 3}):
        for host in stays, goes:
            host.visit("s41")
            assert host.reaches(ring.c.ip)
            host.await_binding("d4", "d1", "d2", "d4")
            assert host.binding("d1")["expires_s"] <= 3
        lab.link(goes.name, "s41", "down")

        # The binding that lasts is the older one.
        goes.await_binding(None, "d1", "d2", "d4")
        assert stays.binding("d1") and stays.binding("d4")
        assert ring.c.reaches(stays.ip)
