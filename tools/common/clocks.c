#include "tools/common/clocks.h"

long long int
clocks_timespec_to_ns(struct timespec time)
{
    return time.tv_sec * NS_PER_S + time.tv_nsec;
}

long long int
clocks_read_ns(clockid_t clock)
{
    struct timespec now;

    return clock_gettime(clock, &now) ? 0 : clocks_timespec_to_ns(now);
}

double
clocks_cpu_ms(void)
{
    return (double) clocks_read_ns(CLOCK_THREAD_CPUTIME_ID) / NS_PER_MS;
}
