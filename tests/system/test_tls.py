"""TLS on real certificates.  We run d1.  A neighbour runs d2 and d3, and we
trust its controllers' CA.  Nobody trusts the outsider's."""

import json
import os
import re
import shutil
import ssl
import subprocess
from contextlib import suppress
from types import SimpleNamespace

import pytest

from emulated import (HELLO, OPENFLOW_PORT, PEERS_PORT, Controller,
                      EmulatedPeer, Pki, hello, openflow, read_to_end,
                      tls_context)
from labs import BIN, ROOT
from switch import Switch, run

PEERS = "{d2: 127.0.0.1:7002, d3: 127.0.0.1:7003}"
UNTRUSTED = "no CA that we trust for its role has signed its certificate"


@pytest.fixture(scope="module")
def pkis(tmp_path_factory):
    return SimpleNamespace(**{name: Pki(tmp_path_factory.mktemp(name))
                              for name in ("ours", "neighbour", "outsider")})


def tls_key(identity, *cas):
    return json.dumps({"certificate": str(identity[0]),
                       "key": str(identity[1]), "ca": list(map(str, cas))})


def usual_tls(pkis):
    return tls_key(pkis.ours.issue("d1", "controller"), pkis.ours.ca("switch"),
                   pkis.neighbour.ca("controller"))


@pytest.fixture
def secure(daemon, pkis):
    daemon.configure(peers=PEERS, tls=usual_tls(pkis))
    return daemon.start()


def context(pkis, who, server=False):
    """For "OPERATOR NAME KIND", or "nobody".  It insists on d1's CA."""
    if who == "plain":
        return None
    operator, *certificate = who.split()
    identity = certificate and getattr(pkis, operator).issue(*certificate)
    return tls_context(identity, pkis.ours.ca("controller"), server)


def attempt(connect, data):
    """All that the controller says before it hangs up."""
    with suppress(ssl.SSLError, ConnectionError):
        return read_to_end(connect(), data)
    return b""


def test_a_switch_and_peers_with_good_certificates_come_up(secure, pkis):
    secure.add_switch(tls=context(pkis, "ours s1 switch"))
    d2 = secure.add_peer(tls=context(pkis, "neighbour d2 controller"))
    d3 = EmulatedPeer(secure.accept(secure.listen(7003), context(
        pkis, "neighbour d3 controller", server=True))).greet("d3")
    assert d2.is_connected() and d3.is_connected()
    secure.wait_for(switches=1, peers=2)
    assert "|WARN|" not in secure.log.read_text()


@pytest.mark.parametrize("who, reason", [
    ("plain", "it has shown no certificate"),
    ("nobody", "it has shown no certificate"),
    ("outsider s1 switch", UNTRUSTED),
    ("neighbour d9 controller", UNTRUSTED),
    ("ours d2 switch", "its certificate is that of the peer d2"),
])
def test_a_bad_switch_is_refused_and_asked_nothing(secure, pkis, who, reason):
    said = attempt(lambda: secure.connect(OPENFLOW_PORT, context(pkis, who)),
                   openflow(HELLO))
    secure.wait_for_log(reason)
    assert len(said) <= 16
    assert secure.ask("status")["switches"] == 0


BAD_PEERS = [
    ("plain", "it has shown no certificate"),
    ("outsider d2 controller", UNTRUSTED),
    ("ours d2 switch", UNTRUSTED),
    ("neighbour d22 controller", "its certificate does not name"),
    ("neighbour d3 controller", "its certificate does not name d2; it is for"),
]


@pytest.mark.parametrize("who, reason", [
    *BAD_PEERS, ("nobody", "it has shown no certificate")])
def test_a_bad_peer_that_dials_is_refused(secure, pkis, who, reason):
    said = attempt(lambda: secure.connect(PEERS_PORT, context(pkis, who)),
                   hello("d2"))
    secure.wait_for_log(reason)
    assert b"advert" not in said
    assert (b"link_key" in said) == (" d3 " in who)
    assert "is up" not in secure.log.read_text()


