"""Runs those suites of csrs-bench that bring up a lab of their own."""

import shutil
import subprocess

from labs import BIN


def suite_starter(lab, suite):
    """For a fixture.  The suite's own lab must be gone when the test ends."""
    def start(*args, folder=BIN):
        return subprocess.Popen(
            [folder / "csrs-bench", suite, *args], env=lab.env,
            cwd=lab.scratch, text=True, stdout=subprocess.PIPE,
            stderr=subprocess.PIPE)

    yield start
    assert not list(lab.folder.parent.glob("*"))


def with_other_lab(lab, script):
    """A folder of programs, in which a script comes before csrs-lab."""
    folder = lab.scratch / "bin"
    folder.mkdir()
    shutil.copy(BIN / "csrs-bench", folder)
    (folder / "ovs-appctl").symlink_to(BIN / "ovs-appctl")
    (folder / "csrs-lab").write_text(
        f'#!/bin/sh\nlab() {{ "{BIN}/csrs-lab" "$@"; }}\n{script}\nlab "$@"\n')
    (folder / "csrs-lab").chmod(0o755)
    return folder
