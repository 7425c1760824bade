"""Files as people write them, through the programs that read them.  The unit
tests have the spellings and the mistakes."""

import os
import signal
import subprocess

import pytest

from labs import BIN

CONFIG = "domain: d1\nprefixes: 10.1.1.0/24\nlocators: 100.64.1.0/24\n"
LONGEST = "d" * 63
LAB = f"""\
# Z\xfcrich
BFD: No
defaults: {{Bandwidth: "0.1 Gbit/s"}}
domains:
  {LONGEST}:
    prefixes: 10.1.1.0/24
    controllers: [{{<<: {{capacity: 1}}, Capacity: "2"}}]
    switches: [fifteen-letters, no]
    hosts: {{{"h" * 63}: {{switch: fifteen-letters, ip: 10.1.1.1}}}}
  "null":
    prefixes: 10.1.2.0/24
    switches: 010
    hosts: {{on: {{switch: 010, ip: 10.1.2.1}}}}
links: [[fifteen-letters, no], [no, 010]]
"""


def attempt(program, *args, **options):
    return subprocess.run([BIN / program, *args], capture_output=True,
                          encoding="utf-8", timeout=120, **options)


def test_a_lab_from_windows_with_awkward_names_works(lab):
    path = lab.scratch / "lab.yaml"
    path.write_text(LAB, encoding="utf-16", newline="\r\n")
    lab.up(path)
    assert "2 of 2 pairs answered" in lab.run("ping-all", "--tries=3")
    assert "reloaded" in lab.run("ctl", LONGEST, "reload")


def test_a_controller_reloads_another_encoding_but_no_pipe(controller):
    controller.configure(prefixes="10.9.0.0/16")
    text = controller.config.read_text()
    controller.config.write_text(text, encoding="utf-16-be", newline="\r\n")
    controller.ask("reload")
    own = controller.ask("domains")["domains"][0]
    assert own["prefixes"] == ["10.9.0.0/16"]

    controller.config.unlink()
    os.mkfifo(controller.config)
    controller.process.send_signal(signal.SIGHUP)
    controller.wait_for_log("only a plain file can be read again")


def test_a_pipe_is_read_unless_nothing_writes_to_it(tmp_path):
    done = attempt("controller-lite", "--check", "/dev/stdin", input=CONFIG)
    assert done.stdout == "/dev/stdin: ok\n"

    os.mkfifo(tmp_path / "pipe")
    done = attempt("csrs-lab", "up", "--check", tmp_path / "pipe")
    assert done.returncode == 1
    assert "pipe: nothing writes to this pipe" in done.stderr


@pytest.mark.parametrize("port, warning", [
    ("s1:fifteen-letters", None),
    ("s1:sixteen-letters1", 'so write "s1:sixteen-letters"'),
    ("\u201cs1:eth0\u201d", "replace the typographic quotes"),
    ("s1 :eth0", "has no effect"),
])
def test_a_port_that_can_match_nothing_gets_a_warning(port, warning):
    done = attempt("controller-lite", "--check", "/dev/stdin",
                   input=f"{CONFIG}ports:\n  {port}: {{role: host}}\n")
    assert done.returncode == 0
    if warning:
        assert f"/dev/stdin:5: ports.{port}: warning:" in done.stderr
        assert warning in done.stderr
    else:
        assert not done.stderr


def test_names_too_long_for_a_socket_are_refused(daemon):
    daemon.configure(domain=LONGEST, cluster=(
        f"{{member: {LONGEST}, database: 127.0.0.1:6641, "
        f"members: {{{LONGEST}: {{address: 127.0.0.1:6655}}}}}}"))
    done = attempt("controller-lite", daemon.config,
                   env=dict(os.environ, CSRS_RUNDIR=str(daemon.folder)))
    assert done.returncode == 1
    assert f"{LONGEST}.ctl is too long a name for a socket" in done.stderr


def test_a_file_name_that_cannot_name_a_lab_is_told(tmp_path):
    path = tmp_path / "my lab.yaml"
    path.write_text(LAB, encoding="latin-1")
    for words, status in (["up"], 1), (["up", "--check"], 0):
        done = attempt("csrs-lab", *words, path)
        assert done.returncode == status
        assert '"my lab" cannot name a lab' in done.stderr
    assert not attempt("csrs-lab", "--lab=a", "up", "--check", path).stderr


def test_generate_writes_no_file_that_would_be_refused():
    done = attempt("csrs-lab", "generate", "ring", "--domains=9000",
                   "--switches=20")
    assert (done.returncode, done.stdout) == (1, "")
    assert "no lab file can hold this network" in done.stderr
