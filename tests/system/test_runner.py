"""The line that "make test" ends with, tried on stand-ins for unit tests."""

import os
import shutil
import subprocess
import sys

import pytest

from labs import ROOT

GOOD = "echo '[ RUN      ] good'; echo '[       OK ] good'\n"


@pytest.mark.parametrize("script, last_line", [
    (GOOD, "2 passed, 0 failed"),
    (GOOD + "echo '[ RUN      ] s'; echo '[  SKIPPED ] s'",
     "2 passed, 0 failed, 1 skipped"),
    (GOOD + "echo '[ RUN      ] f'; echo '[  FAILED  ] f'; exit 1",
     "2 passed, 1 failed"),
    (GOOD + "echo '[ RUN      ] crash'; kill -KILL $$", "2 passed, 1 failed"),
    (GOOD + "exit 23", "2 passed, 1 failed"),
    ("", "1 passed, 1 failed"),
], ids=["passes", "skips", "fails", "crashes", "fails at exit", "is silent"])
@pytest.mark.parametrize("options", [[], ["-n2"]], ids=["alone", "parallel"])
def test_one_line_sums_up_both_kinds_of_test(tmp_path, script, last_line,
                                             options):
    for folder in "unit", "tests":
        (tmp_path / folder).mkdir()
    for name in "conftest.py", "pytest.ini":
        shutil.copy(ROOT / "tests" / name, tmp_path)
    (tmp_path / "test_system.py").write_text("def test_it(): assert 1 < 2\n")
    (tmp_path / "unit/test-x.c").touch()
    (tmp_path / "tests/test-x").write_text(f"#!/bin/sh\n{script}\n")
    (tmp_path / "tests/test-x").chmod(0o755)

    done = subprocess.run([sys.executable, "-B", "-m", "pytest", *options],
                          cwd=tmp_path,
                          env=dict(os.environ, CSRS_BUILD=str(tmp_path)),
                          capture_output=True, text=True)
    assert done.stdout.splitlines()[-1] == last_line
    assert done.stdout.count(" passed") == 1
    assert (done.returncode == 0) == (" 0 failed" in last_line)
