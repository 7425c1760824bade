/* Rate limits.  A limit's whole state is the time, in microseconds, at which
 * it will have made up for all that it has let through.  It starts out as 0.
 */

#ifndef CSRS_PACE_H
#define CSRS_PACE_H 1

#include "util.h"

struct pace {
    int per_s;
    int burst;
};

static inline bool
pace_allows(struct pace pace, long long int debt_us, long long int now)
{
    return debt_us - now * 1000 < pace.burst * (1000000LL / pace.per_s);
}

static inline bool
pace_take(struct pace pace, long long int *debt_us, long long int now)
{
    if (!pace_allows(pace, *debt_us, now)) {
        return false;
    }
    *debt_us = MAX(*debt_us, now * 1000) + 1000000 / pace.per_s;
    return true;
}

#endif /* controller-lite/core/pace.h */
