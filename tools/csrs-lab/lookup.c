#include "tools/csrs-lab/lookup.h"
#include <stdlib.h>
#include "util.h"

static char *
no_such(const struct plan *plan, const char *kind, const char *name,
        const struct shash *names)
{
    char *hint = lab_name_hint(names, name);
    char *error =
        xasprintf("lab %s has no %s \"%s\"%s", plan->name, kind, name, hint);

    free(hint);
    return error;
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
    if (*sitep) {
        return NULL;
    }

    struct shash titles = SHASH_INITIALIZER(&titles);
    const struct site *site;
    LIST_FOR_EACH (site, node, &plan->sites) {
        if (site->kind == SITE_CONTROLLER) {
            shash_add_once(&titles,
                           lookup_is_domain(name) ? site->domain->name
                                                  : site->title,
                           NULL);
        }
    }

    char *error = no_such(plan, "controller", name, &titles);
    shash_destroy(&titles);
    return error;
}

char *
lookup_switch(const struct plan *plan, const char *name,
              const struct lab_switch **swp)
{
    const struct shash *switches = &plan->lab->switches_by_name;

    *swp = shash_find_data(switches, name);
    return *swp ? NULL : no_such(plan, "switch", name, switches);
}

char *
lookup_host(const struct plan *plan, const char *name,
            const struct lab_host **hostp)
{
    const struct shash *hosts = &plan->lab->hosts_by_name;

    *hostp = shash_find_data(hosts, name);
    return *hostp ? NULL : no_such(plan, "host", name, hosts);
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
                  : no_such(plan, "host, switch or domain", name,
                            &lab->hosts_by_name);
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
    return found->n ? NULL
                    : xasprintf("lab %s has no link between %s and %s",
                                plan->name, a, b);
}
