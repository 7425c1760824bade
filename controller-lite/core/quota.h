/* A limit on something that senders use up, in all and for each of them, so
 * that one cannot take the others' share.
 *
 * A sender is a host port of ours, or else an address.  Senders that hash
 * alike share a limit, which keeps the memory fixed however many turn up. */

#ifndef CSRS_QUOTA_H
#define CSRS_QUOTA_H 1

#include <stdbool.h>
#include <stddef.h>
#include <stdint.h>

#define N_SENDERS 4096

struct quota {
    size_t all;
    uint32_t senders[N_SENDERS];
};

static inline bool
quota_take(struct quota *quota, uint16_t sender, size_t amount,
           size_t most_in_all, size_t most_each)
{
    if (quota->all + amount > most_in_all
        || quota->senders[sender] + amount > most_each) {
        return false;
    }
    quota->all += amount;
    quota->senders[sender] += amount;
    return true;
}

static inline void
quota_return(struct quota *quota, uint16_t sender, size_t amount)
{
    quota->all -= amount;
    quota->senders[sender] -= amount;
}

#endif /* controller-lite/core/quota.h */
