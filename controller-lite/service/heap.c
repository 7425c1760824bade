#include "controller-lite/service/heap.h"
#include <malloc.h>
#include <sys/mman.h>
#include <unistd.h>
#include "util.h"

#define LARGE_BYTES ((ptrdiff_t) 8 * 1024 * 1024)

/* Several huge pages, so that the advice comes before their first use. */
#define GROWTH_BYTES (8 * 1024 * 1024)

/* Enough for the buckets of the largest hash map to come from the heap. */
#define LARGEST_BLOCK_BYTES (32 * 1024 * 1024)

void
heap_run(void)
{
    static char *start, *advised_end;
    char *end = sbrk(0);

    if (!start) {
        start = end - (uintptr_t) end % get_page_size();
    }
    if (end == advised_end || end - start < LARGE_BYTES) {
        return;
    }
    if (!advised_end) {
        mallopt(M_TOP_PAD, GROWTH_BYTES);
        mallopt(M_TRIM_THRESHOLD, 2 * GROWTH_BYTES);
        mallopt(M_MMAP_THRESHOLD, LARGEST_BLOCK_BYTES);
    }

    /* A kernel without huge pages refuses, which does no harm. */
    madvise(start, end - start, MADV_HUGEPAGE);
    advised_end = end;
}
