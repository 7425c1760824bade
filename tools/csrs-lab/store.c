#include "tools/csrs-lab/store.h"
#include <errno.h>
#include <fcntl.h>
#include <stdlib.h>
#include <sys/file.h>
#include <sys/stat.h>
#include <unistd.h>
#include "controller-lite/config/suggest.h"
#include "openvswitch/dynamic-string.h"
#include "svec.h"
#include "tools/common/command.h"
#include "tools/common/files.h"
#include "tools/common/netns.h"
#include "tools/csrs-lab/places.h"
#include "tools/csrs-lab/plan.h"
#include "util.h"

#define LAB_FILE "lab.yaml"
#define FAMILY_FILE "family"
#define READY_FILE "ready"

/* The folder of the lab 'name', or with "" the one that holds them all. */
static char *
lab_folder(const char *name)
{
    char *given = xasprintf("%s/labs/%s", config_run_dir(), name);
    char *absolute = abs_file_name(NULL, given);

    if (!absolute) {
        ovs_fatal(errno, "cannot find %s", given);
    }
    free(given);
    return absolute;
}

/* Applies 'action' to the path of 'name' in 'dir'. */
static char *
with_file(char *(*action)(const char *), const char *dir, const char *name)
{
    char *path = xasprintf("%s/%s", dir, name);
    char *error = action(path);

    free(path);
    return error;
}

static bool
is_ready(const char *dir)
{
    char *path = xasprintf("%s/" READY_FILE, dir);
    bool ready = !access(path, F_OK);

    free(path);
    return ready;
}

static char *
create_empty(const char *path)
{
    return file_write(path, "", 0);
}

/* Locks the folder until this process ends, with flock()'s 'flags'.  Fails
 * with errno set, to ENOENT if the last holder removed it. */
static bool
lock_folder(const char *dir, int flags)
{
    int fd = open(dir, O_RDONLY | O_DIRECTORY | O_NOFOLLOW | O_CLOEXEC);
    struct stat locked, named;

    if (fd < 0) {
        return false;
    }
    if (flock(fd, flags) || fstat(fd, &locked) || stat(dir, &named)) {
        close(fd);
        return false;
    }
    if (locked.st_ino != named.st_ino) {
        close(fd);
        errno = ENOENT;
        return false;
    }
    return true;
}

/* Stops and removes everything in the locked folder 'dir'. */
static char *
empty_folder(const char *dir)
{
    char *netns_dir = xasprintf("%s/" NETNS_FOLDER, dir);
    struct svec names = SVEC_EMPTY_INITIALIZER;
    char *error = with_file(folder_remove, dir, READY_FILE);

    if (!error) {
        error = with_file(family_destroy, dir, FAMILY_FILE);
    }

    folder_list(netns_dir, &names);
    for (size_t i = 0; !error && i < names.n; i++) {
        error = with_file(netns_remove, netns_dir, names.names[i]);
    }

    svec_clear(&names);
    folder_list(dir, &names);
    for (size_t i = 0; !error && i < names.n; i++) {
        error = with_file(folder_remove, dir, names.names[i]);
    }
    svec_destroy(&names);
    free(netns_dir);
    return error;
}

static char *
remove_folder(const char *dir)
{
    char *error = empty_folder(dir);

    return error ? error : folder_remove(dir);
}

char *
store_check_root(void)
{
    return geteuid() ? xstrdup("a lab lives in network namespaces, which "
                               "only root may use; try again with sudo")
                     : NULL;
}

void
store_list(struct svec *names)
{
    struct svec entries = SVEC_EMPTY_INITIALIZER;
    char *dir = lab_folder("");

    folder_list(dir, &entries);
    for (size_t i = 0; i < entries.n; i++) {
        if (config_name_is_valid(entries.names[i])) {
            svec_add(names, entries.names[i]);
        }
    }
    svec_destroy(&entries);
    free(dir);
}

char *
store_choose(const char *wanted, char **namep)
{
    struct svec names = SVEC_EMPTY_INITIALIZER;
    char *error = NULL;

    store_list(&names);
    *namep = NULL;
    if (wanted && !svec_contains(&names, wanted)) {
        return suggest_append(xasprintf("no lab \"%s\" is running", wanted),
                              wanted, &names);
    }
    if (!names.n) {
        error = xstrdup("no lab is running");
    } else if (!wanted && names.n > 1) {
        command_usage_error("several labs are running (%s); "
                            "choose one with --lab",
                            svec_join(&names, ", ", ""));
    } else {
        *namep = xstrdup(wanted ? wanted : names.names[0]);
    }
    svec_destroy(&names);
    return error;
}

char *
store_read_file(const char *file_name, struct ds *text, struct lab **labp)
{
    char *error = file_read(file_name, text);

    *labp = NULL;
    return error ? error
                 : lab_parse(file_name, ds_cstr(text), text->length, labp);
}

