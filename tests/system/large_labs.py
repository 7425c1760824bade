"""Large labs come up, and no pair loses even its first ping.

"make test-large" runs this.  It prints the times, and asserts none.
"""

import json
import time

import pytest
from labs import PATIENCE_S, ROOT

GEANT = ROOT.parent / "shared/data/topologies/Geant2012.graphml"


def bring_up_and_ping(lab, text, n_hosts):
    """Returns the lab's status."""
    start = time.monotonic()
    summary = lab.run("up", lab.file(text)).strip()
    print(f"\n{summary}, in {time.monotonic() - start:.1f} s")

    report = json.loads(lab.run("ping-all", "--json", "--wait", PATIENCE_S))
    print(f"{report['answered']} pairs in {report['elapsed_ms'] / 1000:.1f} s")
    assert report["answered"] == report["pings"] == n_hosts * (n_hosts - 1)
    return lab.status()


@pytest.mark.skipif(not GEANT.exists(), reason=f"needs {GEANT}")
def test_geant_in_six_domains(new_lab):
    lab = new_lab("geant")
    text = lab.run("import", GEANT, "--domains", 6, "--hosts", "all")
    status = bring_up_and_ping(lab, text, 40)
    assert [len(status[key]) for key in ("domains", "switches", "links")] \
        == [6, 40, 61]


# Both fit a neighbour table of the usual size.
@pytest.mark.parametrize("shape, domains, switches", [
    ("transit-stub", 20, 2), ("grid", 25, 4)])
def test_a_hundred_hosts(new_lab, shape, domains, switches):
    lab = new_lab("hundred")
    text = lab.run("generate", shape, "--domains", domains,
                   "--switches", switches, "--hosts", 100 // domains)
    bring_up_and_ping(lab, text, 100)
