"""The store, against real servers.  See members.py."""

import json
import signal
import socket
from contextlib import suppress
from types import SimpleNamespace

import pytest

from emulated import EmulatedPeer, Pki
from labs import PATIENCE_S, wait_until
from members import SCHEMA, Member, Server, site_in


def host(port):
    return {"mac": "02:00:00:00:00:01", "dpid": "1", "port": port}


def at(key):
    return [["key", "==", key]]


@pytest.fixture(scope="module")
def three(tmp_path_factory):
    with site_in(tmp_path_factory.mktemp("store")) as site:
        first = Server(site, "a").start().joined()
        servers = [first, *(Server(site, name, first).start()
                            for name in "bc")]
        members = [Member(site, name).start() for name in "abc"]
        for server in servers:
            server.joined()
        yield SimpleNamespace(servers=servers, members=members)


def leader_of(cluster):
    def only_leader():
        leaders = [server for server in cluster.servers
                   if server.says("Role: leader")]
        return len(leaders) == 1 and leaders[0]
    return wait_until(only_leader, "there is one leader")


@pytest.fixture
def cluster(three):
    """All three are up, and the tables that tests use are empty."""
    for daemon in three.servers + three.members:
        if daemon.process.poll() is not None:
            daemon.start()
        daemon.process.send_signal(signal.SIGCONT)

    def is_emptied():
        """A leader that was frozen may not know yet that it is deposed, and
        find nothing to delete."""
        leader_of(three).transact(*(
            {"op": "delete", "table": table, "where": []}
            for table in ("Host", "Member")))
        return not any(state["Host"] or state["Member"]
                       for state in map(Member.do, three.members))

    wait_until(is_emptied, "the tables are empty")
    for member in three.members:
        member.wait_for(quorum=True, dead=[], Host={}, Member={})
    return three


def test_a_row_reaches_the_others_and_the_database_as_written(cluster):
    a, b, _ = cluster.members
    a.write(["put", "Port", "1:2", {"name": 'zü"rich', "up": True,
                                    "bits_per_s": 2**63 - 1, "far_mtu": 0}])
    b.wait_for(Port={"1:2": {
        "name": 'zü"rich', "mac": "", "up": True, "current": False,
        "vouched": False, "damped": False, "bits_per_s": 2**63 - 1,
        "far_mtu": 0}})
    assert leader_of(cluster).transact({
        "op": "select", "table": "Port", "where": at("1:2"),
        "columns": ["name", "far_mtu", "far_port"]})[0]["rows"] == [
            {"name": 'zü"rich', "far_mtu": 0, "far_port": ["set", []]}]

    assert "far_mtu" not in b.write(["put", "Port", "1:2", {}])["Port"]["1:2"]
    b.write(["put", "Port", "1:2", None])
    a.wait_for(Port={})


def test_a_change_is_reported_once_and_a_repeat_is_not_written(cluster):
    a = cluster.members[0]
    a.do(["put", "Host", "h", host(1)])
    assert wait_until(lambda: a.do()["changed_hosts"], "a change") == ["h"]
    a.wait_for(pending=0)

    state = a.do(["put", "Host", "h", host(2)], ["put", "Host", "h", host(1)],
                 ["put", "Host", "absent", None])
    assert (state["pending"], state["changed_hosts"]) == (0, [])


def test_writes_are_committed_in_order(cluster):
    a, b, _ = cluster.members
    a.do(*(["put", "Host", str(i), host(i)] for i in range(1500)))

    def has_all():
        keys = sorted(map(int, b.do()["Host"]))
        assert keys == list(range(len(keys)))
        return len(keys) == 1500

    wait_until(has_all, "all have come")
    for port in range(20):
        a.do(["put", "Host", "0", host(port)])
    assert a.wait_for(pending=0)["Host"]["0"] == host(19)


