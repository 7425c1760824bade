/* What a switch has told of itself by the end of its handshake. */

#ifndef CSRS_SWITCH_INFO_H
#define CSRS_SWITCH_INFO_H 1

#include "openvswitch/ofp-port.h"

struct switch_info {
    uint64_t dpid;
    const char *name;
    const char *no_lsrr; /* Why it cannot run our actions, or NULL. */
    const struct ofputil_phy_port *ports;
    size_t n_ports;

    /* It is known to set OFPPS_LIVE on ports that work, as Open vSwitch does.
     */
    bool tells_liveness;

    /* Its replies to channel_request_tables(), each an ofpbuf, in order.  NULL
     * stands for none. */
    const struct ovs_list *tables;
};

#endif /* controller-lite/openflow/switch-info.h */
