/* The controller's state as JSON.  For admin/ and metrics/. */

#ifndef CSRS_ADMIN_REPORTS_H
#define CSRS_ADMIN_REPORTS_H 1

#include "controller-lite/admin/admin.h"
#include "controller-lite/core/core.h"
#include "controller-lite/model/json.h"

/* Each appends an object a row to 'rows'. */
void report_switches(const struct admin *, struct json *rows);
void report_links(const struct admin *, struct json *rows);
void report_domains(const struct admin *, struct json *rows);
void report_peers(const struct admin *, struct json *rows);
void report_preroutes(const struct admin *, struct json *rows);
void report_load(const struct admin *, struct json *rows);
void report_flows(const struct admin *, struct json *rows);

/* Each fills in the object 'reply'. */
void report_status(const struct admin *, struct json *reply);
void report_hosts(const struct admin *, struct json *reply);
void report_cluster(const struct admin *, struct json *reply);
void report_stats(const struct admin *, struct json *reply);

/* For a port at which a link ends. */
bool report_link_is_up(const struct controller *, const struct port *);

/* What the port sends, as a share of its bandwidth. */
double report_load_ratio(const struct port *);

struct route_request {
    ovs_be32 src, dst;
    uint64_t src_dpid, dst_dpid; /* Where silent hosts are, or 0. */
    long long int deadline;
};

/* Returns false if it is too early to tell.  Otherwise fills in 'reply', or
 * else stores why there is no route in '*error', for the caller to free. */
bool report_route(const struct admin *, const struct route_request *,
                  struct json *reply, char **error);

/* Adds the two ways between two of our switches, "tree" and "preroute".
 * Returns NULL, or else the cause, which the caller frees. */
char *report_crossing(const struct admin *, uint64_t from, uint64_t to,
                      struct json *reply);

/* 'argv' has the command's 'argc' arguments.  Stores the trace's id, or
 * returns why it cannot start, for the caller to free. */
char *report_trace_start(const struct admin *, int argc, const char *argv[],
                         uint64_t *id);

struct audit_request {
    bool has_started;
    uint64_t recomputed, repaired_before;
};

/* Returns false until the audit is over.  The request starts out as zeros. */
bool report_audit(const struct admin *, struct audit_request *,
                  struct json *reply);

#endif /* controller-lite/admin/reports.h */
