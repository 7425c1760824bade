/* The work of "ovs-ofctl dump-load". */

#ifndef DATAPATH_EXT_LOAD_DUMP_H
#define DATAPATH_EXT_LOAD_DUMP_H 1

#include "openvswitch/types.h"

struct vconn;

/* Prints a line for 'port', or for each port if it is OFPP_ANY.  Returns NULL,
 * or what went wrong, for the caller to free. */
char *load_dump(struct vconn *, ofp_port_t port);

#endif /* datapath-ext/load-dump.h */
