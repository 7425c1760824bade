/* Reads what a lab file says of a domain's controllers.  Errors go to the
 * document, as yaml-doc.h says. */

#ifndef CSRS_LAB_FILE_CLUSTER_H
#define CSRS_LAB_FILE_CLUSTER_H 1

struct lab;
struct lab_domain;
struct lab_switch;
struct ynode;

/* Reads the keys "controllers" and "cluster" of the domain's 'map'. */
void lab_read_cluster(struct lab_domain *, const struct ynode *map);

/* Then a switch's "reach", which may be null. */
void lab_read_reach(struct lab_switch *, const struct ynode *list);

/* Once it has its switches, warns of the "values" that are for none of them,
 * and drops those. */
void lab_check_values(const struct lab *, struct lab_domain *,
                      const struct ynode *map);

#endif /* tools/labfile/cluster.h */