def test_of_swaps_from_the_same_copy_one_wins_and_other_writes_go_on(cluster):
    """Nothing commits while the followers are stopped, so no member sees
    another's swap before its own.  The log shows how many succeeded."""
    leader = leader_of(cluster)
    for turn in range(2):
        before = cluster.members[0].do()["Host"].get("prize")
        for member in cluster.members:
            wait_until(lambda: member.do()["Host"].get("prize") == before,
                       "the copies agree")
        with_port = dict(enumerate(cluster.members, 10 * turn))
        for server in cluster.servers:
            if server is not leader:
                server.process.send_signal(signal.SIGSTOP)
        for port, member in with_port.items():
            member.do(["put", "Host", f"before{port}", host(0)],
                      ["swap", "Host", "prize", host(port)],
                      ["put", "Host", f"after{port}", host(0)])
        for server in cluster.servers:
            server.process.send_signal(signal.SIGCONT)

        states = [member.wait_for(pending=0) for member in cluster.members]
        prizes = [state["Host"]["prize"]["port"] for state in states]
        assert len(set(prizes)) == 1 and prizes[0] in with_port
        for port, state in zip(with_port, states):
            assert {f"before{port}", f"after{port}"} <= state["Host"].keys()
        assert (leader.folder / "db").read_text().count('"prize"') == turn + 1


def test_a_write_that_breaks_an_index_or_a_type_fails_alone(cluster):
    a, b, _ = cluster.members
    a.write(["put", "Member", "a", {"slot": 1}])
    state = b.write(["put", "Host", "first", host(1)],
                    ["swap", "Member", "b", {"slot": 1}],
                    ["put", "Host", "wrong", host("one")],
                    ["put", "Host", "last", host(2)])
    assert state["Member"].keys() == {"a"}
    assert state["Host"] == {"first": host(1), "last": host(2)}
    b.wait_for_log("cannot write Host wrong: port: ")


def test_rows_that_somebody_else_edits_are_followed(cluster):
    a = cluster.members[0]
    a.write(["put", "Host", "old", host(1)])
    leader_of(cluster).transact(
        {"op": "update", "table": "Host", "where": at("old"),
         "row": {"key": "new", "port": -5}},
        {"op": "insert", "table": "Host", "row": {}},
        *({"op": "insert", "table": "Member",
           "row": {"key": f"{'not a name ' * (i % 2)}{i}", "slot": i}}
          for i in range(200)))
    a.wait_for(quorum=True, dead=[], Host={
        "new": host(-5), "": {"mac": "", "dpid": "", "port": 0}})


@pytest.mark.parametrize("leads", [False, True])
def test_survivors_know_who_was_killed_and_go_on_writing(cluster, leads):
    leader = leader_of(cluster)
    i = next(i for i, server in enumerate(cluster.servers)
             if (server is leader) == leads)
    victim = cluster.members[i]
    victim.write(["put", "Host", "kept", host(1)])
    cluster.servers[i].kill()
    victim.kill()

    survivors = [m for m in cluster.members if m is not victim]
    for member in survivors:
        member.wait_for(quorum=True, dead=[victim.name])
    survivors[0].write(["swap", "Host", "kept", host(2)])
    survivors[1].wait_for(Host={"kept": host(2)}, dead=[victim.name])


def test_a_frozen_leader_is_left_and_a_frozen_member_is_dead(cluster):
    leader = leader_of(cluster)
    a, b, c = cluster.members
    leader.process.send_signal(signal.SIGSTOP)
    c.process.send_signal(signal.SIGSTOP)
    a.wait_for(quorum=True, dead=["c"])
    a.write(["put", "Host", "h", host(1)])
    b.wait_for(Host={"h": host(1)}, dead=["c"])


def test_without_a_majority_nothing_is_committed_and_the_copy_stays(cluster):
    a = cluster.members[0]
    a.write(["put", "Host", "h", host(1)])
    leader = leader_of(cluster)
    followers = [server for server in cluster.servers if server is not leader]
    for server in followers:
        server.kill()
    a.do(["swap", "Host", "doubtful", host(1)])
    a.wait_for_problem("no leader, with 1 of its 3 servers answering")
    state = a.do(["put", "Host", "h", None])
    assert (state["quorum"], state["pending"], state["dead"]) == (False, 0, [])
    assert state["Host"] == {"h": host(1)}

    followers[0].start()
    assert a.wait_for(quorum=True)["Host"]["h"] == host(1)


