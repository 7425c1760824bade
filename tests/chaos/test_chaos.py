"""Random faults under traffic, on the lab that network.py draws.  "make chaos"
sets CHAOS_FAULTS and CHAOS_SEED; without them this is a short run."""

import os
import time

import checks
import pytest
from faults import SURVIVOR, draw
from labs import Lab
from network import DOMAINS, PAIRS, Outages, domain_of
from rig import Rig, keep_evidence
from traffic import Traffic

SHORT_RUN = 48, 19
SEED = int(os.environ.get("CHAOS_SEED", SHORT_RUN[0]))
N_FAULTS = int(os.environ.get("CHAOS_FAULTS", SHORT_RUN[1]))

# What a controller may gain after the first fifth of the faults.  A heap grows
# by some 132 kB at a time.
MEMORY_SLACK_KB = 300


@pytest.fixture
def rig(tmp_path, request):
    lab, failures = Lab(tmp_path, "chaos"), request.session.testsfailed

    # This cache of freed blocks fills slowly, and would look like a leak.
    lab.env["GLIBC_TUNABLES"] = "glibc.malloc.tcache_count=0"
    try:
        yield Rig(lab)
        if request.session.testsfailed > failures:
            keep_evidence(lab, tmp_path)
    finally:
        lab.run("down")
        lab.assert_gone()


class Run:
    def __init__(self, rig, traffic):
        self.rig = rig
        self.traffic = traffic
        self.bfd_changes = rig.bfd_changes()

    def required_pairs(self, fault):
        """A domain without a controller carries what it did, until a link
        changes.  From then on, only the ways round it are sure to work."""
        outages = self.rig.outages
        if (outages.controller and fault[0] == "controller"
                and self.rig.bfd_changes() == self.bfd_changes):
            return outages.connected_pairs()
        return outages.connected_pairs(without=outages.controller)

    def check(self, fault):
        checks.settle(self.rig)
        changes = self.rig.bfd_changes()
        checks.check_traffic(self.rig, self.traffic,
                             lambda: self.required_pairs(fault))
        checks.settle(self.rig)
        for domain in self.rig.running():
            checks.check_audit(self.rig, domain)
        self.bfd_changes = changes

    def repairs(self, domains):
        """Controllers audit by themselves too, and might get there first."""
        return {name: self.rig.ask(name, "stats")["repaired"]
                for name in domains}

    def untouched_domains(self, fault):
        """Those that the fault gives no reason to repair a table."""
        touched = fault[0] in ("switch", "controller", "delete")
        return [name for name in self.rig.running()
                if not touched or name != domain_of(fault[1])]

    def step(self, label, fault):
        """Prints first, so that a failure's output ends with its fault."""
        start = time.monotonic()
        print(f"{label:>5}", *fault, end="", flush=True)
        before = self.repairs(self.untouched_domains(fault))
        self.rig.do(fault)
        self.check(fault)
        assert self.repairs(before) == before, "a table was wrong"
        print(f"  ({len(self.rig.outages.connected_pairs())} pairs, "
              f"{time.monotonic() - start:.1f} s)")

    def heal(self):
        outages = self.rig.outages
        if outages.controller:
            self.step("heal", ("controller", outages.controller, "start"))
        for remedy in outages.remedies():
            self.step("heal", remedy)


def test_the_network_recovers_from_every_fault(rig, tmp_path):
    print(f"\nmake chaos CHAOS_SEED={SEED} CHAOS_FAULTS={N_FAULTS}\n"
          f"A failure leaves logs and tables in {tmp_path}")
    survivor = rig.controllers()[SURVIVOR]["pid"]
    traffic = Traffic(rig.lab)
    rig.first_tables = checks.first_tables(rig, traffic)

    with traffic:
        run = Run(rig, traffic)
        run.check(("none",))
        memory = [checks.memory_kb(survivor)]
        for number, fault in enumerate(draw(SEED, N_FAULTS), 1):
            run.step(number, fault)
            memory.append(checks.memory_kb(survivor))
        run.heal()
    checks.check_tables_are_as_at_first(rig)

    warm = memory[N_FAULTS // 5]
    last = {domain: checks.memory_kb(row["pid"])
            for domain, row in rig.controllers().items()}
    print(f"kB of {SURVIVOR} along the way: {memory[::N_FAULTS // 10 or 1]}\n"
          f"kB at the end: {last}")
    assert max(last.values()) <= warm + MEMORY_SLACK_KB, "memory has grown"
    assert not any(checks.check_audit(rig, name)["kept"] for name in DOMAINS)


def test_the_short_run_has_every_kind_of_fault():
    faults = list(draw(*SHORT_RUN))
    assert {word for fault in faults for word in fault} >= {
        "down", "blackhole", "up", "switch", "kill", "restart", "reload",
        "delete"}
    assert any(fault[-1] == "kill" and following[0] == "link"
               for fault, following in zip(faults, faults[1:]))


def test_the_parts_of_a_domain_are_connected_while_others_join_them():
    outages = Outages()
    outages.record(("link", "s31", "s32", "down"))
    assert outages.connected_pairs() == set(PAIRS)
    assert ("h31", "h32") not in outages.connected_pairs(without="d4")

    outages.record(("switch", "s42", "stop"))
    assert outages.connected_pairs() == {pair for pair in PAIRS
                                         if "h32" not in pair}
