/* A network on its way to becoming a lab file.
 *
 * Plain data, which the caller may change.  Domains, switches, hosts and links
 * are numbered from 0 as they are added, in any order.  The sketch owns its
 * strings.  Names must be valid in a lab file; comments may hold any bytes. */

#ifndef CSRS_SKETCH_H
#define CSRS_SKETCH_H 1

#include <stddef.h>
#include <stdint.h>

/* As many as have room for their locators and hosts. */
#define SKETCH_MAX_DOMAINS 16000

/* Of switches, and of hosts.  It keeps addresses within 10.0.0.0/8. */
#define SKETCH_MAX_NODES 1000000

struct sketch_domain {
    char *name;
    int last_host; /* The highest 'number' of its hosts. */
};

struct sketch_switch {
    char *name;
    char *comment; /* Or NULL. */
    int domain;
};

struct sketch_host {
    char *name;
    int sw;
    int number; /* Its place in its domain's prefix, from 1. */
};

struct sketch_link {
    int ends[2];
    uint64_t bits_per_s;      /* 0 for the sketch's. */
    uint64_t load_bits_per_s; /* 0 for none. */
};

struct sketch {
    char *comment;       /* The file's first line, or NULL. */
    char *settings;      /* Whole lines, such as "bfd: false\n", or NULL. */
    uint64_t bits_per_s; /* Of links with no speed, or 0 for unshaped. */

    struct sketch_domain *domains;
    struct sketch_switch *switches;
    struct sketch_host *hosts;
    struct sketch_link *links;
    int n_domains, n_switches, n_hosts, n_links;
    size_t allocated_domains, allocated_switches;
    size_t allocated_hosts, allocated_links;
};

struct sketch *sketch_create(void);
void sketch_destroy(struct sketch *);

/* These return the number of what they add.  Domain 0 is named "d1". */
int sketch_add_domain(struct sketch *);
int sketch_add_switch(struct sketch *, int domain, const char *name);

/* A 'number' of 0 stands for the next one. */
int sketch_add_host(struct sketch *, int sw, const char *name, int number);

/* Host 3 of domain "d2" is named "h2_3". */
void sketch_add_next_host(struct sketch *, int sw);

/* The pointer is good until the next link is added. */
struct sketch_link *sketch_add_link(struct sketch *, int a, int b);

/* Domain 0 has 10.1.1.0/24, the next 10.1.2.0/24, and so on, while hosts'
 * numbers are at most 253.  A domain with more has a larger prefix, and moves
 * the later ones up. */
#define SKETCH_FIRST_PREFIX 0x0a010100

/* Returns the lab file, which the caller frees, and which lab_parse() reads
 * into switches and hosts by domain, each in the sketch's order. */
char *sketch_to_text(const struct sketch *);

#endif /* tools/sketch/sketch.h */
