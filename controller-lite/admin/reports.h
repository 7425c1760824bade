/* The controller's state as JSON.  Private to admin/. */

#ifndef CSRS_ADMIN_REPORTS_H
#define CSRS_ADMIN_REPORTS_H 1

#include "controller-lite/admin/admin.h"
#include "controller-lite/core/core.h"
#include "controller-lite/peering/advert-json.h"
#include "openvswitch/json.h"

/* Each appends an object a row to 'rows'. */
void report_switches(const struct admin *, struct json *rows);
void report_links(const struct admin *, struct json *rows);
void report_hosts(const struct admin *, struct json *rows);
void report_domains(const struct admin *, struct json *rows);
void report_peers(const struct admin *, struct json *rows);
void report_preroutes(const struct admin *, struct json *rows);
void report_flows(const struct admin *, struct json *rows);

/* Each fills in the object 'reply'. */
void report_status(const struct admin *, struct json *reply);
void report_stats(const struct admin *, struct json *reply);

/* Returns NULL, or else why there is no route, which the caller frees. */
char *report_route(const struct admin *, ovs_be32 src, ovs_be32 dst,
                   struct json *reply);

static inline struct json *
add_row(struct json *rows)
{
    struct json *row = json_object_create();

    json_array_add(rows, row);
    return row;
}

static inline struct json *
put_array(struct json *object, const char *key)
{
    struct json *array = json_array_create_empty();

    json_object_put(object, key, array);
    return array;
}

static inline void
put_boolean(struct json *object, const char *key, bool value)
{
    json_object_put(object, key, json_boolean_create(value));
}

#endif /* controller-lite/admin/reports.h */
