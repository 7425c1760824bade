"""SIGHUP and "csrsctl reload", with emulated switches and peers."""

import os
import signal

import pytest

from emulated import D2_PORT, OPENFLOW_PORT, PEERS_PORT, EmulatedPeer
from labs import BIN, wait_until
from switch import run


def own_prefixes(controller):
    return controller.ask("domains")["domains"][0]["prefixes"]


def listen(openflow, peers):
    return f"{{openflow: 127.0.0.1:{openflow}, peers: 127.0.0.1:{peers}}}"


def peers(**ports):
    return {domain: f"127.0.0.1:{port}" for domain, port in ports.items()}


@pytest.fixture
def connected(controller):
    """A controller with a switch and a peer, which must stay connected."""
    switch, peer = controller.add_switch(), controller.add_peer()
    controller.wait_for(switches=1, peers=1)
    yield controller
    assert peer.is_connected() and switch.is_connected()


def test_a_new_prefix_takes_effect(connected):
    assert not connected.reload(prefixes="[10.1.1.0/24, 10.9.0.0/16]")
    assert own_prefixes(connected) == ["10.1.1.0/24", "10.9.0.0/16"]
    assert connected.ask("reload") == {"reloaded": str(connected.config)}


@pytest.mark.parametrize("keys, refusal", [
    ({"polcy": "shortest"}, ":5: polcy: unknown key"),
    ({"policy": "[oops"}, "d1.yaml:"),
    ({"domain": "d5"}, ':1: domain: a change from "domain: d1" needs a rest'),
    ({"locators": "100.64.1.0/25"}, ":3: locators: a change from"),
    ({"forwarding": "hop-by-hop"}, ":5: forwarding: a change from"),
    ({"tls": "{key: k, certificate: c, ca: a}"}, ":5: tls.key: cannot read"),
    ({"tls": "off", "listen": "{peers: 192.0.2.1:1}"},
     ":6: listen.peers: cannot listen on 192.0.2.1:1"),
])
def test_a_bad_file_is_refused_and_the_old_one_stays(connected, keys, refusal):
    assert refusal in connected.reload(prefixes="10.9.0.0/16", **keys)
    assert own_prefixes(connected) == ["10.1.1.0/24"]


def test_sighup_reloads_and_logs_a_refusal(connected):
    connected.config.unlink()
    connected.process.send_signal(signal.SIGHUP)
    connected.wait_for_log(f"keeping the old configuration: {connected.config}"
                           ": No such file")
    connected.configure(prefixes="10.9.0.0/16")
    connected.process.send_signal(signal.SIGHUP)
    wait_until(lambda: own_prefixes(connected) == ["10.9.0.0/16"], "it has")


def test_a_detached_daemon_finds_a_file_that_was_named_relatively(daemon):
    pidfile = daemon.folder / "pid"
    run(BIN / "controller-lite", "--detach", f"--pidfile={pidfile}",
        "--unixctl=d1.ctl", "d1.yaml", cwd=daemon.folder)
    pid = int(pidfile.read_text())
    daemon.callback(os.kill, pid, signal.SIGKILL)
    daemon.configure(prefixes="10.9.0.0/16")
    os.kill(pid, signal.SIGHUP)
    wait_until(lambda: own_prefixes(daemon) == ["10.9.0.0/16"], "it reloads")


def test_peers_come_move_and_go_while_others_stay(connected):
    first, second = connected.listen(7003), connected.listen(7004)
    assert not connected.reload(peers=peers(d2=D2_PORT, d3=7003))
    d3 = EmulatedPeer(connected.accept(first)).greet("d3")
    connected.wait_for(peers=2)

    assert not connected.reload(peers={
        **peers(d2=D2_PORT), "d3": ["127.0.0.1:7009", "127.0.0.1:7003"]})
    assert d3.is_connected()

    assert not connected.reload(peers=peers(d2=D2_PORT, d3=7004))
    assert not d3.is_connected()
    d3 = EmulatedPeer(connected.accept(second)).greet("d3")
    assert d3.is_connected()

    assert not connected.reload()
    assert not d3.is_connected()
    assert not connected.add_peer("d3").is_connected()
    assert [row["domain"] for row in connected.ask("peers")["peers"]] == ["d2"]


def test_the_listeners_move_and_connections_stay(connected):
    assert not connected.reload(listen=listen(7100, 7101))
    connected.add_switch(2, port=7100)
    connected.wait_for(switches=2)
    assert EmulatedPeer(connected.connect(7101)).receive()["method"] == "hello"
    for port in OPENFLOW_PORT, PEERS_PORT:
        with pytest.raises(ConnectionRefusedError):
            connected.connect(port)


@pytest.mark.parametrize("addresses, port", [
    (listen(PEERS_PORT, OPENFLOW_PORT), PEERS_PORT),
    (f"{{openflow: 0.0.0.0:{OPENFLOW_PORT}}}", OPENFLOW_PORT),
], ids=["swapped", "widened"])
def test_a_listener_may_take_a_port_that_is_ours(connected, addresses, port):
    assert not connected.reload(tls="off", listen=addresses)
    connected.add_switch(2, port=port)
    connected.wait_for(switches=2)


def test_if_one_listener_cannot_move_neither_does(connected):
    connected.listen(7101)
    assert "Address already in use" in connected.reload(
        listen=listen(PEERS_PORT, 7101))
    connected.add_switch(2)
    connected.wait_for(switches=2)
    assert EmulatedPeer(connected.connect(PEERS_PORT)).receive()["params"]