@pytest.mark.parametrize("who, reason", BAD_PEERS)
def test_a_bad_peer_that_we_dial_is_told_nothing(secure, pkis, who, reason):
    tls = context(pkis, who, server=True)
    said = attempt(lambda: secure.accept(secure.listen(), tls), hello("d2"))
    secure.wait_for_log(reason)
    assert b"hello" not in said
    assert "is up" not in secure.log.read_text()


def test_refusals_do_not_disturb_those_who_are_in(secure, pkis):
    switch = secure.add_switch(tls=context(pkis, "ours s1 switch"))
    peer = secure.add_peer(tls=context(pkis, "neighbour d2 controller"))
    for port in OPENFLOW_PORT, PEERS_PORT:
        for who in "plain", "nobody", "outsider d2 controller":
            attempt(lambda: secure.connect(port, context(pkis, who)), hello())
            assert peer.is_connected() and switch.is_connected()


def test_one_ca_may_serve_for_switches_and_peers(daemon, pkis):
    daemon.configure(tls=tls_key(pkis.ours.issue("d1", "controller"),
                                 pkis.neighbour.ca("controller")))
    daemon.start()
    daemon.add_switch(tls=context(pkis, "neighbour d9 controller"))
    daemon.add_peer(tls=context(pkis, "neighbour d2 controller"))
    daemon.wait_for(switches=1, peers=1)


def self_signed(folder, subject, *options):
    files = folder / "own-cert.pem", folder / "own-key.pem"
    run("openssl", "req", "-x509", "-nodes", "-newkey", "ec", "-pkeyopt",
        "ec_paramgen_curve:P-256", "-subj", subject, *options,
        "-out", files[0], "-keyout", files[1])
    return files


@pytest.mark.parametrize("options, is_named", [
    (["/CN=d2"], True),
    (["/CN=box", "-addext", "subjectAltName=DNS:box,DNS:d2"], True),
    (["/CN=d2.example"], False),
    (["/CN=box/O=d2", "-addext", "subjectAltName=DNS:*"], False),
])
def test_a_name_is_the_common_name_or_a_dns_name(daemon, pkis, options,
                                                 is_named):
    identity = self_signed(daemon.folder, *options)
    daemon.configure(tls=tls_key(pkis.ours.issue("d1", "controller"),
                                 identity[0]))
    peer = daemon.start().add_peer(tls=tls_context(identity))
    assert peer.is_connected() == is_named


@pytest.mark.parametrize("key, certificate, ca, error", [
    ("gone", "cert", "ca", "6: tls.key: cannot read {}/gone: No such file"),
    ("cert", "cert", "ca", "6: tls.key: {}/cert holds no PEM private key"),
    ("locked", "cert", "ca", "6: tls.key: {}/locked holds no PEM private key"),
    ("other", "cert", "ca", "6: tls.key: is not the key of the certificate"),
    ("key", "key", "ca", "7: tls.certificate: {}/key holds no PEM certif"),
    ("key", "cert", "[ca, cut]", "8: tls.ca: {}/cut holds a damaged certif"),
    ("key", "cert", "[]", "8: tls.ca: name at least one file"),
])
def test_check_finds_bad_files_beside_the_configuration(
        tmp_path, pkis, key, certificate, ca, error):
    for name, file in zip(["cert", "key", "other", "ca"], [
            *pkis.ours.issue("d1", "controller"),
            pkis.ours.issue("s1", "switch")[1], pkis.ours.ca("switch")]):
        shutil.copy(file, tmp_path / name)
    (tmp_path / "cut").write_text((tmp_path / "ca").read_text()[:-200])
    run("openssl", "pkey", "-in", "key", "-aes128", "-passout", "pass:word",
        "-out", "locked", cwd=tmp_path)
    controller = Controller(tmp_path)
    controller.configure(
        tls=f"\n  key: {key}\n  certificate: {certificate}\n  ca: {ca}")
    (tmp_path / "x").mkdir()
    done = subprocess.run([BIN / "controller-lite", "--check", "../d1.yaml"],
                          cwd=tmp_path / "x", capture_output=True, text=True)
    assert done.returncode == 1
    assert done.stderr.startswith(
        "../d1.yaml:" + error.format(f"{tmp_path}/x/.."))


