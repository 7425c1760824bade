/* Puts a large heap on huge pages.
 *
 * With many flows, each set-up touches pages that no recent one has, and
 * translating their addresses is a tenth of its cost.  A small heap is left
 * alone, since huge pages would double it. */

#ifndef CSRS_HEAP_H
#define CSRS_HEAP_H 1

/* Call it each time round the main loop. */
void heap_run(void);

#endif /* controller-lite/service/heap.h */
