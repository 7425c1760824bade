"""A host takes a new address from dnsmasq where it arrives, and is still
reached at the former one.  roaming.py draws the network."""

import socket

import pytest
from labs import wait_until
from roaming import FORWARDINGS, Ring, stream

NEW_IP = "10.1.4.50"

# udhcpc's usual script would also rewrite the machine's resolv.conf.
SCRIPT = """#!/bin/sh -e
if [ "$1" = bound ]; then
    ip address flush dev "$interface"
    ip address add "$ip/$mask" dev "$interface"
    ip route add default via "$router"
fi
"""


def lease(lab, server, client, ip):
    """Leaves the client with that address, and no other."""
    script = lab.scratch / "udhcpc.sh"
    script.write_text(SCRIPT)
    script.chmod(0o755)
    with lab.start("exec", server.name, "/usr/sbin/dnsmasq", "--no-daemon",
                   "--conf-file=/dev/null", "--port=0", "--leasefile-ro",
                   "--no-hosts", "--no-ping", "--interface=eth0",
                   f"--dhcp-range={ip},{ip}",
                   f"--dhcp-option=option:router,{server.gateway}") as dnsmasq:
        try:
            wait_until(lambda: server.run("ss", "-Hlun", "sport = 67"),
                       "dnsmasq listens")
            client.run("busybox", "udhcpc", "--foreground", "--quit", "--now",
                       "--timeout=1", "--retries=10", "--interface=eth0",
                       f"--script={script}")
        finally:
            dnsmasq.kill()
    addresses = client.run("ip", "-brief", "address", "show", "eth0").split()
    assert addresses[2:] == [f"{ip}/24"]


@pytest.fixture(scope="module", params=FORWARDINGS)
def ring(shared_lab, request):
    ring = Ring(shared_lab(request.param), 3, request.param)
    yield ring
    ring.lab.run("down")


@pytest.fixture(scope="module")
def mover(ring):
    """A host that has the new address, and has used it."""
    mover = ring.mover()
    assert ring.c.reaches(mover.ip)
    mover.move("s41")
    lease(ring.lab, ring.v, mover, NEW_IP)
    assert mover.reaches(ring.v.gateway)
    with stream(ring.c, mover) as there:
        there.await_crossing(3)
    return mover


def assert_checksums_are_right(frames):
    assert frames
    for frame in frames:
        packet = frame["IP"].copy()
        del packet.chksum, packet.payload.chksum
        assert bytes(packet) == bytes(frame["IP"])


def test_a_trace_to_the_former_address_ends_at_the_new_one(ring, mover):
    for domain, sender in ("d2", ring.c), ("d1", ring.n):
        sender.speak()
        result = ring.lab.ctl(domain, "--timeout", 60, "trace", sender.ip,
                              mover.ip)
        assert result["reason"] == f"it reaches host {NEW_IP}"


def test_the_binding_names_both_addresses(mover):
    for domain in "d1", "d2", "d4":
        binding = mover.binding(domain)
        assert (binding["domain"], binding["current_ip"]) == ("d4", NEW_IP)


def test_ping_udp_and_tcp_work_with_the_former_address(ring, mover):
    lab, c = ring.lab, ring.c
    with lab.capture("c", "s21", "--filter", "ip") as near, \
            lab.capture(mover.name, "s41", "--filter", "ip") as far:
        assert c.reaches(mover.ip)
        with c.socket() as client, mover.socket(port=7) as server:
            client.sendto(b"question", (mover.ip, 7))
            assert server.recvfrom(100)[0] == b"question"
            server.sendto(b"answer", (c.ip, client.getsockname()[1]))
            assert client.recvfrom(100) == (b"answer", (mover.ip, 7))
        with mover.socket(socket.SOCK_STREAM, port=7) as listener, \
                c.socket(socket.SOCK_STREAM) as client:
            listener.listen()
            client.connect((mover.ip, 7))
            with listener.accept()[0] as server:
                server.sendall(b"answer")
                assert client.recv(100) == b"answer"
        captured = {mover.ip: near.stop(), NEW_IP: far.stop()}

    for address, frames in captured.items():
        assert {(frame["IP"].src, frame["IP"].dst) for frame in frames} == {
            (c.ip, address), (address, c.ip)}
        assert_checksums_are_right(frames)


def test_new_correspondents_reach_it_at_the_former_address(ring, mover):
    for host in ring.late, ring.n, ring.v:
        wait_until(lambda: host.reaches(mover.ip, "-W", 0.5),
                   f"{host.name} reaches it")


def test_the_new_address_works_too(ring, mover):
    for address in NEW_IP, mover.ip:
        wait_until(lambda: ring.c.reaches(address, "-W", 0.5),
                   f"{address} answers")


def test_a_host_that_is_silent_after_its_lease_is_found(ring):
    host = ring.mover()
    host.move("s41")
    lease(ring.lab, ring.v, host, "10.1.4.51")
    with stream(ring.c, host) as there:
        there.await_crossing(3)


def test_a_visitor_may_take_its_lease_later(ring):
    host = ring.mover()
    host.visit("s41")
    with stream(ring.c, host) as there:
        there.await_crossing(3)
        lease(ring.lab, ring.v, host, "10.1.4.52")
        assert host.reaches(ring.v.gateway)
        there.await_crossing(3)
