"""Where a kernel limit is too low for a lab, "up" says which, and what to do.

The machine's limits stay as they are: csrs-lab runs under a resource limit, or
in namespaces of the test's, where folders of its own cover the kernel's.
"""

import re
import subprocess
from contextlib import ExitStack, contextmanager
from pathlib import Path

import pytest
from labs import PATIENCE_S

NEIGHBOURS = "net.ipv4.neigh.default.gc_thresh3"
REFUSAL = "csrs-lab: the lab is too large for the kernel's limits:\n"


def ring(lab, domains=2, switches=1, hosts=3):
    text = lab.run("generate", "ring", "--domains", domains,
                   "--switches", switches, "--hosts", hosts)
    return lab.file(f"{text}bfd: false\n")


@contextmanager
def holder(*command):
    """Keeps the namespaces that 'command' makes, and gives their process."""
    with subprocess.Popen([*command, "cat"], bufsize=0, stdin=subprocess.PIPE,
                          stdout=subprocess.PIPE) as process:
        process.stdin.write(b"x")
        assert process.stdout.read(1) == b"x"
        yield process.pid


@pytest.fixture
def cover(lab):
    """cover(FOLDER) is an empty folder that the lab sees in its place."""
    def make(folder):
        stand_in = lab.scratch / Path(folder).name
        stand_in.mkdir()
        subprocess.run([*lab.wrapper, "mount", "--bind", stand_in, folder],
                       check=True)
        return stand_in

    with holder("unshare", "--mount") as pid:
        lab.wrapper = ["nsenter", f"--target={pid}", "--mount"]
        yield make
        lab.run("down")
        lab.wrapper = []


def pretend(cover, name, value):
    """Returns the file that stands in for the sysctl 'name'."""
    folder, _, rest = name.replace(".", "/").rpartition("/")
    if folder.endswith("/default"):  # A container has none.
        folder, rest = folder.removesuffix("/default"), f"default/{rest}"
    path = cover(f"/proc/sys/{folder}") / rest
    path.parent.mkdir(exist_ok=True)
    path.write_text(f"{value}\n")
    return path


def refusal(lab, path):
    done = lab.attempt("up", path)
    assert (done.returncode, done.stdout) == (1, "")
    assert done.stderr.startswith(REFUSAL)
    assert not (lab.scratch / "run").exists()
    return done.stderr.removeprefix(REFUSAL)


def assert_works(lab, path):
    done = lab.attempt("up", path)
    assert (done.returncode, done.stderr) == (0, "")
    lab.run("ping-all", "--wait", PATIENCE_S)


# Two controllers, two switch daemons, six hosts and the management bridge.
@pytest.mark.parametrize("name, need", [
    ("user.max_net_namespaces", "11 network namespaces"),
    ("fs.mount-max", "12 mounts"),
    ("kernel.pid_max", "22 processes and threads"),
    ("kernel.threads-max", "22 processes and threads"),
    ("net.core.netdev_max_backlog", "4 queued packets for one broadcast"),
    (NEIGHBOURS, "6 neighbour entries for its daemons"),
])
def test_a_low_sysctl_is_named_with_the_command_that_raises_it(lab, cover,
                                                               name, need):
    pretend(cover, name, 3)
    match = re.fullmatch(
        rf"  it needs {need}, but {name} is 3(?:, with (\d+) in use)?; "
        rf"raise it with: sysctl -w {name}=(\d+)\n", refusal(lab, ring(lab)))
    assert match
    assert int(match[2]) >= int(match[1] or 0) + int(need.split()[0])


def test_a_lab_needs_as_many_namespaces_as_it_says(lab, cover):
    limit = pretend(cover, "user.max_net_namespaces", 10)
    refusal(lab, ring(lab))
    limit.write_text("11\n")
    assert_works(lab, ring(lab))
    assert len(list((lab.folder / "netns").iterdir())) == 11


def test_a_control_group_counts_with_what_it_has_in_use(lab, cover):
    root = cover("/sys/fs/cgroup")
    for folder in root, root / "pids":  # Versions 2 and 1.
        folder.mkdir(exist_ok=True)
        (folder / "pids.max").write_text("100\n")
        (folder / "pids.current").write_text("90\n")
    assert re.search(r"22 processes and threads, but (/sys/\S+/pids.max) is "
                     r"100, with 90 in use; raise it with: echo 1024 > \1\n",
                     refusal(lab, ring(lab)))


def test_every_low_limit_is_named_at_once(lab, cover):
    pretend(cover, "fs.mount-max", 3)
    pretend(cover, "kernel.pid_max", 3)
    assert re.findall(r"but (\S+)", refusal(lab, ring(lab))) == [
        "fs.mount-max", "kernel.pid_max"]


def test_a_neighbour_table_too_small_for_the_hosts_is_a_warning(lab, cover):
    limit = pretend(cover, NEIGHBOURS, 23)
    for command in ["up", ring(lab)], ["ping-all", "--wait", PATIENCE_S]:
        done = lab.attempt(*command)
        assert done.returncode == 0
        assert done.stderr == (
            "csrs-lab: warning: the lab will lose packets if all its hosts "
            "talk to each other:\n  it needs 24 neighbour entries, but "
            f"{NEIGHBOURS} is 23; raise it with: "
            f"sysctl -w {NEIGHBOURS}=1024\n")

    tables = [subprocess.check_output(
        [*lab.wrapper, "nsenter", f"--net={site}", "ip", "-4", "neighbour"])
        for site in (lab.folder / "netns").iterdir()]
    assert sum(len(table.splitlines()) for table in tables) == 24

    limit.write_text("24\n")
    assert lab.attempt("ping-all", "--wait", PATIENCE_S).stderr == ""


@pytest.mark.parametrize("shape", [(1, 1, 30), (1, 10, 2)],
                         ids=["many hosts", "many switches"])
def test_a_lab_works_with_just_the_open_files_that_it_asks_for(lab, shape):
    path = ring(lab, *shape)
    lab.wrapper = ["prlimit", "--nofile=32:32"]
    match = re.fullmatch(
        r"  it needs (\d+) open files in one process, but ulimit -Hn is 32; "
        r"raise it with: ulimit -n 1024, in a shell of root's\n",
        refusal(lab, path))
    assert match

    lab.wrapper = ["prlimit", f"--nofile=32:{match[1]}"]
    lab.run("up", path)
    lab.run("ping-all", "--wait", PATIENCE_S, "--tries", 3)


def test_a_lab_that_no_setting_can_fit_is_told_so(lab):
    assert "1024 ports on its management bridge, but Linux allows 1023" \
        in refusal(lab, ring(lab, domains=512, hosts=0))


def test_namespaces_that_others_have_used_up_are_named_too(lab):
    """A user namespace has a limit of its own."""
    path = ring(lab)
    with ExitStack() as stack:
        pid = stack.enter_context(holder(
            "unshare", "--map-root-user", "--net", "--mount", "--uts",
            "sh", "-ec", 'echo 11 >/proc/sys/user/max_net_namespaces; "$0"'))
        lab.wrapper = ["nsenter", f"--target={pid}", "--user", "--net",
                       "--mount", "--uts"]
        stack.callback(lab.wrapper.clear)
        done = lab.attempt("up", path)
    assert done.returncode == 1
    assert "raise it with: sysctl -w user.max_net_namespaces=" in done.stderr
    lab.assert_gone()
