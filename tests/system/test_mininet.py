"""The Mininet adapter, on Debian's Mininet.

Mininet raises the machine's limits, and kills processes by name.  So each case
is a function of mininet_cases.py, and runs in namespaces of its own, where the
limits are read-only and no other process is to be seen.
"""

import os
import subprocess
import sys
from pathlib import Path

import pytest

from labs import BIN, ROOT

# The shell stays, to reap orphans.  What is left of "net" is the namespace's.
CONFINE = """
for folder in /proc/sys/*/ /proc/sys/net/core/; do
    [ "$folder" = /proc/sys/net/ ] || mount --bind -o ro "$folder" "$folder"
done
mount -t tmpfs tmpfs /run
ip link set lo up
"$@"
exit
"""


@pytest.mark.parametrize("case", [
    "traffic_crosses_four_domains_unheard_in_transit",
    "script_written_for_ryu_keeps_its_addresses",
    "mistakes_are_explained",
    "interrupted_script_leaves_nothing",
    "killed_script_leaves_nothing",
    "example_runs",
    "mn_runs_one_domain",
])
def test_mininet(case, tmp_path):
    done = subprocess.run(
        ["unshare", "--net", "--mount", "--pid", "--mount-proc",
         "--kill-child", "sh", "-ec", CONFINE, "sh", sys.executable,
         Path(__file__).with_name("mininet_cases.py"), case],
        cwd=ROOT, stdin=subprocess.DEVNULL, stdout=subprocess.PIPE,
        stderr=subprocess.STDOUT, text=True, timeout=240,
        env=dict(os.environ, CSRS_BUILD=str(BIN.parent), TMPDIR=str(tmp_path),
                 HOME="/run", PYTHONDONTWRITEBYTECODE="1",
                 PYTHONPATH=f"{ROOT}:{ROOT / 'mininet'}"))
    if done.returncode or not done.stdout.endswith("passed\n"):
        pytest.fail(done.stdout, pytrace=False)
