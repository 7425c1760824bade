#include "tools/csrs-bench/sandbox.h"
#include <stdlib.h>
#include "tools/common/command.h"
#include "tools/common/files.h"
#include "tools/common/netns.h"
#include "util.h"

char *
sandbox_enter(char **dirp)
{
    const char *tmp = getenv("TMPDIR");
    char *path =
        xasprintf("%s/csrs-bench.XXXXXX", tmp && *tmp == '/' ? tmp : "/tmp");
    char *error = mkdtemp(path) ? NULL : file_error("create", path);

    *dirp = error ? NULL : xstrdup(path);
    free(path);
    if (error) {
        return error;
    }

    /* With its name gone, the namespace ends with us however we end. */
    path = xasprintf("%s/netns", *dirp);
    error = netns_create(path);
    error = error ? error : netns_enter(path);
    if (error) {
        free(netns_remove(path));
    } else {
        error = netns_remove(path);
    }
    free(path);
    return error;
}

void
sandbox_remove(char *dir)
{
    if (dir) {
        command_status(folder_remove(dir));
        free(dir);
    }
}
