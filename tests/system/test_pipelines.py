"""The actions among OVS's own, on a real switch: seeded random pipelines
against an interpreter that knows only what the manual says."""

import functools
import random
from typing import NamedTuple

import pytest
from scapy.layers.inet import UDP

from frames import ORIGINAL, PUSH, PUSHED, SWAPPED, packet, push, routed

OUTPUTS = (2, 3, 4)
LOOKUP_TABLE = 200
ADDRESSES = [f"100.64.0.{n}" for n in range(1, 7)]


class Packet(NamedTuple):
    route: tuple = ()
    swaps: int = 0
    ttl: int = 64
    src: str = "10.1.1.1"
    sport: int = 1000

    def destination(self):
        return (*self.route, "10.1.3.3")[self.swaps]

    @functools.cache
    def frame(self):
        return routed(packet(UDP(sport=self.sport, dport=2000) / b"csrs",
                             ttl=self.ttl, src=self.src),
                      self.route, self.swaps)

    def pushed(self, route):
        return None if self.route else self._replace(route=route)

    def swapped(self):
        if not self.route:
            return None
        if self.swaps + 1 == len(self.route):
            return self._replace(route=(), swaps=0)
        return self._replace(swaps=self.swaps + 1)


def port_for(address):
    return OUTPUTS[int(address.split(".")[3]) % len(OUTPUTS)]


class Step(NamedTuple):
    """'run' takes a packet and a list for (port, packet) of each output, and
    returns the packet that goes on, or None."""
    text: str
    run: object


def output(text, choose_port):
    def run(p, out):
        out.append((choose_port(p), p))
        return p
    return Step(text, run)


def sequence(steps):
    def run(p, out):
        for step in steps:
            p = p and step.run(p, out)
        return p
    return Step(",".join(step.text for step in steps), run)


def on_copies(text, *bodies):
    def run(p, out):
        for body in bodies:
            body.run(p, out)
        return p
    return Step(text, run)


class Pipelines:
    """Each pipeline serves the frames with its own destination MAC address."""

    def __init__(self, seed):
        self.random = random.Random(seed)
        self.flows = {"br0": ["in_port=11,priority=40000 actions=2"],
                      "br1": []}
        self.flows["br0"] += [
            f"table={LOOKUP_TABLE},ip,nw_dst={to} actions={port_for(to)}"
            for to in [*ADDRESSES, "10.1.3.3"]]
        self.groups = []

    def add(self, mac):
        self.match = f"udp,dl_dst={mac.hex(':')}"
        self.tables = 0
        self.patched = False
        body = self.body(depth=0)
        self.flows["br0"].append(f"{self.match} actions={body.text}")
        return body

    def route(self):
        return tuple(self.random.sample(ADDRESSES, self.random.randint(1, 4)))

    def ours(self):
        if self.random.random() < 0.65:
            return Step("lsrr_next", lambda p, _: p.swapped())
        route = self.route()
        return Step(push(route), lambda p, _: p.pushed(route))

    def change(self):
        n = self.random.randint(2, 9)
        return self.random.choice([
            Step("dec_ttl", lambda p, _: p._replace(ttl=p.ttl - 1)),
            Step(f"set_field:10.9.9.{n}->nw_src",
                 lambda p, _: p._replace(src=f"10.9.9.{n}")),
            Step(f"set_field:{n}->udp_src",
                 lambda p, _: p._replace(sport=n))])

    def output(self):
        if self.random.random() < 0.5:
            return output(f"resubmit(,{LOOKUP_TABLE})",
                          lambda p: port_for(p.destination()))
        port = self.random.choice(OUTPUTS)
        return output(f"output:{port}", lambda _: port)

    def body(self, depth):
        makers = 4 * [self.ours] + 2 * [self.change] + [self.output]
        if depth < 2:
            makers += [functools.partial(make, depth + 1) for make in (
                self.clone, self.size_check, self.resubmit, self.conntrack,
                self.group, self.group, self.patch)]
        steps = [self.random.choice(makers)()
                 for _ in range(self.random.randint(1, 3))]
        return sequence(steps + [self.output()])

    def table(self, body):
        self.tables += 1
        meter = self.random.choice(["", "", "meter:1,"])
        self.flows["br0"].append(
            f"table={self.tables},{self.match} actions={meter}{body.text}")
        return self.tables

    def clone(self, depth):
        body = self.body(depth)
        return on_copies(f"clone({body.text})", body)

    def size_check(self, depth):
        body = self.body(depth)
        return on_copies(f"clone(check_pkt_larger(58)->reg0[0],{body.text})",
                         body)

    def resubmit(self, depth):
        body = self.body(depth)
        return Step(f"resubmit(,{self.table(body)})", body.run)

    def conntrack(self, depth):
        body = self.body(depth)
        return on_copies(f"ct(table={self.table(body)})", body)

    def bucket(self, depth):
        if self.random.random() < 0.5:
            return self.resubmit(depth)

        # An action set has an order of its own.
        steps = [self.change(), self.ours(), self.output()]
        shuffled = self.random.sample(steps, len(steps))
        return Step(sequence(shuffled).text, sequence(steps).run)

    def group(self, depth):
        kind = self.random.choice(["all", "indirect", "select", "ff"])
        first, second = self.bucket(depth), self.bucket(depth)
        buckets = {
            "all": [first.text, second.text],
            "indirect": [first.text],
            "select": [f"weight:0,{second.text}", first.text],
            "ff": [f"watch_port:99,{second.text}",
                   f"watch_port:2,{first.text}"]}[kind]
        self.groups.append(f"group_id={len(self.groups) + 1},type={kind},"
                           + ",".join(f"bucket={text}" for text in buckets))
        return on_copies(f"group:{len(self.groups)}",
                         *([first, second] if kind == "all" else [first]))

    def patch(self, _):
        if self.patched:
            return self.ours()
        self.patched = True
        body = sequence([self.ours(), self.change(), self.ours(),
                         output("output:11", lambda _: 2)])
        self.flows["br1"].append(f"{self.match} actions={body.text}")
        return on_copies("output:10", body)


