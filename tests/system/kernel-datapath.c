/* Linked into ovs-vswitchd with --wrap, this makes all but the userspace
 * datapath itself take that datapath for the kernel's. */

#include "dpif-netdev.h"

bool __wrap_dpif_is_netdev(const struct dpif *);

bool
__wrap_dpif_is_netdev(const struct dpif *dpif OVS_UNUSED)
{
    return false;
}
