/* What the parts of the emulator share. */

#ifndef CSRS_EMULATOR_PARTS_H
#define CSRS_EMULATOR_PARTS_H 1

#include "openvswitch/hmap.h"
#include "tools/csrs-bench/arena/emulated-switch.h"
#include "tools/csrs-bench/arena/emulator.h"

enum {
    PORT_TO_NEXT = 1,
    PORT_TO_PREVIOUS,
    PORT_TO_HOSTS,
    PORT_ALONG_CHORD,
    PORT_AGAINST_CHORD,
    PORT_ABROAD,
    N_PORTS = PORT_ABROAD,

    PORT_LEARNED = PORT_TO_NEXT, /* Where WORK_LEARNING's flows go. */
    FRAME_BYTES = 60,
};

struct pair {
    ovs_be32 src, dst;
    struct eth_addr src_mac, dst_mac;
    int to; /* The far switch or domain, from 1; or PORT_LEARNED. */
};

struct request {
    bool is_open, has_entry, has_packet;
    struct pair pair;
    uint32_t group_id; /* That the first answer named. */
    uint8_t frame[FRAME_BYTES];
};

struct link_end {
    struct node *node; /* NULL for no link. */
    int port;
};

/* A switch with its hosts. */
struct node {
    struct emulated_switch sw;
    struct emulator *emulator;
    int index, controller;
    struct link_end links[N_PORTS + 1]; /* The far ends, by port. */
    bool has_entries;
    struct hmap groups;

    /* Flows are numbered from 0, and their requests go round the array. */
    struct request *requests;
    int n_asked, n_set_up, n_expired;
    int last_answered; /* An index into 'requests'. */
};

struct emulator {
    struct emulator_spec spec;
    struct node *nodes; /* Those of domain 1 come first. */
    int n_nodes, n_links, hosts_per_switch;
    int epoll_fd;
    int n_to_ask;

    struct hmap labels;
    struct emulated_entry flow_entry; /* Where the last flow's went. */
};

/* emulator-requests.c */
void node_announce_hosts(struct node *);
void node_fill_window(struct node *);

/* emulator-answers.c */
emulated_handler node_receive;
void emulator_forget_tables(struct emulator *);

#endif /* tools/csrs-bench/arena/emulator-parts.h */
