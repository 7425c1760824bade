"""csrs-bench failover cuts links, checks what follows, and tidies up.  How
soon traffic resumes is not a test's affair."""

import json
import signal

import pytest
from benches import suite_starter, with_other_lab
from labs import wait_until

BFD_INTERVAL_MS = 120


@pytest.fixture
def bench(lab):
    yield from suite_starter(lab, "failover")


def test_every_case_is_measured_and_reported(lab, bench):
    process = bench("--trials", "1")
    out, err = process.communicate(timeout=200)
    assert process.returncode == 0, err

    folder = lab.scratch / "bench-results"
    results = json.loads((folder / "failover.json").read_text())["results"]
    assert [(r["flows"], r["repair"], r["fault"], r["target_ms"])
            for r in results] == [
        (flows, repair, *fault) for flows in (1, 10000)
        for repair in ("controllers", "switch")
        for fault in (("carrier", 50), ("silence", 500))]
    for result in results:
        [gap_ms] = result["samples_gap_ms"]
        assert result["gap_ms"]["median"] == gap_ms
        assert result["met"] == (gap_ms <= result["target_ms"])

        # BFD cannot tell silence from the wait for its next packet.
        assert gap_ms > (BFD_INTERVAL_MS if result["fault"] == "silence"
                         else 0)
    assert (folder / "failover.txt").read_text() in out
    assert (folder / "failover.png").read_bytes().startswith(b"\x89PNG")


@pytest.mark.parametrize("script, message", [
    ('[ "$2" = up ] && { lab "$@" && lab "$1" link h3 s31 blackhole; exit; }',
     "4 of 4 flows forward nothing"),
    ('[ "$5" = down ] && lab "$1" link s11 s12 down',
     "probes do not get through after the fault"),
    ('[ "$4" = dump-aggregate ] && '
     'lab "$1" ofctl s11 del-flows ip,nw_src=10.1.1.1,nw_dst=10.1.3.1',
     "the source switch has entries for 3 of 4 flows"),
], ids=["dead", "unrepaired", "forgetful"])
def test_a_network_that_does_not_work_gives_no_result(lab, bench, script,
                                                      message):
    process = bench("--trials", "1", "--flows", "4", "--repairs", "switch",
                    "--faults", "carrier", folder=with_other_lab(lab, script))
    _, err = process.communicate(timeout=200)
    assert process.returncode == 1
    assert message in err
    assert not list((lab.scratch / "bench-results").iterdir())


def test_an_interrupted_run_takes_its_lab_down(lab, bench):
    process = bench()
    wait_until(lambda: list(lab.folder.parent.glob("*/ready")), "a lab is up")
    process.send_signal(signal.SIGINT)
    _, err = process.communicate(timeout=60)
    assert process.returncode == 1
    assert "interrupted" in err
    assert not lab.processes()


@pytest.mark.parametrize("args", ["--trials 0", "--flows 1,62501",
                                  "--repairs magic", "--faults ,"])
def test_a_bad_option_is_wrong_usage(bench, args):
    process = bench(*args.split())
    _, err = process.communicate(timeout=60)
    assert process.returncode == 2
    assert args.split()[0] in err