def test_a_member_that_has_yet_to_hear_of_us_is_not_taken_for_dead(site):
    Server(site, "a").start()
    Member(site, "a", members="a", servers="a").start().wait_for(quorum=True)
    b = Member(site, "b", servers="a").start()
    b.write(["put", "Member", "b", {"slot": 1}])
    b.wait_for(dead=["c"])


def edited_schema(folder, edit):
    schema = json.loads(SCHEMA.read_text())
    edit(schema, schema["tables"]["Host"])
    (folder / "schema").write_text(json.dumps(schema))
    return folder / "schema"


@pytest.mark.parametrize("edit, reason", [
    (lambda schema, _: schema.update(version="10.0.0"),
     "its schema has version 10.0.0, and ours is 1."),
    (lambda schema, _: schema.update(name="Other"),
     "it has no database called CSRS"),
    (lambda schema, _: schema["tables"].pop("Host"),
     "its schema lacks the table Host"),
    (lambda _, table: table["columns"].pop("mac"),
     "its schema lacks the column Host.mac"),
    (lambda _, table: table["columns"].update(mac={"type": "integer"}),
     "its schema has another type for the column Host.mac"),
    (lambda _, table: table.pop("indexes"),
     "its schema lacks the index on Host.key"),
])
def test_a_database_of_the_wrong_kind_is_refused(site, edit, reason):
    Server(site, "a", schema=edited_schema(site.folder, edit)).start()
    a = Member(site, "a", servers="a").start()
    a.wait_for_problem(f"server at 127.0.0.1:6641 is refused: {reason}")
    assert not a.do()["quorum"]


def test_a_leader_whose_schema_turns_bad_is_left(site):
    """A real server hangs up instead, so this one is played by hand."""
    status = {"Database": {"row": {"new": {
        "name": "CSRS", "model": "clustered", "connected": True,
        "leader": True, "index": 1, "cid": "one"}}}}
    results = {"status": status, "schema": json.loads(SCHEMA.read_text())}

    def play():
        """Fails if we were so slow that the member has hung up."""
        with listener.accept()[0] as sock, suppress(ConnectionError):
            peer = EmulatedPeer(sock)
            while request := peer.receive():
                asked = request["id"]
                sock.sendall(answer(asked, results.get(asked, {})))
                if asked == "rows":
                    sock.sendall(answer("schema", {"version": "10.0.0"}))
                    return peer.is_connected()

    def answer(asked, result):
        return json.dumps({"id": asked, "result": result}).encode()

    listener = site.enter_context(socket.create_server(("127.0.0.1", 6641)))
    listener.settimeout(PATIENCE_S)
    a = Member(site, "a", members="a", servers="a").start()
    wait_until(play, "it has read the second schema")
    assert not a.do()["quorum"]


def test_a_later_minor_version_works(site):
    def edit(schema, table):
        schema["version"] = "1.99.0"
        table["columns"]["colour"] = {"type": "string"}

    Server(site, "a", schema=edited_schema(site.folder, edit)).start()
    a = Member(site, "a", servers="a").start()
    for port in 1, 2:
        assert a.write(["swap", "Host", "h", host(port)])["Host"] == {
            "h": host(port)}


def test_servers_that_lead_separate_databases_are_refused(site):
    for server in [Server(site, name).start() for name in "ab"]:
        server.joined()
    a = Member(site, "a", servers="ab").start()
    a.wait_for_problem("servers are not known to share its database")

    a.configure(servers="b")
    a.do(["reload"])
    a.wait_for(quorum=True)


def test_under_tls_the_server_must_be_of_our_domain(site):
    pki = Pki(site.folder)
    d1, d2 = ([*pki.issue(name, "controller"), pki.ca("controller")]
              for name in ("d1", "d2"))
    Server(site, "a", tls=d1).start()
    Server(site, "b", tls=d2).start()
    a = Member(site, "a", servers="a", tls=d1).start()
    b = Member(site, "b", servers="b", tls=d1).start()
    assert a.write(["put", "Host", "h", host(1)])["Host"] == {"h": host(1)}
    b.wait_for_log("ssl:127.0.0.2:6641: its certificate does not name d1")
    assert not b.do()["quorum"]