def test_our_certificate_with_another_name_is_pointed_out(daemon, pkis):
    daemon.configure(tls=tls_key(pkis.ours.issue("s1", "switch"),
                                 pkis.ours.ca("switch")))
    daemon.start().wait_for_log("does not name d1, so peers will refuse it")


def test_renewed_files_take_effect_and_bad_ones_do_not(daemon, pkis):
    def shown():
        with daemon.connect(OPENFLOW_PORT, as_switch) as sock:
            return sock.getpeercert(binary_form=True)

    files = self_signed(daemon.folder, "/CN=d1")
    key = tls_key(files, pkis.ours.ca("switch"))
    daemon.configure(tls=key)
    as_switch = tls_context(pkis.ours.issue("s1", "switch"))
    switch = daemon.start().add_switch(tls=as_switch)
    daemon.wait_for(switches=1)
    old = shown()

    # Another kind of key, and no change in the files' times.
    for new, file in zip(pkis.ours.issue("d1", "controller"), files):
        assert shown() == old
        times = file.stat()
        shutil.copy(new, file)
        os.utime(file, ns=(times.st_atime_ns, times.st_mtime_ns))
        assert bool(daemon.reload(tls=key)) == (file == files[0])
    assert shown() == ssl.PEM_cert_to_DER_cert(
        run("openssl", "x509", "-in", files[0]))
    assert switch.is_connected()
    daemon.wait_for(switches=1)


def test_dropping_a_ca_closes_only_what_it_vouched_for(secure, pkis):
    switch = secure.add_switch(tls=context(pkis, "ours s1 switch"))
    peer = secure.add_peer(tls=context(pkis, "neighbour d2 controller"))
    secure.wait_for(switches=1, peers=1)
    assert not secure.reload(tls=usual_tls(pkis))
    assert peer.is_connected()
    assert not secure.reload(tls=tls_key(pkis.ours.issue("d1", "controller"),
                                         pkis.ours.ca("switch")))
    assert not peer.is_connected() and switch.is_connected()
    secure.wait_for(switches=1, peers=0)


def test_turning_tls_on_leaves_no_plain_connection(controller, pkis):
    controller.add_switch()
    controller.add_peer()
    controller.wait_for(switches=1, peers=1)
    assert not controller.reload(tls=usual_tls(pkis))
    controller.wait_for(switches=0, peers=0)
    controller.add_switch(tls=context(pkis, "ours s1 switch"))
    controller.wait_for(switches=1)


def test_the_manuals_commands_secure_a_real_switch_and_two_domains(tmp_path):
    manual = (ROOT / "docs/security.md").read_text()
    pki, bridge = re.findall(r"(?s)```sh\n(.*?)```", manual)[:2]
    config = re.search(r"(?s)```yaml\n(.*?)```", manual)[1]
    run("sh", "-ec", pki, cwd=tmp_path)

    with Switch(tmp_path) as switch, Controller(tmp_path) as d1:
        switch.start()
        switch.add_bridge("s11")
        switch.namespace.ip("link set lo up", "addr add 192.0.2.1/32 dev lo",
                            "addr add 192.0.2.2/32 dev lo")
        d1.config.write_text(config)
        d1.env["CSRS_SOCKET"] = str(tmp_path / "d1.ctl")
        (tmp_path / "d2.yaml").write_text(re.sub(
            r"(?<=\bd)[12]|(?<=192\.0\.2\.)[12]|[12](?=\.0/24)",
            lambda digit: str(3 - int(digit[0])), config))
        with switch.namespace.entered():
            d1.start()
            d1.config = tmp_path / "d2.yaml"
            d1.spawn()
        run("sh", "-ec", bridge, cwd=tmp_path,
            env=dict(switch.env, PATH=f"{BIN}:{os.environ['PATH']}"))
        d1.wait_for(domain="d1", switches=1, peers=1)
