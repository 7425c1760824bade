/* Breaks and mends parts of a running lab.
 *
 * An outage is recorded before it begins, and until what it removed is back.
 * So a command that was interrupted can simply be given again. */

#include <stdlib.h>
#include "tools/csrs-lab/commands.h"
#include "tools/csrs-lab/controllers.h"
#include "tools/csrs-lab/daemons.h"
#include "tools/csrs-lab/liveness.h"
#include "tools/csrs-lab/lookup.h"
#include "tools/csrs-lab/store.h"
#include "tools/csrs-lab/switches.h"
#include "tools/csrs-lab/wiring.h"
#include "util.h"

#define BFD_TIMEOUT_MS 10000

/* Sets the carriers, and waits for BFD on the cables that now work. */
static char *
update_cables(const struct plan *plan, const struct cables *cables)
{
    struct cables late = CABLES_INITIALIZER;
    char *error = wiring_update_carriers(plan, cables);

    if (!error) {
        error = liveness_await(plan, cables, BFD_TIMEOUT_MS, &late);
    }
    if (!error && late.n) {
        error = liveness_describe_late(late.cables[0]);
    }
    cables_destroy(&late);
    return error;
}

static char *
restore_queues(const struct plan *plan, const struct cables *cables)
{
    struct cables cut = CABLES_INITIALIZER;

    for (size_t i = 0; i < cables->n; i++) {
        if (outages_cable_state(plan, cables->cables[i]) != CABLE_UP) {
            cables_add(&cut, cables->cables[i]);
        }
    }

    char *error = wiring_restore_queues(plan, &cut);
    cables_destroy(&cut);
    return error;
}

char *
lab_link(struct plan *plan, const char *a, const char *b,
         enum cable_state state)
{
    struct cables cables = CABLES_INITIALIZER;
    char *error = store_lock(plan);

    if (!error) {
        error = lookup_cables(plan, a, b, &cables);
    }
    if (!error && state == CABLE_UP) {
        error = restore_queues(plan, &cables);
    }
    for (size_t i = 0; !error && i < cables.n; i++) {
        error = outages_set_cable(plan, cables.cables[i], state);
    }
    if (!error && state == CABLE_BLACKHOLE) {
        error = wiring_drop_all(plan, &cables);
    }
    if (!error) {
        error = update_cables(plan, &cables);
    }
    cables_destroy(&cables);
    return error;
}

static char *
update_switch_cables(const struct plan *plan, const struct lab_switch *sw)
{
    struct cables cables = CABLES_INITIALIZER;
    const struct port *port;

    LIST_FOR_EACH (port, node, &plan_switch_site(plan, sw)->ports) {
        if (port->sw == sw) {
            cables_add(&cables, port->cable);
        }
    }

    char *error = update_cables(plan, &cables);
    cables_destroy(&cables);
    return error;
}

/* The carriers go first, so that no neighbour sends into empty tables. */
static char *
stop_switch(const struct plan *plan, const struct lab_switch *sw)
{
    char *error = outages_set_switch(plan, sw, true);

    if (!error) {
        error = update_switch_cables(plan, sw);
    }
    return error ? error : switches_set_connected(plan, sw, false);
}

static char *
start_switch(const struct plan *plan, const struct lab_switch *sw)
{
    char *error = outages_has_switch(plan, sw)
                      ? switches_set_connected(plan, sw, true)
                      : NULL;

    if (!error) {
        error = outages_set_switch(plan, sw, false);
    }
    return error ? error : update_switch_cables(plan, sw);
}

char *
lab_switch(struct plan *plan, const char *name, enum daemon_action action)
{
    const struct lab_switch *sw;
    char *error = lookup_switch(plan, name, &sw);

    if (!error) {
        error = store_lock(plan);
    }
    return error                    ? error
           : action == DAEMON_START ? start_switch(plan, sw)
                                    : stop_switch(plan, sw);
}

/* These take the controllers from 'site' up to, but not including, 'end'. */

static char *
start_controllers(const struct plan *plan, const struct site *site,
                  const struct site *end)
{
    char *error = NULL;

    for (; !error && site != end; site = site->next) {
        error = controller_restart(plan, site);
        if (!error) {
            error = outages_set_controller(plan, site, false);
        }
    }
    return error;
}

/* All at once, so that no member takes over from another. */
static char *
stop_controllers(const struct plan *plan, const struct site *site,
                 const struct site *end, enum daemon_action action)
{
    struct child children[2 * MAX_MEMBERS];
    char *error = NULL;
    size_t n = 0;

    for (; !error && site != end; site = site->next) {
        children[n++] = daemons_child(site, LAB_CONTROLLER);
        children[n++] = daemons_child(site, LAB_DATABASE);
        error = outages_set_controller(plan, site, true);
    }
    if (!error) {
        (action == DAEMON_KILL ? child_kill : child_stop)(children, n);
    }
    return error;
}

char *
lab_controller(struct plan *plan, const char *name, enum daemon_action action)
{
    const struct site *site;
    char *error = lookup_controller(plan, name, &site);

    if (!error) {
        error = store_lock(plan);
    }
    if (error) {
        return error;
    }

    const struct site *end = lookup_is_domain(name) ? NULL : site->next;
    return action == DAEMON_START ? start_controllers(plan, site, end)
                                  : stop_controllers(plan, site, end, action);
}
