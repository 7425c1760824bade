/* What a scrape returns; docs/metrics.md lists it.  Its cost goes by the
 * switches, ports and domains, and not by the hosts or the flows. */

#ifndef CSRS_METRICS_PAGE_H
#define CSRS_METRICS_PAGE_H 1

struct admin;
struct ds;

/* Call it only straight after controller_run(). */
void page_write(const struct admin *, struct ds *page);

#endif /* controller-lite/metrics/page.h */
