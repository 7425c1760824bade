/* A lab in memory: real controllers, with mock switches, cables and hosts.
 *
 * Frames cross cables at once.  Control messages keep their order on each
 * connection, but connections take turns in an order that a seed picks.  The
 * clock moves only when told to. */

#ifndef TESTS_NET_H
#define TESTS_NET_H 1

#include "controller-lite/core/core.h"
#include "openvswitch/dynamic-string.h"
#include "tests/unit/support/mock-switch.h"
#include "tools/labfile/lab.h"

struct net_domain {
    struct config *config;
    struct controller *controller; /* NULL while it is dead. */
    struct shash peers;            /* "struct flood_peer", by domain. */
    bool deaf;                     /* Gets no inquiries and no traces. */
    size_t n_inquiries;            /* That were sent to it. */
};

struct net_port {
    struct net_switch *far; /* With 'far_port', or else 'host'. */
    ofp_port_t far_port;
    struct net_host *host;
    struct port_config config;
    bool up;
    uint64_t load_bits_per_s; /* What the switch reports as sent. */
};

struct net_switch {
    struct mock_switch mock;
    struct net *net;
    const struct lab_switch *lab;
    struct net_domain *domain;
    struct net_port *ports; /* Port n is at n - 1. */
    size_t n_ports;
    bool is_connected;
    bool stalled; /* Reads nothing from its controller. */
};

struct net_host {
    const struct lab_host *lab;
    struct net_switch *sw;
    ofp_port_t port;
    bool mute;             /* Does not answer ARP. */
    struct ovs_list inbox; /* IP frames. */
};

struct net {
    struct lab *lab;
    struct shash domains, switches, hosts; /* By name. */
    struct ovs_list in_flight;
    long long int now;
    uint64_t seed;

    /* Whether controllers number from the time at which they start, as real
     * ones do.  Otherwise it is as if their clocks were set back each time. */
    bool knows_time;

    /* Names of the switches that IP frames have arrived at. */
    struct ds trail;
};

/* Returns a network in which discovery and flooding are done. */
struct net *net_create(const char *lab_text, uint64_t seed);
void net_destroy(struct net *);

struct controller *net_controller(const struct net *, const char *domain);
struct net_switch *net_switch(const struct net *, const char *name);
struct net_host *net_host(const struct net *, const char *name);

/* Delivers a few control messages, and returns whether there were any. */
bool net_step(struct net *);
void net_settle(struct net *);

/* Both move the clock.  The first settles as it goes. */
void net_advance(struct net *, int ms);
void net_pass_time(struct net *, int ms);

/* Plugs or pulls the cable at a port, and tells both ends' controllers. */
void net_set_carrier(struct net_switch *, ofp_port_t, bool up);
ofp_port_t net_port_towards(const struct net_switch *, const char *far);

/* Plugs the host into a new port of 'to'.  It says nothing. */
void net_move_host(struct net_host *, struct net_switch *to);

/* A dead controller's messages are lost.  Starting one connects its peers and
 * no switch. */
void net_kill_controller(struct net *, const char *domain);
void net_start_controller(struct net *, const char *domain);
void net_connect_switch(struct net_switch *);
void net_disconnect_switch(struct net_switch *);

/* Kills and starts it, connects its switches one by one, and settles. */
void net_restart_controller(struct net *, const char *domain);

/* The same for any two networks whose switches hold the same rules. */
uint32_t net_digest(const struct net *);

/* Has every switch report its ports' 'load_bits_per_s', all at once, and
 * settles.  At first those are the lab file's. */
void net_report_loads(struct net *);

/* Changes the load from one switch to another, and reports. */
void net_set_load(struct net *, const char *from, const char *to,
                  double mbits_per_s);

/* Returns a UDP packet of 'size' bytes from 'host', numbered by its IP id. */
struct ofpbuf *net_make_packet(const struct net_host *, ovs_be32 dst,
                               uint16_t number, size_t size);

/* Takes the frame, and lets it travel as far as it can with no controller. */
void net_send(struct net_host *, struct ofpbuf *frame);

/* The oldest frame in the inbox, which the caller frees, or NULL. */
struct ofpbuf *net_take(struct net_host *);

/* Sends one packet and settles.  Returns whether it arrived, as it was sent
 * but for TTL and checksum.  Leaves its way in 'trail'. */
bool net_reaches(struct net *, const char *from, const char *to);
bool net_reaches_numbered(struct net *, const char *from, const char *to,
                          uint16_t number);

#endif /* tests/unit/support/net.h */
