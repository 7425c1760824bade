/* Splits a network, connected or not, into domains.
 *
 * Both functions store each node's domain, from 0, in 'domains'. */

#ifndef CSRS_IMPORT_SPLIT_H
#define CSRS_IMPORT_SPLIT_H 1

struct parts;

/* There must be a node for every domain.  All are connected, unless there are
 * more parts than domains: then the small parts share theirs. */
void split_by_count(const struct parts *, int n_domains, int domains[]);

/* Makes as few connected domains as it can of at most 'max_nodes', and returns
 * how many. */
int split_by_size(const struct parts *, int max_nodes, int domains[]);

#endif /* tools/csrs-import/split.h */
