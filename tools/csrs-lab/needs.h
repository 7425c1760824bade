/* How much a lab takes of what the kernel rations. */

#ifndef CSRS_LAB_NEEDS_H
#define CSRS_LAB_NEEDS_H 1

struct plan;

struct needs {
    long long int namespaces; /* Each is also a mount. */
    long long int files;      /* Open in the one process that has most. */
    long long int tasks;      /* Processes and threads, at their peak. */
    long long int management_ports;
    long long int management_neighbours; /* ARP entries of the daemons. */
    long long int host_neighbours;       /* Those of hosts, if all talk. */
};

struct needs needs_count(const struct plan *);

#endif /* tools/csrs-lab/needs.h */
