#!/usr/bin/python3
"""Two CSRS domains in Mininet.  Run it as root; --cli ends at a prompt.

    h1 - s1 - s2 ======= s3 - s4 - h4
              |  10 Mb/s |
       d1     h2         h3     d2
"""

import argparse
import sys
from pathlib import Path

# In a checkout or under an unusual prefix, the adapter is not on the path.
HERE = Path(__file__).resolve().parent
sys.path[:0] = map(str, [*HERE.glob("../mininet"),
                         *HERE.glob("../../../lib/python3*/dist-packages")])

from csrs_mininet import CSRSError, CSRSNet  # noqa: E402
from mininet.cli import CLI  # noqa: E402
from mininet.link import TCLink  # noqa: E402
from mininet.log import setLogLevel  # noqa: E402
from mininet.topo import Topo  # noqa: E402


class TwoDomains(Topo):
    """An ordinary topology, but for "domain"."""

    def build(self) -> None:
        for n, domain in enumerate(["d1", "d1", "d2", "d2"], 1):
            self.addLink(self.addHost(f"h{n}"),
                         self.addSwitch(f"s{n}", domain=domain))
        self.addLink("s1", "s2")
        self.addLink("s2", "s3", cls=TCLink, bw=10)
        self.addLink("s3", "s4")


def main() -> int:
    parser = argparse.ArgumentParser(
        description=__doc__, formatter_class=argparse.RawTextHelpFormatter)
    parser.add_argument("--cli", action="store_true",
                        help="open Mininet's command line after the pings")
    args = parser.parse_args()

    setLogLevel("output")
    with CSRSNet(TwoDomains()) as net:
        net.start()
        loss = net.pingAll(timeout=10)
        print(net["d1"].csrsctl("route", net["h1"].IP(), net["h4"].IP()))
        if args.cli:
            CLI(net)
    return 1 if loss else 0


if __name__ == "__main__":
    try:
        sys.exit(main())
    except CSRSError as error:
        sys.exit(f"{Path(__file__).name}: {error}")
    except KeyboardInterrupt:
        sys.exit(130)
