/* The "audit" command, which waits for every switch to be read back. */

#include "controller-lite/admin/reports.h"
#include "controller-lite/core/refresh.h"
#include "openvswitch/poll-loop.h"

bool
report_audit(const struct admin *admin, struct audit_request *request,
             struct json *reply)
{
    struct controller *c = admin->controller;
    const struct reconciler_stats *stats = reconciler_stats(c->reconciler);

    /* One that is under way may have been read before the request came. */
    if (reconciler_is_auditing(c->reconciler)) {
        return false;
    }
    if (!request->has_started) {
        uint64_t changes = stats->changes;

        refresh_all(c);
        reconciler_audit_all(c->reconciler);
        *request = (struct audit_request){ true, stats->changes - changes,
                                           stats->repaired };
        poll_immediate_wake();
        return false;
    }

    json_put_integer(reply, "switches",
                     hmap_count(&c->model->switches) - c->n_silent);
    json_put_integer(reply, "entries", reconciler_count_rules(c->reconciler));
    json_put_integer(reply, "recomputed", request->recomputed);
    json_put_integer(reply, "repaired",
                     stats->repaired - request->repaired_before);
    json_put_integer(reply, "kept", reconciler_count_strays(c->reconciler));
    return true;
}
