"""Fixtures that make real labs and switches, and leave nothing behind."""

import os
import resource
import shutil
import signal
from contextlib import ExitStack, closing

import pytest

pytest.register_assert_rewrite("clusters", "emulated", "labs", "roaming",
                               "scraping", "switch")

from labs import Lab, square_with  # noqa: E402

# A run in the background, or under nohup, starts with these ignored.  The
# programs that tests interrupt would inherit that; a handler is not inherited.
for number in (signal.SIGINT, signal.SIGHUP):
    if signal.getsignal(number) == signal.SIG_IGN:
        signal.signal(number, lambda *_: None)
from emulated import Controller  # noqa: E402
from members import site_in  # noqa: E402
from switch import Namespace, Switch  # noqa: E402


def take_down(lab, scratch, session):
    if session.testsfailed:
        for log in lab.folder.rglob("*.log"):
            copy = scratch / "logs" / log.relative_to(lab.folder.parent)
            copy.parent.mkdir(parents=True, exist_ok=True)
            shutil.copy(log, copy)
    lab.run("down")
    lab.assert_gone()


def lab_maker(scratch, session):
    if os.geteuid():
        pytest.fail("a lab needs root; \"make test\" uses sudo")

    with ExitStack() as stack:
        def make(name="test"):
            lab = Lab(scratch, name)
            stack.callback(take_down, lab, scratch, session)
            return lab

        yield make


@pytest.fixture
def new_lab(tmp_path, request):
    """new_lab(NAME) is a Lab that is not up yet, for this test alone."""
    yield from lab_maker(tmp_path, request.session)


@pytest.fixture
def lab(new_lab):
    """One such Lab."""
    return new_lab()


@pytest.fixture(scope="module")
def shared_lab(tmp_path_factory, request):
    """As new_lab, for a fixture that a module's tests share."""
    yield from lab_maker(tmp_path_factory.mktemp("labs"), request.session)


@pytest.fixture(scope="module")
def square(shared_lab):
    """examples/square.yaml with no BFD.  Other tests may have used it."""
    return shared_lab("square").up(square_with(""))


@pytest.fixture(scope="module")
def switch(tmp_path_factory, request):
    """One patched switch, which must not complain in its log.  It starts with
    the module's OTHER_CONFIG, if there is one."""
    with Switch(tmp_path_factory.mktemp("sw")) as switch:
        switch.start(*getattr(request.module, "OTHER_CONFIG", ()))
        yield switch
        assert not switch.complaints()


@pytest.fixture(scope="module")
def second_bridge(switch):
    """Ports 10 and 11 of br0 lead to the same numbers on br1."""
    switch.add_bridge("br1")
    for port in 10, 11:
        for near, far in ("br0", "br1"), ("br1", "br0"):
            switch.add_port(near, f"{near}-{port}", port, "type=patch",
                            f"options:peer={far}-{port}")


@pytest.fixture
def site(tmp_path):
    """For the servers and members of one test; see members.py."""
    with site_in(tmp_path) as site:
        yield site


@pytest.fixture
def daemon(tmp_path):
    """A Controller that is not started yet.  The whole test runs in a
    namespace that has only loopback."""
    with closing(Namespace()) as namespace, namespace.entered():
        namespace.ip("link set lo up")
        with Controller(tmp_path) as daemon:
            yield daemon


@pytest.fixture
def controller(daemon):
    """One that runs, and must still answer at the end."""
    yield daemon.start()
    assert daemon.ask("status"), "it has stopped answering"


@pytest.fixture
def many_descriptors():
    limits = resource.getrlimit(resource.RLIMIT_NOFILE)
    resource.setrlimit(resource.RLIMIT_NOFILE, (limits[1], limits[1]))
    yield
    resource.setrlimit(resource.RLIMIT_NOFILE, limits)
