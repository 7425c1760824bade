"""A bridge that is not on the userspace datapath refuses the actions.

The switch is the real one but for kernel-datapath.c, so these tests need no
kernel module.  tests/unit/test-lsrr.c asks about the kernel's own class."""

import pytest

from frames import ORIGINAL, PUSH
from switch import BUILD, CommandFailed, Switch


@pytest.fixture(scope="module")
def switch(tmp_path_factory):
    with Switch(tmp_path_factory.mktemp("sw")) as switch:
        switch.start(program=BUILD / "tests/kernel/ovs-vswitchd")
        switch.program("ip actions=group:1",
                       groups=["group_id=1,type=all,bucket=output:2"])
        yield switch


@pytest.mark.parametrize("action", [PUSH, "lsrr_next"])
@pytest.mark.parametrize("command, argument", [
    ("add-flow", "ip actions=ACTION,3"),
    ("add-flow", "ip actions=write_actions(ACTION,3)"),
    ("add-flow", "ip actions=clone(clone(ACTION,3))"),
    ("--bundle add-flow", "ip actions=ACTION,3"),
    ("mod-flows", "ip actions=ACTION,3"),
    ("add-group", "group_id=2,type=all,bucket=output:2,bucket=ACTION,3"),
    ("mod-group", "group_id=1,type=all,bucket=ACTION,3"),
    ("insert-buckets", "group_id=1,command_bucket_id=last,"
     "bucket=bucket_id:9,ACTION,3"),
    ("packet-out", "in_port=controller,packet=FRAME,actions=ACTION,3"),
])
def test_the_request_fails_and_changes_nothing(
        switch, command, argument, action):
    def tables():
        return (switch.ofctl("dump-flows", "--no-stats", "br0"),
                switch.ofctl("dump-groups", "br0"))

    before = tables()
    with pytest.raises(CommandFailed, match="NXBAC_LSRR_DATAPATH_SUPPORT"):
        switch.ofctl(*command.split(), "br0", argument.replace(
            "ACTION", action).replace("FRAME", ORIGINAL.hex()),
            version="OpenFlow15")
    assert tables() == before
    assert switch.through(ORIGINAL) == ORIGINAL
    assert "needs a bridge with datapath_type=netdev" in switch.log.read_text()
