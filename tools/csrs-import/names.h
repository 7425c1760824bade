/* Switches' names, from nodes' labels. */

#ifndef CSRS_IMPORT_NAMES_H
#define CSRS_IMPORT_NAMES_H 1

struct atlas;
struct svec;

/* Appends a different name for each node.  Each starts with a capital and has
 * no "-", which sets it apart from every host, domain and port of a lab, and
 * from the interfaces that Linux keeps for itself. */
void names_choose(const struct atlas *, struct svec *names);

#endif /* tools/csrs-import/names.h */
