#include "controller-lite/metrics/text.h"
#include <stdlib.h>
#include <string.h>
#include "controller-lite/model/name.h"

void
text_put_family(struct ds *page, const char *name, const char *type,
                const char *help)
{
    ds_put_format(page, "# HELP %s %s\n# TYPE %s %s\n", name, help, name,
                  type);
}

void
text_put_label(struct ds *labels, const char *name, const char *value)
{
    char *clean = name_sanitize(value, strlen(value));

    ds_put_format(labels, "%s%s=\"", labels->length ? "," : "", name);
    for (const char *p = clean; *p; p++) {
        if (*p == '"' || *p == '\\') {
            ds_put_char(labels, '\\');
        }
        ds_put_char(labels, *p);
    }
    ds_put_char(labels, '"');
    free(clean);
}

void
text_put_sample(struct ds *page, const char *name, const char *labels,
                double value)
{
    if (*labels) {
        ds_put_format(page, "%s{%s} %.15g\n", name, labels, value);
    } else {
        ds_put_format(page, "%s %.15g\n", name, value);
    }
}
