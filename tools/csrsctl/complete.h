/* Offers to the shell what running controllers know: domains, the addresses of
 * hosts, ports, and a cluster's switches and members. */

#ifndef CSRS_CTL_COMPLETE_H
#define CSRS_CTL_COMPLETE_H 1

struct completion;

/* 'socket' and 'domain' are the values of those options, or NULL. */
void complete_names(struct completion *, const char *socket,
                    const char *domain);

#endif /* tools/csrsctl/complete.h */
