#include "tools/csrs-lab/complete.h"
#include <stdlib.h>
#include <unistd.h>
#include "tools/common/child.h"
#include "tools/common/completion.h"
#include "tools/csrs-lab/daemons.h"
#include "tools/csrs-lab/lookup.h"
#include "tools/csrs-lab/store.h"
#include "util.h"

static const struct {
    const char *placeholder;
    unsigned int kinds;
} placeholders[] = {
    { "HOST", LOOKUP_HOSTS },
    { "SRC DST", LOOKUP_HOSTS },
    { "SWITCH", LOOKUP_SWITCHES },
    { "DOMAIN", LOOKUP_DOMAINS | LOOKUP_MEMBERS },
    { "NODE", LOOKUP_ALL },
    { "A", LOOKUP_HOSTS | LOOKUP_SWITCHES },
};

static unsigned int
wanted_kinds(const struct completion *c)
{
    for (size_t i = 0; i < ARRAY_SIZE(placeholders); i++) {
        if (completion_is(c, placeholders[i].placeholder)) {
            return placeholders[i].kinds;
        }
    }
    return 0;
}

void
complete_names(struct completion *c, const char *lab)
{
    bool is_far_end = completion_is(c, "B");
    unsigned int kinds = wanted_kinds(c);
    struct plan *plan = NULL;

    if (completion_is_option(c, "lab")) {
        store_list(&c->offers);
    } else if (kinds || is_far_end) {
        free(store_peek(lab, &plan));
    }

    if (plan && is_far_end) {
        lookup_neighbours(plan, c->args[0], &c->offers);
    } else if (plan) {
        lookup_names(plan, kinds, &c->offers);
    }
    plan_destroy(plan);
}

static void
become_csrsctl(const struct completion *c, const struct site *site)
{
    struct svec argv = SVEC_EMPTY_INITIALIZER;

    svec_add_nocopy(&argv, child_sibling("csrsctl"));
    argv_add(&argv, "--complete", "--socket", NULL);
    svec_add_nocopy(&argv, daemons_socket(site, LAB_CONTROLLER));
    for (int i = 1; i < c->n_args; i++) {
        svec_add(&argv, c->args[i]);
    }
    svec_add(&argv, c->word);
    svec_terminate(&argv);
    execv(argv.names[0], argv.names);
    svec_destroy(&argv);
}

void
complete_ctl(struct completion *c, const char *lab)
{
    const struct site *site = NULL;
    struct plan *plan = NULL;

    if (c->n_args) {
        free(store_peek(lab, &plan));
    }
    if (plan) {
        free(lookup_controller(plan, c->args[0], &site));
    }
    if (site) {
        become_csrsctl(c, site);
    }
    plan_destroy(plan);
}
