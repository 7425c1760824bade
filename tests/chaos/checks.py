"""What must hold after each fault, and at the end."""

import re
import time
from pathlib import Path

from labs import wait_for_none, wait_until
from network import ALL_SWITCHES, DOMAINS, HOSTS, LINKS, SWITCHES, domain_of


def misjudged_links(rig, domain):
    """Links to a domain whose controller is away cannot be discovered."""
    away = rig.outages.controller
    working = rig.outages.working_links()
    believed = {tuple(sorted((row["switch"], row["remote_switch"])))
                for row in rig.ask(domain, "links")["links"] if row["up"]}
    for link in LINKS:
        domains = set(map(domain_of, link))
        if (domain in domains and away not in domains
                and (link in working) != (link in believed)):
            yield (f"{domain} takes {'-'.join(link)} to be "
                   + ("down" if link in working else "up"))


def unrest(rig):
    """Why the controllers have not caught up.  A link that has failed by
    itself shows here, until it is back."""
    digests = {}
    for domain in rig.running():
        yield from misjudged_links(rig, domain)
        status = rig.ask(domain, "status")
        digests[domain] = status["digest"]
        running = set(SWITCHES[domain]) - rig.outages.switches

        # A domain holds on to its last switch, and a change waits for it.
        if ((running and not status["settled"]) or status["problems"]
                or status["switches"] != len(running)):
            yield f"{domain} is not settled: {status}"
    if len(set(digests.values())) > 1:
        yield f"the adverts differ: {digests}"


def settle(rig):
    wait_for_none(lambda: unrest(rig))


def check_traffic(rig, traffic, required):
    """Every pair of required() talks from now on, and none that is cut off."""
    start = time.monotonic()
    wait_for_none(lambda: [f"{a} does not reach {b}" for a, b in
                           sorted(required() - traffic.heard_since(start))])
    impossible = traffic.heard_since(start) - rig.outages.connected_pairs()
    assert not impossible, f"these are cut off, and talk: {impossible}"


def check_audit(rig, domain):
    """Asks once, since an audit repairs what it finds.  That is fair even if a
    link fails meanwhile: the controller recomputes in one step, and does not
    judge an entry that it has changed since asking for the tables."""
    audit = rig.ask(domain, "audit")
    assert audit["recomputed"] == audit["repaired"] == 0, \
        f"the audit of {domain} found {audit}"
    return audit


def first_tables(rig, traffic):
    """The tables with every link up, every host known, and no flow."""
    def knows_hosts():
        traffic.greet_gateways()
        return len(HOSTS) == sum(rig.ask(domain, "status")["hosts"]
                                 for domain in DOMAINS)

    def undisturbed_tables():
        changes = rig.bfd_changes()
        settle(rig)
        tables = rig.tables()
        return (not list(unrest(rig)) and rig.bfd_changes() == changes
                and tables)

    wait_until(knows_hosts, "every host is known")
    return wait_until(undisturbed_tables, "no link fails for a moment")


def check_tables_are_as_at_first(rig):
    def differences():
        now = rig.tables()
        for name in ALL_SWITCHES:
            for line in sorted(now[name] ^ rig.first_tables[name]):
                verb = "has gained" if line in now[name] else "has lost"
                yield f"{name} {verb} {line}"

    for domain, file in rig.first_files.items():
        rig.reload(domain, file | {"idle-timeout": 1})
    wait_for_none(lambda: [f"{domain} still has flows" for domain in DOMAINS
                           if rig.ask(domain, "status")["flows"]])
    wait_for_none(differences)


def memory_kb(pid):
    """What it has allocated.  Its resident size would go on growing for some
    hundred faults, as buffers of a fixed size are first written to."""
    status = Path(f"/proc/{pid}/status").read_text()
    return int(re.search(r"VmData:\s+(\d+)", status)[1])