@pytest.fixture(scope="module")
def meters(switch):
    """Meter 1 lets everything through, and meter 2 one packet a second."""
    for meter, rate in (1, 1000000), (2, 1):
        switch.ofctl("add-meter", "br0", f"meter={meter},pktps,burst,"
                     f"band=type=drop,rate={rate},burst_size={rate}")


@pytest.mark.parametrize("seed", range(3))
def test_random_pipelines_do_what_the_manual_says(
        switch, second_bridge, meters, seed):
    pipelines = Pipelines(seed)
    macs = [bytes([2, 0, 0, 0, 1, n]) for n in range(100)]
    bodies = [pipelines.add(mac) for mac in macs]
    switch.program(*pipelines.flows["br1"], bridge="br1")
    switch.program(*pipelines.flows["br0"], groups=pipelines.groups)

    for mac, body in zip(macs, bodies):
        sent = [Packet()] + [Packet(pipelines.route()) for _ in range(3)]
        for p in 2 * sent:
            out = []
            body.run(p, out)
            switch.send(1, mac + p.frame()[6:])
            for port in OUTPUTS:
                expected = [mac + q.frame()[6:] for to, q in out if to == port]
                try:
                    got = [switch.receive(port) for _ in expected]
                except TimeoutError:
                    got = []
                assert sorted(got) == sorted(expected), (mac, body.text, p)
    assert not any(map(switch.waiting, OUTPUTS))


@pytest.mark.parametrize("inside", [
    "lsrr_next,lsrr_next,2", "ct(commit),lsrr_next,lsrr_next,2",
    "check_pkt_larger(9)->reg0[0],lsrr_next,lsrr_next,2"])
def test_a_clone_that_recirculates_does_not_end_the_pipeline(switch, inside):
    switch.program(f"ip actions=clone({inside}),lsrr_next,3")
    assert switch.through(PUSHED) == ORIGINAL
    assert switch.receive(3) == SWAPPED


def test_a_select_group_may_follow_a_second_swap(switch):
    switch.program("ip actions=lsrr_next,lsrr_next,group:1",
                   groups=["group_id=1,type=select,bucket=output:2"])
    assert switch.through(PUSHED) == ORIGINAL


def test_a_size_check_after_the_push_counts_the_option(switch):
    switch.program(
        f"ip actions={PUSH},check_pkt_larger({len(PUSHED)})->reg0[0],"
        "resubmit(,1)", "table=1,reg0=0 actions=2", "table=1,reg0=1 actions=3")
    longer = packet(UDP() / b"csrs!")
    switch.send(1, ORIGINAL + 14 * b"\0", longer)
    assert switch.receive(2) == PUSHED + 14 * b"\0"
    assert switch.receive(3) == routed(longer, ["100.64.2.1", "100.64.3.1"])


def test_a_meter_may_empty_the_batch_before_an_action(switch, meters):
    switch.program("in_port=1,ip actions=3,resubmit(,1)",
                   f"table=1,ip actions=meter:2,{PUSH},lsrr_next,2")
    switch.send(1, *100 * [ORIGINAL])
    assert [switch.receive(3) for _ in range(100)] == 100 * [ORIGINAL]
    assert switch.receive(2) == SWAPPED
    assert len(switch.waiting(2)) < 99
