"""What an operator does to a lab around a failure: edits files, mends what is
broken, and checks that nothing is left over."""

import json
import re
from contextlib import contextmanager

from labs import wait_for_none, wait_until


def names(lab, kind):
    """Of its "domains" or "switches"."""
    return [row["name"] for row in lab.inventory()[kind]]


def tables(lab):
    """Every entry, group and meter, as "SWITCH TEXT"."""
    return {f"{switch} {text}" for switch in names(lab, "switches")
            for text in lab.rules(switch)}


def assert_tables_become(lab, expected):
    wait_for_none(lambda: sorted(tables(lab) ^ expected))


def mend(lab):
    """Undoes every outage, controllers first."""
    report = lab.attempt("status").stdout
    for part, state in re.findall(r"^  (.+): (.+)$", report, re.MULTILINE):
        lab.run(*part.split(), "start" if state == "stopped" else "up")
    lab.settle()


def assert_nothing_stale(lab):
    """The switches hold what the controllers would compute afresh."""
    for domain in names(lab, "domains"):
        audit = lab.ctl(domain, "audit")
        assert audit["entries"]
        assert (audit["recomputed"], audit["repaired"]) == (0, 0), domain


def read_config(lab, domain):
    return json.loads(lab.config_path(domain).read_text())


@contextmanager
def edited(lab, domain, changes):
    """The domain's file has these keys for a while.  The caller has the
    controller read it, and at the end the old file is reloaded."""
    path = lab.config_path(domain)
    text = path.read_text()
    path.write_text(json.dumps(json.loads(text) | changes))
    try:
        yield
    finally:
        path.write_text(text)
        lab.attempt("ctl", domain, "reload")


def known_domains(lab, domain):
    return {row["name"]: row for row in lab.ctl(domain, "domains")["domains"]}


def wait_for_prefix(lab, domain, owner, prefix):
    wait_until(lambda: prefix in known_domains(lab, domain)[owner]["prefixes"],
               f"{domain} has heard that {owner} has {prefix}")
    wait_until(lambda: lab.ctl(domain, "status")["settled"], "it has acted")
