/* The families that have a series for each of our ports at which a link ends.
 * Private to metrics/. */

#ifndef CSRS_METRICS_LINKS_H
#define CSRS_METRICS_LINKS_H 1

struct controller;
struct ds;

void links_write(const struct controller *, struct ds *page);

#endif /* controller-lite/metrics/links.h */
