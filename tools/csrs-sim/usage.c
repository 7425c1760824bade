#include "tools/csrs-sim/usage.h"
#include <malloc.h>
#include <sys/resource.h>
#include <unistd.h>
#include "openvswitch/dynamic-string.h"
#include "timeval.h"
#include "tools/common/files.h"
#include "util.h"

double
usage_cpu_ms(void)
{
    struct timespec now;

    xclock_gettime(CLOCK_THREAD_CPUTIME_ID, &now);
    return now.tv_sec * 1e3 + now.tv_nsec / 1e6;
}

double
usage_heap_bytes(void)
{
    struct mallinfo2 info = mallinfo2();

    return info.uordblks + info.hblkhd;
}

double
usage_resident_bytes(void)
{
    struct ds text = DS_EMPTY_INITIALIZER;
    char *error = file_read("/proc/self/statm", &text);
    long long int pages;

    if (error || !ovs_scan(ds_cstr(&text), "%*s %lld", &pages)) {
        ovs_fatal(0, "%s", error ? error : "/proc/self/statm is malformed");
    }
    ds_destroy(&text);
    return (double) pages * sysconf(_SC_PAGESIZE);
}

double
usage_peak_resident_bytes(void)
{
    struct rusage usage;

    getrusage(RUSAGE_SELF, &usage);
    return usage.ru_maxrss * 1024.0;
}
