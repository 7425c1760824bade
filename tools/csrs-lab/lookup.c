#include "tools/csrs-lab/lookup.h"
#include <stdlib.h>
#include "controller-lite/config/suggest.h"
#include "svec.h"
#include "util.h"

void
lookup_names(const struct plan *plan, unsigned int kinds, struct svec *names)
{
    const struct site *site;

    if (kinds & LOOKUP_HOSTS) {
        lab_list_names(&plan->lab->hosts_by_name, names);
    }
    if (kinds & LOOKUP_SWITCHES) {
        lab_list_names(&plan->lab->switches_by_name, names);
    }
    if (kinds & LOOKUP_DOMAINS) {
        lab_list_names(&plan->lab->domains_by_name, names);
    }
    LIST_FOR_EACH (site, node, &plan->sites) {
        if (kinds & LOOKUP_MEMBERS && site->kind == SITE_CONTROLLER) {
            svec_add(names, site->title);
        }
    }
}

void
lookup_neighbours(const struct plan *plan, const char *name,
                  struct svec *names)
{
    const struct cable *cable;

    LIST_FOR_EACH (cable, node, &plan->cables) {
        for (int i = 0; i < 2; i++) {
            if (nullable_string_is_equal(cable->ends[i].owner, name)) {
                svec_add(names, cable->ends[!i].owner);
            }
        }
    }
}

static char *
no_such(const struct plan *plan, const char *what, const char *name,
        unsigned int kinds)
{
    struct svec names = SVEC_EMPTY_INITIALIZER;

    lookup_names(plan, kinds, &names);
    return suggest_append(
        xasprintf("lab %s has no %s \"%s\"", plan->name, what, name), name,
        &names);
}

static const struct site *
find_controller(const struct plan *plan, const char *name)
{
    size_t length = strcspn(name, ".");
    const struct shash_node *node =
        shash_find_len(&plan->lab->domains_by_name, name, length);

    return node ? plan_member_site(plan, node->data,
                                   name[length] ? &name[length + 1] : "1")
                : NULL;
}

bool
lookup_is_domain(const char *name)
{
    return !strchr(name, '.');
}

char *
lookup_controller(const struct plan *plan, const char *name,
                  const struct site **sitep)
{
    *sitep = find_controller(plan, name);
    return *sitep ? NULL
                  : no_such(plan, "controller", name,
                            lookup_is_domain(name) ? LOOKUP_DOMAINS
                                                   : LOOKUP_MEMBERS);
}

char *
lookup_switch(const struct plan *plan, const char *name,
              const struct lab_switch **swp)
{
    *swp = shash_find_data(&plan->lab->switches_by_name, name);
    return *swp ? NULL : no_such(plan, "switch", name, LOOKUP_SWITCHES);
}

char *
lookup_host(const struct plan *plan, const char *name,
            const struct lab_host **hostp)
{
    *hostp = shash_find_data(&plan->lab->hosts_by_name, name);
    return *hostp ? NULL : no_such(plan, "host", name, LOOKUP_HOSTS);
}

char *
lookup_node(const struct plan *plan, const char *name,
            const struct site **sitep)
{
    const struct lab *lab = plan->lab;
    const struct lab_host *host = shash_find_data(&lab->hosts_by_name, name);
    const struct lab_switch *sw =
        shash_find_data(&lab->switches_by_name, name);

    *sitep = host ? plan_host_site(plan, host)
             : sw ? plan_switch_site(plan, sw)
                  : find_controller(plan, name);
    return *sitep ? NULL
                  : no_such(plan, "host, switch or domain", name, LOOKUP_ALL);
}

static char *
no_such_link(const struct plan *plan, const char *a, const char *b)
{
    struct svec names = SVEC_EMPTY_INITIALIZER;

    if (!shash_find(&plan->lab->hosts_by_name, a)
        && !shash_find(&plan->lab->switches_by_name, a)) {
        return no_such(plan, "host or switch", a,
                       LOOKUP_HOSTS | LOOKUP_SWITCHES);
    }
    lookup_neighbours(plan, a, &names);
    return suggest_append(
        xasprintf("lab %s has no link between %s and %s", plan->name, a, b), b,
        &names);
}

char *
lookup_cables(const struct plan *plan, const char *a, const char *b,
              struct cables *found)
{
    const struct cable *cable;

    LIST_FOR_EACH (cable, node, &plan->cables) {
        for (int i = 0; i < 2; i++) {
            if (nullable_string_is_equal(cable->ends[i].owner, a)
                && nullable_string_is_equal(cable->ends[!i].owner, b)) {
                cables_add(found, cable);
            }
        }
    }
    return found->n ? NULL : no_such_link(plan, a, b);
}
