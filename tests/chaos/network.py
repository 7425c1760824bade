"""The network that is broken, and who can reach whom in it.  Nothing here asks
a controller or the lab.

           d1                 d2
      s13 --- s11 ======= s21 --- s23
         \\     |           |     /
          `-- s12 --.  .-- s22 -'
               |     \\/     |
               |     /\\     |
              s41   /  `-- s31
               |   /        |
              s42 ' ------ s32
           d4                 d3

Host hXY is on switch sXY.
"""

import itertools

SWITCHES = {"d1": ["s11", "s12", "s13"], "d2": ["s21", "s22", "s23"],
            "d3": ["s31", "s32"], "d4": ["s41", "s42"]}
CABLES = [("s11", "s12"), ("s11", "s13"), ("s12", "s13"), ("s21", "s22"),
          ("s21", "s23"), ("s22", "s23"), ("s31", "s32"), ("s41", "s42"),
          ("s11", "s21"), ("s11", "s21"), ("s12", "s31"), ("s12", "s41"),
          ("s22", "s31"), ("s22", "s42"), ("s32", "s42")]
HOSTS = ["h11", "h13", "h22", "h23", "h31", "h32", "h41"]

SETTINGS = {"flap-half-life": 0, "idle-timeout": 3}


def domain_of(node):
    return f"d{node[1]}"


def switch_of(host):
    return f"s{host[1:]}"


def address_of(host):
    return f"10.1.{host[1]}.{host[2]}"


def gateway_of(host):
    return f"10.1.{host[1]}.254"


DOMAINS = list(SWITCHES)
ALL_SWITCHES = list(itertools.chain(*SWITCHES.values()))
LINKS = sorted(set(CABLES))
HOST_LINKS = [(host, switch_of(host)) for host in HOSTS]
PAIRS = list(itertools.permutations(HOSTS, 2))

LAB_FILE = {
    "controller": SETTINGS,
    "domains": {
        domain: {
            "prefixes": [f"10.1.{domain[1]}.0/24"],
            "switches": switches,
            "hosts": {host: {"switch": switch_of(host), "ip": address_of(host)}
                      for host in HOSTS if domain_of(host) == domain},
        } for domain, switches in SWITCHES.items()},
    "links": CABLES,
}


class Outages:
    """What is out of service on purpose."""

    def __init__(self):
        self.links = set()
        self.switches = set()
        self.controller = None  # One at a time.

    def record(self, fault):
        match fault:
            case "link", a, b, "up":
                self.links.remove((a, b))
            case "link", a, b, _:
                self.links.add((a, b))
            case "switch", switch, "start":
                self.switches.remove(switch)
            case "switch", switch, _:
                self.switches.add(switch)
            case "controller", domain, action:
                self.controller = (domain if action in ("kill", "stop")
                                   else None)

    def remedies(self):
        """The faults that would each end an outage of a link or switch."""
        return ([("link", *link, "up") for link in sorted(self.links)]
                + [("switch", name, "start")
                   for name in sorted(self.switches)])

    def working_links(self, without=None):
        """'without' is a domain to leave out."""
        return {link for link in LINKS + HOST_LINKS
                if link not in self.links and self.switches.isdisjoint(link)
                and without not in map(domain_of, link)}

    def connected_pairs(self, without=None):
        islands = {node: {node} for node in HOSTS + ALL_SWITCHES}
        for a, b in self.working_links(without):
            joined = islands[a] | islands[b]
            islands.update(dict.fromkeys(joined, joined))
        return {(a, b) for a, b in PAIRS if b in islands[a]}
