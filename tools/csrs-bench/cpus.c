#include "tools/csrs-bench/cpus.h"
#include <sched.h>
#include "openvswitch/dynamic-string.h"

/* Asks only once, since cpus_confine() changes the answer. */
static const cpu_set_t *
allowed(void)
{
    static cpu_set_t set;

    if (!CPU_COUNT(&set) && sched_getaffinity(0, sizeof set, &set)) {
        CPU_SET(0, &set);
    }
    return &set;
}

int
cpus_count(void)
{
    return CPU_COUNT(allowed());
}

int
cpus_first(void)
{
    int cpu = 0;

    while (!CPU_ISSET(cpu, allowed())) {
        cpu++;
    }
    return cpu;
}

static cpu_set_t
only_first(void)
{
    cpu_set_t set;

    CPU_ZERO(&set);
    CPU_SET(cpus_first(), &set);
    return set;
}

void
cpus_confine(void)
{
    cpu_set_t set = only_first();

    sched_setaffinity(0, sizeof set, &set);
}

void
cpus_dedicate_last(pid_t pid)
{
    int cpu = CPU_SETSIZE - 1;
    cpu_set_t set;

    while (!CPU_ISSET(cpu, allowed())) {
        cpu--;
    }
    CPU_ZERO(&set);
    CPU_SET(cpu, &set);
    sched_setaffinity(pid, sizeof set, &set);
}

/* Returns the mask of the last 'n' CPUs in 'set'. */
static char *
format_mask(const cpu_set_t *set, int n)
{
    struct ds mask = DS_EMPTY_INITIALIZER;
    int digit = 0;

    for (int cpu = CPU_SETSIZE - 1; cpu >= 0; cpu--) {
        digit = digit << 1 | (CPU_ISSET(cpu, set) && n-- > 0);
        if (cpu % 4 == 0 && (digit || mask.length)) {
            ds_put_format(&mask, mask.length ? "%x" : "0x%x", digit);
            digit = 0;
        }
    }
    return ds_steal_cstr(&mask);
}

char *
cpus_first_mask(void)
{
    cpu_set_t set = only_first();

    return format_mask(&set, 1);
}

char *
cpus_last_mask(int n)
{
    return format_mask(allowed(), n);
}
