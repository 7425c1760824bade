/* A parser of source-routed packets for OVS's AVX-512 datapath, whose own
 * parsers leave any packet with an IP option to miniflow_extract().
 *
 * It takes untagged, unfragmented TCP and UDP with no option but ours. */

#ifndef DATAPATH_EXT_LSRR_EXTRACT_AVX512_H
#define DATAPATH_EXT_LSRR_EXTRACT_AVX512_H 1

#include "openvswitch/types.h"

struct dp_netdev_pmd_thread;
struct dp_packet_batch;
struct netdev_flow_key;

/* A miniflow_extract_func: returns a bit for each packet that it parsed. */
uint32_t lsrr_extract_avx512(struct dp_packet_batch *,
                             struct netdev_flow_key *keys, uint32_t keys_size,
                             odp_port_t in_port,
                             struct dp_netdev_pmd_thread *);

#endif /* datapath-ext/lsrr-extract-avx512.h */
