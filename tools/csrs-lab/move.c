/* Plugs a host into another switch. */

#include <signal.h>
#include <stdlib.h>
#include <unistd.h>
#include "openvswitch/json.h"
#include "tools/common/interrupt.h"
#include "tools/common/view.h"
#include "tools/csrs-lab/commands.h"
#include "tools/csrs-lab/controllers.h"
#include "tools/csrs-lab/lookup.h"
#include "tools/csrs-lab/members.h"
#include "tools/csrs-lab/patch.h"
#include "tools/csrs-lab/places.h"
#include "tools/csrs-lab/store.h"
#include "tools/csrs-lab/switches.h"
#include "tools/csrs-lab/wiring.h"
#include "util.h"

/* Removing a port stalls its ovs-vswitchd, which would be put down to the
 * handover.  So the old port stays this long. */
#define LINGER_MS 250

/* A controller that is in trouble is no reason to keep a host from moving.
 * Frees 'error'. */
static void
warn(char *error, const char *consequence)
{
    if (error) {
        ovs_error(0, "warning: %s; %s", error, consequence);
        free(error);
    }
}

static char *
configure_port(const struct plan *plan, const struct site *controller,
               const struct port *port)
{
    int lock;
    char *error = store_lock_configs(plan, &lock);

    if (!error) {
        error = controller_add_port(controller, port);
        close(lock);
    }
    return error;
}

/* Waits for the controller that runs the port's switch, if any does. */
static char *
await_port(const struct plan *plan, const struct port *port)
{
    const struct site *site =
        outages_running_controller(plan, port->sw->domain);
    char *error = NULL;

    if (site && site->domain->cluster) {
        struct json *view;

        error = controller_ask(site, "cluster", &view);
        site = members_master(plan, port->sw, view);
        json_destroy(view);
    }
    return site ? controller_await_port(site, port) : error;
}

/* Makes the new port, with no carrier. */
static char *
prepare(const struct plan *plan, const struct cable *to)
{
    const struct port *port = &to->ends[1];
    const struct site *controller;

    FOR_EACH_CONTROLLER (controller, plan, port->sw->domain) {
        warn(configure_port(plan, controller, port),
             "the new port has the default role and bandwidth");
    }

    char *error = patch_add_jack(plan, to);
    if (!error) {
        error = switches_add_port(port);
    }
    if (error) {
        free(switches_remove_port(port));
        free(patch_remove_jack(plan, to));
    } else {
        warn(await_port(plan, port), "moving all the same");
    }
    return error;
}

/* The new link works, whatever the user had done to the old one. */
static char *
mend(const struct plan *plan, const struct cable *to)
{
    struct cables cables = CABLES_INITIALIZER;

    if (outages_cable_state(plan, to) == CABLE_UP) {
        return NULL;
    }
    cables_add(&cables, to);

    char *error = wiring_restore_queues(plan, &cables);
    cables_destroy(&cables);
    return error ? error : outages_set_cable(plan, to, CABLE_UP);
}

static char *
move(const struct plan *plan, const struct cable *from, const struct cable *to,
     long long int *replugged_ns)
{
    char *error = prepare(plan, to);

    if (!error) {
        error = patch_replug(plan, from, to, replugged_ns);
    }
    if (!error) {
        error = places_save(plan, to);
    }
    if (!error) {
        error = mend(plan, to);
    }
    if (!error) {
        error = interrupt_sleep(LINGER_MS);
    }
    if (!error) {
        warn(switches_remove_port(&from->ends[1]), "the old port stays");
        error = patch_finish(plan, from, to);
    }
    return error;
}

static void
print_json(const struct cable *from, const struct cable *to,
           long long int replugged_ns)
{
    const struct port *port = &to->ends[1];
    struct json *object = json_object_create();

    json_object_put_string(object, "host", to->ends[0].owner);
    json_object_put_string(object, "from", from->ends[1].owner);
    json_object_put_string(object, "switch", port->owner);
    json_object_put_string(object, "domain", port->sw->domain->name);
    json_object_put_string(object, "port", port->name);
    json_object_put(object, "replugged_ns", json_integer_create(replugged_ns));

    view_json(object);
    json_destroy(object);
}

/* Half a move would leave the host plugged into nothing. */
static void
defer_signals(void)
{
    sigset_t signals;

    sigemptyset(&signals);
    sigaddset(&signals, SIGHUP);
    sigaddset(&signals, SIGINT);
    sigaddset(&signals, SIGTERM);
    sigprocmask(SIG_BLOCK, &signals, NULL);
}

char *
lab_move(struct plan *plan, const char *host_name, const char *switch_name,
         bool json)
{
    const struct lab_switch *sw = NULL;
    const struct lab_host *host;
    char *error = lookup_host(plan, host_name, &host);

    if (!error) {
        error = lookup_switch(plan, switch_name, &sw);
    }
    if (!error) {
        error = store_lock_host(plan, host->name);
    }
    if (error) {
        return error;
    }
    if (outages_has_switch(plan, sw)) {
        return xasprintf("switch %s is stopped; start it first", sw->name);
    }

    const struct cable *from = plan_host_cable(plan, host);
    int slot = from->plug.site ? (from->slot + 1) % N_SLOTS : 0;
    long long int replugged_ns = 0;
    struct cable to;

    plan_draft_move(plan, host, sw, slot, &to);
    defer_signals();
    error = move(plan, from, &to, &replugged_ns);
    if (!error && json) {
        print_json(from, &to, replugged_ns);
    }
    return error;
}
