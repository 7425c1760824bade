"""Draws faults.  They depend on the seed alone, so a run can be repeated, and
a shorter run is the beginning of a longer one.

A fault is a tuple of words:

    link A B down|blackhole|up
    switch NAME stop|start
    controller DOMAIN kill|stop|start|restart
    reload DOMAIN KEY VALUE
    mistype DOMAIN
    delete SWITCH COMMAND [MATCH]
"""

import functools
import random

from network import ALL_SWITCHES, DOMAINS, HOST_LINKS, LINKS, Outages

# Its controller runs throughout, so that a leak has time to show.
SURVIVOR = "d1"

# Of links and switches at once.  The more there are, the likelier a remedy.
MAX_OUTAGES = 6

# The first value is the one that the lab starts with.
CHANGES = {
    "policy": ["least-load", "shortest", "round-robin", "multipath"],
    "load-source": ["advertised", "inquiry"],
    "idle-timeout": [3, 3600],
    "packet-in-rate": [1000, 2000],
    "hold-time": [120, 240],
}

DELETIONS = [("del-flows",), ("del-flows", "table=0"),
             ("del-flows", "table=2"), ("del-flows", "table=5"),
             ("del-groups",), ("del-meters",)]


def running_switch(rng, outages):
    return rng.choice([name for name in ALL_SWITCHES
                       if name not in outages.switches])


def link_fault(rng, outages):
    links = HOST_LINKS if rng.random() < 0.1 else LINKS
    link = rng.choice([link for link in links if link not in outages.links])
    return "link", *link, rng.choice(["down", "blackhole"])


def switch_fault(rng, outages):
    return "switch", running_switch(rng, outages), "stop"


def outage_or_remedy(rng, outages):
    remedies = outages.remedies()
    if rng.randrange(MAX_OUTAGES) < len(remedies):
        return rng.choice(remedies)
    return rng.choice([link_fault] * 3 + [switch_fault])(rng, outages)


def controller_fault(rng, _):
    domain = rng.choice([name for name in DOMAINS if name != SURVIVOR])
    return "controller", domain, rng.choice(["kill", "stop", "restart"])


def file_fault(settings, rng, _):
    """'settings' remembers the earlier changes."""
    domain, key = rng.choice(DOMAINS), rng.choice(["policy", *CHANGES])
    if rng.random() < 0.15:
        return "mistype", domain
    old = settings.get((domain, key), CHANGES[key][0])
    settings[domain, key] = rng.choice([value for value in CHANGES[key]
                                        if value != old])
    return "reload", domain, key, settings[domain, key]


def table_fault(rng, outages):
    return "delete", running_switch(rng, outages), *rng.choice(DELETIONS)


def fault_while_away(rng, outages):
    """Only links change while a controller is away."""
    if rng.random() < 0.5:
        return "controller", outages.controller, "start"
    if rng.randrange(MAX_OUTAGES) < len(outages.remedies()):
        if outages.links:
            return "link", *rng.choice(sorted(outages.links)), "up"
        return "controller", outages.controller, "start"
    return link_fault(rng, outages)


def draw(seed, count):
    rng, outages = random.Random(seed), Outages()
    kinds = {outage_or_remedy: 6, controller_fault: 1.2, table_fault: 1.3,
             functools.partial(file_fault, {}): 1.5}
    for _ in range(count):
        kind = (fault_while_away if outages.controller
                else rng.choices(list(kinds), list(kinds.values()))[0])
        fault = kind(rng, outages)
        outages.record(fault)
        yield fault
