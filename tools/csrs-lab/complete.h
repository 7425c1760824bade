/* Offers the names of running labs, and of their parts, to the shell.  That
 * needs no root, since the shell that completes "sudo csrs-lab" has none. */

#ifndef CSRS_LAB_COMPLETE_H
#define CSRS_LAB_COMPLETE_H 1

struct completion;

/* 'lab' is the value of --lab, or NULL. */
void complete_names(struct completion *, const char *lab);

/* For "ctl": once the domain has been given, this process becomes csrsctl. */
void complete_ctl(struct completion *, const char *lab);

#endif /* tools/csrs-lab/complete.h */
