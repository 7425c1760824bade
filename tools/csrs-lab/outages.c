#include "tools/csrs-lab/outages.h"
#include <stdlib.h>
#include <unistd.h>
#include "tools/common/files.h"
#include "util.h"

const char *const cable_state_names[] = {
    [CABLE_UP] = "up",
    [CABLE_DOWN] = "down",
    [CABLE_BLACKHOLE] = "blackhole",
    NULL,
};

/* Both free 'path'. */
static bool
is_marked(char *path)
{
    bool marked = !access(path, F_OK);

    free(path);
    return marked;
}

static char *
set_mark(char *path, bool marked)
{
    char *error = marked ? file_write(path, "", 0) : folder_remove(path);

    free(path);
    return error;
}

static char *
cable_mark(const struct plan *plan, const struct cable *cable,
           enum cable_state state)
{
    return xasprintf("%s/" OUTAGES_FOLDER "/cable.%d.%s", plan->dir,
                     cable->ends[0].ifindex, cable_state_names[state]);
}

static char *
switch_mark(const struct plan *plan, const struct lab_switch *sw)
{
    return xasprintf("%s/" OUTAGES_FOLDER "/switch.%s", plan->dir, sw->name);
}

static char *
controller_mark(const struct plan *plan, const struct site *site)
{
    return xasprintf("%s/" OUTAGES_FOLDER "/%s", plan->dir, site->name);
}

enum cable_state
outages_cable_state(const struct plan *plan, const struct cable *cable)
{
    return is_marked(cable_mark(plan, cable, CABLE_DOWN)) ? CABLE_DOWN
           : is_marked(cable_mark(plan, cable, CABLE_BLACKHOLE))
               ? CABLE_BLACKHOLE
               : CABLE_UP;
}

bool
outages_has_switch(const struct plan *plan, const struct lab_switch *sw)
{
    return is_marked(switch_mark(plan, sw));
}

bool
outages_has_controller(const struct plan *plan, const struct site *site)
{
    return is_marked(controller_mark(plan, site));
}

const struct site *
outages_running_controller(const struct plan *plan,
                           const struct lab_domain *domain)
{
    const struct site *site;

    FOR_EACH_CONTROLLER (site, plan, domain) {
        if (!outages_has_controller(plan, site)) {
            return site;
        }
    }
    return NULL;
}

size_t
outages_count_reach(const struct plan *plan, const struct lab_switch *sw)
{
    const struct site *site;
    size_t n = 0;

    FOR_EACH_CONTROLLER (site, plan, sw->domain) {
        n +=
            sw->reach & site->reach_bit && !outages_has_controller(plan, site);
    }
    return outages_has_switch(plan, sw) ? 0 : n;
}

char *
outages_set_cable(const struct plan *plan, const struct cable *cable,
                  enum cable_state state)
{
    char *error = NULL;

    /* The new mark comes first, so that the cable never seems up between. */
    if (state != CABLE_UP) {
        error = set_mark(cable_mark(plan, cable, state), true);
    }
    for (enum cable_state old = CABLE_DOWN; cable_state_names[old]; old++) {
        if (!error && old != state) {
            error = set_mark(cable_mark(plan, cable, old), false);
        }
    }
    return error;
}

char *
outages_set_switch(const struct plan *plan, const struct lab_switch *sw,
                   bool stopped)
{
    return set_mark(switch_mark(plan, sw), stopped);
}

char *
outages_set_controller(const struct plan *plan, const struct site *site,
                       bool stopped)
{
    return set_mark(controller_mark(plan, site), stopped);
}

/* One end that is down takes the carrier from both, at the same moment.  The
 * second end of a cable is never a host's. */
bool
outages_port_is_up(const struct plan *plan, const struct port *port)
{
    return !(port->sw && outages_has_switch(plan, port->sw))
           && !(port == &port->cable->ends[1]
                && outages_cable_state(plan, port->cable) == CABLE_DOWN);
}

bool
outages_cable_has_carrier(const struct plan *plan, const struct cable *cable)
{
    return outages_port_is_up(plan, &cable->ends[0])
           && outages_port_is_up(plan, &cable->ends[1]);
}

bool
outages_cable_works(const struct plan *plan, const struct cable *cable)
{
    return outages_cable_has_carrier(plan, cable)
           && outages_cable_state(plan, cable) == CABLE_UP;
}
