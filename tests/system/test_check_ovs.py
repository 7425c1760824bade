"""The verdict of "make check-ovs", tried on a stand-in for OVS's suite."""

import subprocess

import pytest

from labs import ROOT

# Each run of the suite takes the next argument as its verdict on test 7.
STAND_IN = r"""
set -euo pipefail
. tests/ovs-suite/compare.sh
dir=$1
printf '%s\n' "${@:2}" >"$dir/verdicts"
build() { :; }
suite() {
    local verdict
    verdict=$(head -n 1 "$dir/verdicts")
    sed -i 1d "$dir/verdicts"
    echo "  7: ofp-actions - FAILED in a name is ok     $verdict"
    [ "$verdict" = "cut short" ] || echo "## Test results. ##"
    [ "$verdict" = ok ]
}
compare "$dir" 4
"""
FAILED = "FAILED (ofp-actions.at:12)"
SKIPPED = "skipped (ofp-actions.at:3)"


@pytest.mark.parametrize("verdicts, status, line", [
    (["ok"], 0, "passed: 1"),
    ([FAILED, "ok"], 0, "passed when run again: 1"),
    ([FAILED, FAILED, FAILED], 0, "failed, unpatched too: 1 (7)"),
    ([FAILED, FAILED, "ok"], 1, "failed only when patched: 1 (7)"),
    ([FAILED, "cut short"], 1, "did not finish"),
    ([SKIPPED], 1, "ran no test"),
], ids=["passes", "flaky", "broken anyway", "broken by us", "cut", "nothing"])
def test_only_a_failure_that_the_patches_cause_counts(
        tmp_path, verdicts, status, line):
    done = subprocess.run(["bash", "-c", STAND_IN, "-", tmp_path, *verdicts],
                          cwd=ROOT, capture_output=True, text=True)
    assert done.returncode == status
    assert line in done.stdout + done.stderr
    assert (tmp_path / "verdicts").read_text() == ""
