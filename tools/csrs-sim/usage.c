#include "tools/csrs-sim/usage.h"
#include <malloc.h>
#include <sys/resource.h>
#include <unistd.h>
#include "tools/common/child.h"
#include "util.h"

double
usage_heap_bytes(void)
{
    struct mallinfo2 info = mallinfo2();

    return info.uordblks + info.hblkhd;
}

double
usage_resident_bytes(void)
{
    long long int bytes;
    char *error =
        child_resident_bytes(&(struct child){ .pid = getpid() }, &bytes);

    if (error) {
        ovs_fatal(0, "%s", error);
    }
    return (double) bytes;
}

double
usage_peak_resident_bytes(void)
{
    struct rusage usage;

    getrusage(RUSAGE_SELF, &usage);
    return usage.ru_maxrss * 1024.0;
}
