"""--help, --version and the manual pages, each against the others."""

import functools
import re
import subprocess

import pytest

from labs import BIN, ROOT

TOOLS = ["csrsctl", "csrs-lab", "csrs-sim", "csrs-bench"]
PROGRAMS = ["controller-lite", *TOOLS]
VERSION = re.search(r"^VERSION := (.*)", (ROOT / "Makefile").read_text(),
                    re.M)[1]


@functools.cache
def output(program, *args):
    done = subprocess.run([BIN / program, *args], capture_output=True,
                          text=True, cwd="/")
    assert (done.returncode, done.stderr) == (0, "")
    return done.stdout


def commands(program):
    listed = output(program, "--help").partition("Commands:\n")[2]
    return [name for name in re.findall(r"^  ([a-z]\S*)",
                                        listed.split("\n\n")[0], re.M)
            if name != "help"]


def options(*command):
    return set(re.findall(r"^  (?:-\w+, )?--([\w-]+)",
                          output(*command, "--help"), re.M))


def page(name):
    (path,) = (ROOT / "man").glob(f"{name}.[1-8]")
    return path.read_text()


def options_in(text):
    return set(re.findall(r"\bFl \\-([\w-]+)", text))


def entries(name):
    """The text of each command's items, and under None the rest."""
    found, depth, command = {None: ""}, 0, None
    for line in page(name).splitlines():
        depth += line.startswith(".Bl") - line.startswith(".El")
        if depth == 0 or depth == 1 and line.startswith(".It"):
            command = line.split()[2] if line.startswith(".It Cm") else None
        found[command] = f"{found.get(command, '')}{line}\n"
    return found


@pytest.mark.parametrize("tool", TOOLS)
def test_a_page_has_just_the_commands_and_options_of_the_help(tool):
    described = entries(tool)
    assert set(described) - {None, "help"} == set(commands(tool))
    assert options_in(described[None]) == options(tool)
    for command in commands(tool):
        assert (options_in(described[command]) - options(tool)
                == options(tool, command) - options(tool)), command


def test_the_controllers_page_has_every_option():
    accepted = set(re.findall("--(.*)",
                              output("controller-lite", "--complete", "-")))
    assert {"check", "detach"} < options("controller-lite") <= accepted
    assert options_in(page("controller-lite")) == accepted


def test_the_switchs_page_has_every_command_and_option():
    described = entries("csrs-switch")
    assert set(described) - {None} == set(commands("csrs-switch"))
    assert options_in(described[None]) == options("csrs-switch")


@pytest.mark.parametrize("name, folder", [
    ("controller-lite.yaml", "controller-lite/config"),
    ("csrs-lab.yaml", "tools/labfile"),
])
def test_a_formats_page_has_every_key_that_is_read(name, folder):
    code = "".join(path.read_text()
                   for path in (ROOT / folder).glob("*.[ch]"))
    lists = re.findall(r"check_keys\([^;{]*|#define \w+_KEYS\b(?:.*\\\n)*.*",
                       code)
    keys = set(re.findall(r'"([a-z-]+)"', "".join(lists)))
    named = " ".join(re.findall(r"\bIc (.*)", page(name)))
    assert {"prefixes", "mtu"} < keys
    assert not keys - set(re.findall(r"[a-z-]+", named))


@pytest.mark.parametrize("program", PROGRAMS)
def test_help_and_version_work_after_every_command(program):
    assert re.fullmatch(f"{program} .*{VERSION}\n", output(program, "-V"))
    assert output(program, "-h") == output(program, "--help")
    for command in commands(program):
        text = output(program, command, "--help")
        assert text.startswith(f"usage: {program} [OPTION...] {command}")
        assert text == output(program, "help", command)
        assert output(program, command, "--version") == output(program, "-V")


@pytest.mark.parametrize("tool", TOOLS)
def test_help_fits_a_narrow_terminal(tool):
    for command in [[], *([name] for name in commands(tool))]:
        for line in output(tool, *command, "--help").splitlines():
            assert len(line) <= 80


def test_the_demo_explains_itself_and_starts_nothing():
    def demo(*args):
        return subprocess.run([ROOT / "examples" / "demo.sh", *args],
                              env={"PATH": f"{BIN}:/usr/bin:/bin"},
                              capture_output=True, text=True)

    assert demo("--help").stdout.startswith("usage: demo.sh")
    assert demo("--version").stdout == f"demo.sh (CSRS) {VERSION}\n"
    for args in ["--hlep"], ["one", "two"]:
        assert (demo(*args).returncode, demo(*args).stdout) == (2, "")
