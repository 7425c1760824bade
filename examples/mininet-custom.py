"""Makes mn run CSRS:

    mn --custom examples/mininet-custom.py --topo tree,2 --test pingall

mn takes every name that is defined here in place of its own.
"""

import inspect
import sys
from pathlib import Path

# In a checkout or under an unusual prefix, the adapter is not on the path.
# mn sets no __file__.
HERE = Path(inspect.stack()[0].filename).resolve().parent
sys.path[:0] = map(str, [*HERE.glob("../mininet"),
                         *HERE.glob("../../../lib/python3*/dist-packages")])

from csrs_mininet import CSRSController, CSRSNet, CSRSSwitch  # noqa: E402

Mininet = MininetWithControlNet = CSRSNet
switches = {"csrs": CSRSSwitch, "default": CSRSSwitch}
controllers = {"csrs": CSRSController}


def findController() -> type:
    return CSRSController


def cleanup() -> None:
    """mn calls this after an error.  Its own kills processes by name, and
    deletes the machine's bridges.  A CSRSNet stops itself as we exit."""
    sys.exit(1)