struct plan *
store_plan(struct lab *lab, const char *name)
{
    char *dir = lab_folder(name);
    struct plan *plan = plan_create(lab, name, dir);

    free(dir);
    return plan;
}

char *
store_claim(const struct plan *plan)
{
    char *error = folder_create(plan->dir);

    if (error) {
        return error;
    }
    if (!lock_folder(plan->dir, LOCK_EX | LOCK_NB)) {
        return errno == EWOULDBLOCK || errno == ENOENT
                   ? xasprintf("lab %s is already coming up or going down",
                               plan->name)
                   : file_error("lock", plan->dir);
    }
    if (is_ready(plan->dir)) {
        return xasprintf("lab %s is already up; take it down first, or give "
                         "this one another name with --lab",
                         plan->name);
    }
    return empty_folder(plan->dir);
}

char *
store_begin(const struct plan *plan, const struct ds *text)
{
    char *copy = xasprintf("%s/" LAB_FILE, plan->dir);
    char *error = file_write(copy, text->string, text->length);

    free(copy);
    if (!error) {
        error = with_file(folder_create, plan->dir, NETNS_FOLDER);
    }
    if (!error) {
        error = with_file(folder_create, plan->dir, OUTAGES_FOLDER);
    }
    if (!error) {
        error = with_file(family_create, plan->dir, FAMILY_FILE);
    }
    return error ? error : store_join(plan);
}

char *
store_commit(const struct plan *plan)
{
    return with_file(create_empty, plan->dir, READY_FILE);
}

char *
store_abort(const struct plan *plan)
{
    return remove_folder(plan->dir);
}

static char *
load(const char *name, struct plan **planp)
{
    char *dir = lab_folder(name);
    char *copy = xasprintf("%s/" LAB_FILE, dir);
    struct ds text = DS_EMPTY_INITIALIZER;
    struct lab *lab = NULL;
    char *error;

    if (is_ready(dir)) {
        error = store_read_file(copy, &text, &lab);
    } else {
        error = xasprintf("lab %s is not up: it is still starting, or else "
                          "\"csrs-lab --lab %s down\" clears its remains",
                          name, name);
    }
    if (!error) {
        *planp = plan_create(lab, name, dir);
        error = places_load(*planp);
    }
    ds_destroy(&text);
    free(copy);
    free(dir);
    return error;
}

char *
store_peek(const char *wanted, struct plan **planp)
{
    char *name;
    char *error = store_choose(wanted, &name);

    *planp = NULL;
    if (!error) {
        error = load(name, planp);
    }
    free(name);
    return error;
}

char *
store_open(const char *wanted, struct plan **planp)
{
    char *error = store_check_root();

    *planp = NULL;
    return error ? error : store_peek(wanted, planp);
}

char *
store_join(const struct plan *plan)
{
    return with_file(family_join, plan->dir, FAMILY_FILE);
}

static char *
lock_and_join(const struct plan *plan, int flags)
{
    return lock_folder(plan->dir, flags) ? store_join(plan)
           : errno == ENOENT ? xasprintf("lab %s has gone down", plan->name)
                             : file_error("lock", plan->dir);
}

char *
store_lock(struct plan *plan)
{
    char *error = lock_and_join(plan, LOCK_EX);

    return error ? error : places_load(plan);
}

/* Locks the file "lock.NAME", until the descriptor is closed. */
static char *
lock_name(const struct plan *plan, const char *name, int *fdp)
{
    char *path = xasprintf("%s/lock.%s", plan->dir, name);
    char *error = NULL;

    *fdp = open(path, O_RDONLY | O_CREAT | O_CLOEXEC, 0600);
    if (*fdp < 0 || flock(*fdp, LOCK_EX)) {
        error = file_error("lock", path);
        if (*fdp >= 0) {
            close(*fdp);
            *fdp = -1;
        }
    }
    free(path);
    return error;
}

char *
store_lock_host(struct plan *plan, const char *host)
{
    char *name = xasprintf("host.%s", host);
    char *error = lock_and_join(plan, LOCK_SH);
    int fd;

    if (!error) {
        error = lock_name(plan, name, &fd);
    }
    free(name);
    return error ? error : places_load(plan);
}

char *
store_lock_configs(const struct plan *plan, int *fdp)
{
    return lock_name(plan, "configs", fdp);
}

char *
store_remove(const char *name)
{
    char *dir = lab_folder(name);
    char *error = NULL;

    if (lock_folder(dir, LOCK_EX)) {
        error = remove_folder(dir);
    } else if (errno != ENOENT) {
        error = file_error("lock", dir);
    }
    free(dir);
    return error;
}
