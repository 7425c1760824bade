"""A learning switch for os-ken, whose package has none, to measure against.

It does the least that the job takes: it parses no packet and logs nothing.
"""

from collections import defaultdict

from os_ken.base.app_manager import OSKenApp
from os_ken.controller.controller import Datapath
from os_ken.controller.handler import (CONFIG_DISPATCHER, MAIN_DISPATCHER,
                                       set_ev_cls)
from os_ken.controller import ofp_event
from os_ken.ofproto import ofproto_v1_3 as ofp
from os_ken.ofproto import ofproto_v1_3_parser as parser


def add_entry(switch: Datapath, priority: int, match: parser.OFPMatch,
              action: parser.OFPAction) -> None:
    apply = parser.OFPInstructionActions(ofp.OFPIT_APPLY_ACTIONS, [action])
    switch.send_msg(parser.OFPFlowMod(switch, priority=priority, match=match,
                                      instructions=[apply]))


class LearningSwitch(OSKenApp):
    OFP_VERSIONS = [ofp.OFP_VERSION]

    def __init__(self) -> None:
        super().__init__()
        self.ports: dict[int, dict[bytes, int]] = defaultdict(dict)

    @set_ev_cls(ofp_event.EventOFPSwitchFeatures, CONFIG_DISPATCHER)
    def connect(self, event: ofp_event.EventOFPMsgBase) -> None:
        add_entry(event.msg.datapath, 0, parser.OFPMatch(),
                  parser.OFPActionOutput(ofp.OFPP_CONTROLLER))

    @set_ev_cls(ofp_event.EventOFPPacketIn, MAIN_DISPATCHER)
    def forward(self, event: ofp_event.EventOFPMsgBase) -> None:
        switch, frame = event.msg.datapath, event.msg.data
        in_port = event.msg.match["in_port"]
        dst, src = bytes(frame[:6]), bytes(frame[6:12])
        ports = self.ports[switch.id]

        ports[src] = in_port
        action = parser.OFPActionOutput(ports.get(dst, ofp.OFPP_FLOOD))
        if dst in ports:
            match = parser.OFPMatch(in_port=in_port, eth_src=src.hex(":"),
                                    eth_dst=dst.hex(":"))
            add_entry(switch, 1, match, action)
        switch.send_msg(parser.OFPPacketOut(switch, ofp.OFP_NO_BUFFER, in_port,
                                            [action], frame))
