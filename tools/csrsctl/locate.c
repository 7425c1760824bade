#include "tools/csrsctl/locate.h"
#include <dirent.h>
#include <errno.h>
#include <sys/stat.h>
#include "controller-lite/config/config.h"
#include "controller-lite/config/suggest.h"
#include "svec.h"
#include "util.h"

/* Adds, in order, the domains that have a socket in the run folder. */
static char *
list_domains(struct svec *domains)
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

static char *
choose_domain(struct svec *domains, const char *wanted, char **pathp)
{
    char *detail, *error;

    if (!domains->n) {
        return xasprintf("no controller has a socket in %s; start one, or "
                         "name its socket with --socket",
                         config_run_dir());
    } else if (wanted ? svec_contains(domains, wanted) : domains->n == 1) {
        *pathp = config_control_socket(wanted ? wanted : domains->names[0]);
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
    char *error = list_domains(&domains);
    if (!error) {
        error = choose_domain(&domains, domain, pathp);
    }
    svec_destroy(&domains);
    return error;
}
