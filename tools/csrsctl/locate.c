#include "tools/csrsctl/locate.h"
#include <dirent.h>
#include <errno.h>
#include <sys/stat.h>
#include <unistd.h>
#include "controller-lite/config/config.h"
#include "controller-lite/config/suggest.h"
#include "socket-util.h"
#include "svec.h"
#include "util.h"

char *
locate_list(struct svec *domains)
{
    DIR *dir = opendir(config_run_dir());
    if (!dir) {
        return errno == ENOENT
                   ? NULL
                   : xasprintf("cannot read %s (%s)", config_run_dir(),
                               ovs_strerror(errno));
    }

    const struct dirent *entry;
    while ((entry = readdir(dir))) {
        const char *suffix = strrchr(entry->d_name, '.');
        struct stat s;

        if (suffix && !strcmp(suffix, CONTROL_SOCKET_SUFFIX)
            && !fstatat(dirfd(dir), entry->d_name, &s, 0)
            && S_ISSOCK(s.st_mode)) {
            svec_add_nocopy(domains,
                            xmemdup0(entry->d_name, suffix - entry->d_name));
        }
    }
    closedir(dir);
    if (domains->n) {
        svec_sort(domains);
    }
    return NULL;
}

static bool
answers(const char *name)
{
    char *path = config_control_socket(name);
    int fd = make_unix_socket(SOCK_STREAM, true, NULL, path);

    if (fd >= 0) {
        close(fd);
    }
    free(path);
    return fd >= 0;
}

/* Returns one of 'names' that is 'wanted' or a member of that domain's
 * cluster, or NULL.  A killed member leaves its socket, so it is the first
 * that answers, or else the last. */
static const char *
find_controller(const struct svec *names, const char *wanted)
{
    size_t n = strlen(wanted);
    const char *found = NULL;

    for (size_t i = 0; i < names->n; i++) {
        const char *name = names->names[i];

        if (!strncmp(name, wanted, n) && (!name[n] || name[n] == '.')) {
            if (found && answers(found)) {
                break;
            }
            found = name;
        }
    }
    return found;
}

/* Like find_controller(), if all of 'names' are of one domain. */
static const char *
find_only_controller(const struct svec *names)
{
    const char *first = names->names[0];
    size_t n = strcspn(first, ".");

    for (size_t i = 1; i < names->n; i++) {
        if (strcspn(names->names[i], ".") != n
            || strncmp(names->names[i], first, n) != 0) {
            return NULL;
        }
    }

    char *domain = xmemdup0(first, n);
    const char *found = find_controller(names, domain);
    free(domain);
    return found;
}

static char *
choose_domain(struct svec *domains, const char *wanted, char **pathp)
{
    char *detail, *error;

    if (!domains->n) {
        return xasprintf("no controller has a socket in %s; start one, or "
                         "name its socket with --socket",
                         config_run_dir());
    }

    const char *name = wanted ? find_controller(domains, wanted)
                              : find_only_controller(domains);
    if (name) {
        *pathp = config_control_socket(name);
        return NULL;
    } else if (wanted) {
        svec_terminate(domains);
        detail = suggest_hint(wanted, (const char *const *) domains->names);
        error = xasprintf("domain \"%s\" has no socket in %s%s", wanted,
                          config_run_dir(), detail);
    } else {
        detail = svec_join(domains, ", ", "");
        error = xasprintf("several controllers have sockets in %s; choose "
                          "one with --domain: %s",
                          config_run_dir(), detail);
    }
    free(detail);
    return error;
}

char *
locate_controller(const char *socket, const char *domain, char **pathp)
{
    *pathp = NULL;
    if (!socket && !domain) {
        socket = getenv("CSRS_SOCKET");
    }
    if (socket && *socket) {
        *pathp = xstrdup(socket);
        return NULL;
    }

    struct svec domains = SVEC_EMPTY_INITIALIZER;
    char *error = locate_list(&domains);
    if (!error) {
        error = choose_domain(&domains, domain, pathp);
    }
    svec_destroy(&domains);
    return error;
}
