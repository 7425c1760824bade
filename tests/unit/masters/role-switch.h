/* A switch with a connection to each member, that knows roles, generations and
 * who gets packet-ins as OpenFlow 1.3 lays down, and nothing of tables. */

#ifndef TESTS_ROLE_SWITCH_H
#define TESTS_ROLE_SWITCH_H 1

#include "controller-lite/openflow/openflow.h"
#include "openvswitch/list.h"
#include "openvswitch/ofp-connection.h"

#define N_MEMBERS 3

struct role_link {
    bool is_open;
    struct channel channel;
    struct ovs_list to_switch, to_member; /* "struct ofpbuf". */

    /* At the switch's end. */
    enum ofp12_controller_role role;
    bool listens_as_slave;

    /* At the member's. */
    struct switch_user user;
    struct handshake *handshake; /* NULL once the user has it. */
    size_t table_bytes;
};

struct role_switch {
    uint64_t dpid, generation;
    struct role_link links[N_MEMBERS];
    int equal_writes; /* Packet-outs from a member that had no role yet. */
};

void role_switch_connect(struct role_switch *, int member, struct switch_user,
                         long long int now);
void role_switch_disconnect(struct role_switch *, int member);

/* Carries a random number of one member's messages each way. */
void role_switch_run(struct role_switch *, int member, uint64_t *seed,
                     long long int now);

/* The member that has the role, or -1. */
int role_switch_master(const struct role_switch *);

/* Packet-ins that hold a number. */
void role_switch_send_packet(struct role_switch *, uint32_t number);
bool role_switch_read_packet(const struct ofp_header *, uint32_t *number);

#endif /* tests/unit/masters/role-switch.h */
