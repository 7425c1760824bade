"""The sessions between members, with no database.  See members.py."""

import signal
import socket

import pytest

from emulated import Pki, notify, read_to_end
from labs import PATIENCE_S, wait_until
from members import Member


@pytest.fixture
def members(site):
    members = [Member(site, name).start() for name in "abc"]
    for member in members:
        member.wait_for(up=[name for name in "abc" if name != member.name])
    return members


def heard(member, sender):
    return [event[1:] for event in member.do()["heard"] if event[0] == sender]


def hello(**changes):
    return notify("hello", {"domain": "d1", "member": "a", "to": "b",
                            "version": 1, **changes})


def connect(site, member):
    return site.enter_context(
        socket.create_connection((member.address, 6655), PATIENCE_S))


def test_messages_go_in_order_to_one_member_or_to_all(members):
    a, b, c = members
    b.do(*(["send", "a", "count", {"n": n}] for n in range(500)),
         ["send", "nobody", "lost", {}], ["send", None, "all", {}])
    for member in a, c:
        wait_until(lambda: ["all", {}] in heard(member, "b"), "it arrives")
    assert heard(a, "b") == [
        ["up"], *(["count", {"n": n}] for n in range(500)), ["all", {}]]
    assert heard(c, "b") == [["up"], ["all", {}]]


def test_a_restarted_member_goes_down_and_comes_up(members):
    a, b, c = members
    b.kill()
    b.start().wait_for(up=["a", "c"])
    for member in a, c:
        wait_until(lambda: heard(member, "b") == [["up"], ["down"], ["up"]],
                   "it has told its clients")


def test_a_frozen_member_stalls_nothing_and_is_given_up(members):
    a, b, c = members
    b.process.send_signal(signal.SIGSTOP)
    assert a.do(["send", "b", "bulk", "x" * 2**19])["busy"]
    a.do(["send", "c", "still", {}])
    wait_until(lambda: ["still", {}] in heard(c, "a"), "it arrives")
    a.wait_for(up=["c"], busy=False)
    c.wait_for(up=["a"])
    assert heard(a, "c") == [["up"]]

    b.process.send_signal(signal.SIGCONT)
    a.wait_for(up=["b", "c"])


def test_a_reload_removes_and_adds_members(members):
    a, b, _ = members
    b.configure(members="ab")
    b.do(["reload"])
    assert heard(b, "c") == [["up"], ["down"]]
    b.configure()
    b.do(["reload"])
    b.wait_for(up=["a", "c"])
    assert heard(a, "b") == [["up"]]


@pytest.mark.parametrize("data, reason", [
    (hello(domain="d2"), "it is a member of d2, not of d1"),
    (hello(member="z"), "it is z, which is not among the other members"),
    (hello(member="c"), "it is c, which is at 127.0.0.3:6655"),
    (hello(to="c"), "member a has our address down for member c"),
    (hello(member=7), "member"),
    (hello(more="x" * 5000), "a message is over 4096 bytes"),
    (notify("count", {}), "its first message is not a hello"),
], ids=range(7))
def test_a_bad_hello_is_refused_and_told_nothing(site, data, reason):
    b = Member(site, "b").start()
    assert read_to_end(connect(site, b), data) == b""
    b.wait_for_log(reason)
    assert b.do()["heard"] == []


def test_idle_connections_keep_no_member_out(site):
    b = Member(site, "b").start()
    oldest, *_ = [connect(site, b) for _ in range(100)]
    Member(site, "a").start()
    b.wait_for(up=["a"])
    assert read_to_end(oldest) == b""


def test_under_tls_a_member_must_be_of_our_domain(site):
    pki = Pki(site.folder)
    d1, d2 = ([*pki.issue(name, "controller"), pki.ca("controller")]
              for name in ("d1", "d2"))
    a, b, c = (Member(site, name, tls=tls).start()
               for name, tls in zip("abc", (d1, d2, d1)))
    for member, other in (a, "c"), (c, "a"):
        member.wait_for_log("its certificate does not name d1; it is for")
        member.wait_for(heard=[[other, "up"]])

    b.configure(tls=d1)
    b.do(["reload"])
    b.wait_for(up=["a", "c"])
