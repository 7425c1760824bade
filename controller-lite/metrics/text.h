/* Prometheus's text format, version 0.0.4. */

#ifndef CSRS_METRICS_TEXT_H
#define CSRS_METRICS_TEXT_H 1

#include "openvswitch/dynamic-string.h"

#define TEXT_CONTENT_TYPE "text/plain; version=0.0.4; charset=utf-8"

/* Opens a family, whose samples must follow it together.  'type' is "counter",
 * "gauge" or "histogram", and 'help' has no backslash or line break. */
void text_put_family(struct ds *page, const char *name, const char *type,
                     const char *help);

/* Adds to a list of labels.  'value' may be any bytes, and is made a name as
 * by name_sanitize(), so two values may come out the same. */
void text_put_label(struct ds *labels, const char *name, const char *value);

/* 'labels' is such a list, or "". */
void text_put_sample(struct ds *page, const char *name, const char *labels,
                     double value);

#endif /* controller-lite/metrics/text.h */
