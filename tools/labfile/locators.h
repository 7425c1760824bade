/* Shares out a lab's address space. */

#ifndef CSRS_LAB_LOCATORS_H
#define CSRS_LAB_LOCATORS_H 1

#include <stdbool.h>

struct lab;
struct ynode;

/* Refuses 'domain' if the lab already has as many as there are blocks. */
bool lab_check_room(const struct lab *, const struct ynode *domain);

/* Refuses prefixes that overlap, then gives each domain a block of shared
 * address space (RFC 6598) that no host prefix touches and that has room for
 * all its switches.  Where nothing is in the way, domain N gets 100.64.N.0/24.
 * 'domains' is the map that the lab's domains were read from. */
void lab_choose_locators(struct lab *, const struct ynode *domains);

#endif /* tools/labfile/locators.h */
