#include "tools/csrs-lab/members.h"
#include "svec.h"
#include "tools/common/child.h"
#include "tools/csrs-lab/outages.h"
#include "tools/csrs-lab/replies.h"
#include "util.h"

static const struct site *
find_running(const struct plan *plan, const struct lab_domain *domain,
             const char *name)
{
    const struct site *site = plan_member_site(plan, domain, name);

    return site && !outages_has_controller(plan, site) ? site : NULL;
}

const struct site *
members_speaker(const struct plan *plan, const struct lab_domain *domain,
                const struct json *view)
{
    return find_running(plan, domain, reply_string(view, "speaker"));
}

const struct site *
members_master(const struct plan *plan, const struct lab_switch *sw,
               const struct json *view)
{
    const struct json *row = reply_find(view, "switches", "name", sw->name);

    return find_running(plan, sw->domain, reply_string(row, "master"));
}

static void
compare_switch(const struct plan *plan, const struct lab_switch *sw,
               const struct json *view, struct svec *missing)
{
    const struct json *row = reply_find(view, "switches", "name", sw->name);
    size_t n_found = reply_array(row, "reach").n;
    size_t n_wanted = outages_count_reach(plan, sw);

    if (!n_wanted) {
        return;
    }
    if (!members_master(plan, sw, view)) {
        argv_add_format(missing, "knows no master of %s", sw->name);
    } else if (n_found < n_wanted) {
        argv_add_format(missing,
                        "finds %s connected to %" PRIuSIZE " of %" PRIuSIZE
                        " members",
                        sw->name, n_found, n_wanted);
    }
}

void
members_compare(const struct plan *plan, const struct lab_domain *domain,
                const struct json *view, struct svec *missing)
{
    const struct site *site;

    if (!reply_get(view, "quorum", JSON_TRUE)) {
        svec_add(missing, "has no quorum");
        return;
    }
    if (!members_speaker(plan, domain, view)) {
        svec_add(missing, "knows no speaker");
    }
    FOR_EACH_CONTROLLER (site, plan, domain) {
        const struct json *row =
            reply_find(view, "members", "name", site->member);
        bool alive = reply_get(row, "alive", JSON_TRUE);

        if (alive == outages_has_controller(plan, site)) {
            argv_add_format(missing, "takes member %s for %s", site->member,
                            alive ? "alive" : "dead");
        }
    }
    for (size_t i = 0; i < domain->n_switches; i++) {
        compare_switch(plan, &domain->switches[i], view, missing);
    }
}
