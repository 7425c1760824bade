#include "tools/csrs-lab/places.h"
#include <stdio.h>
#include <stdlib.h>
#include "openvswitch/dynamic-string.h"
#include "svec.h"
#include "tools/common/files.h"
#include "util.h"

static char *
load_place(struct plan *plan, const char *dir, struct lab_host *host)
{
    char *path = xasprintf("%s/%s", dir, host->name);
    struct ds text = DS_EMPTY_INITIALIZER;
    char *error = file_read(path, &text);
    struct lab_switch *sw = NULL;
    int slot = -1, n = 0;

    if (ovs_scan(ds_cstr(&text), "%d %n", &slot, &n)) {
        sw = shash_find_data(&plan->lab->switches_by_name, &text.string[n]);
    }
    if (sw && slot >= 0 && slot < N_SLOTS) {
        plan_move(plan, host, sw, slot);
    } else if (!error) {
        error = xasprintf("%s is damaged; take the lab down", path);
    }
    ds_destroy(&text);
    free(path);
    return error;
}

char *
places_load(struct plan *plan)
{
    char *dir = xasprintf("%s/" PLACES_FOLDER, plan->dir);
    struct svec names = SVEC_EMPTY_INITIALIZER;
    char *error = NULL;

    folder_list(dir, &names);
    for (size_t i = 0; !error && i < names.n; i++) {
        struct lab_host *host =
            shash_find_data(&plan->lab->hosts_by_name, names.names[i]);

        if (host) {
            error = load_place(plan, dir, host);
        }
    }
    svec_destroy(&names);
    free(dir);
    return error;
}

char *
places_save(const struct plan *plan, const struct cable *cable)
{
    char *dir = xasprintf("%s/" PLACES_FOLDER, plan->dir);
    char *path = xasprintf("%s/%s", dir, cable->ends[0].owner);
    char *draft = xasprintf("%s.new", path);
    char *text = xasprintf("%d %s", cable->slot, cable->ends[1].owner);
    char *error = folder_create(dir);

    if (!error) {
        error = file_write(draft, text, strlen(text));
    }
    if (!error && rename(draft, path)) {
        error = file_error("write", path);
    }
    free(text);
    free(draft);
    free(path);
    free(dir);
    return error;
}
