/* What a picture shows: a lab, the state of its parts, and a flow's route.
 *
 * Plain data.  A new scene is the lab as its file has it. */

#ifndef CSRS_LAB_DRAW_SCENE_H
#define CSRS_LAB_DRAW_SCENE_H 1

#include "simap.h"
#include "smap.h"
#include "sset.h"
#include "svec.h"
#include "tools/labfile/lab.h"

struct scene_link {
    const char *outage; /* "down" or "blackhole", or NULL. */
    bool has_load;
    uint64_t load_bits_per_s; /* In the busier direction. */
    uint64_t bits_per_s;      /* Never 0. */
};

/* One step of a route, between switches or hosts. */
struct scene_hop {
    const char *from, *to; /* The lab's own strings. */
    double share;          /* Of the flow's connections. */
    bool is_vague;         /* Nobody could tell what lies between. */
};

struct scene_end {
    const struct lab_host *host; /* NULL without a flow. */
    ovs_be32 address;
};

struct scene {
    const struct lab *lab;
    const char *name;
    bool is_running;

    struct scene_link *links;   /* In the lab's order. */
    int *n_stopped_controllers; /* For each domain. */
    struct sset borders;
    struct sset stopped;      /* Switches. */
    struct smap origins;      /* From each moved host to its first switch. */
    struct smap host_outages; /* From a host to that of its link. */

    struct scene_end src, dst;
    struct scene_hop *hops;
    size_t n_hops, allocated_hops;
    struct simap waypoints; /* Each one's place in its option, from 1. */
    struct svec notes;      /* Lines on the route. */
};

/* 'lab' and 'name' must outlive the scene. */
void scene_init(struct scene *, const struct lab *, const char *name);
void scene_destroy(struct scene *);

/* Routes that have a hop in common add up their shares of it. */
void scene_add_hop(struct scene *, struct scene_hop);

#endif /* tools/csrs-lab/draw/scene.h */
