#include "tools/common/files.h"
#include <dirent.h>
#include <errno.h>
#include <fcntl.h>
#include <ftw.h>
#include <stdlib.h>
#include <sys/stat.h>
#include <unistd.h>
#include "controller-lite/config/input.h"
#include "socket-util.h"
#include "svec.h"
#include "util.h"

char *
file_error(const char *verb, const char *name)
{
    return xasprintf("cannot %s %s: %s", verb, name, ovs_strerror(errno));
}

bool
file_read_fd(int fd, struct ds *text)
{
    errno = input_read_fd(fd, FILE_READ_MAX, text);
    return !errno;
}

char *
file_read(const char *name, struct ds *text)
{
    errno = input_read(name, FILE_READ_MAX, text);
    return errno ? xasprintf("cannot read %s: %s", name, input_strerror(errno))
                 : NULL;
}

char *
file_write(const char *name, const void *data, size_t size)
{
    int fd = open(name, O_WRONLY | O_CREAT | O_TRUNC | O_CLOEXEC, 0644);
    size_t written;

    if (fd < 0) {
        return file_error("write", name);
    }
    errno = write_fully(fd, data, size, &written);

    char *error = errno ? file_error("write", name) : NULL;
    close(fd);
    return error;
}

char *
folder_create(const char *name)
{
    char *path = xasprintf("%s/", name);
    char *error = NULL;

    for (char *p = strchr(path + 1, '/'); p && !error;
         p = strchr(p + 1, '/')) {
        *p = '\0';
        if (mkdir(path, 0755) && errno != EEXIST) {
            error = file_error("create", path);
        }
        *p = '/';
    }
    free(path);
    return error;
}

void
folder_list(const char *name, struct svec *entries)
{
    DIR *dir = opendir(name);
    const struct dirent *entry;

    if (!dir) {
        return;
    }
    while ((entry = readdir(dir))) {
        if (strcmp(entry->d_name, ".") && strcmp(entry->d_name, "..")) {
            svec_add(entries, entry->d_name);
        }
    }
    closedir(dir);
    svec_sort(entries);
}

static int
remove_entry(const char *name, const struct stat *stat OVS_UNUSED,
             int type OVS_UNUSED, struct FTW *place OVS_UNUSED)
{
    return remove(name) && errno != ENOENT;
}

char *
folder_remove(const char *name)
{
    enum {
        MAX_OPEN_FOLDERS = 16
    };

    if (nftw(name, remove_entry, MAX_OPEN_FOLDERS,
             FTW_DEPTH | FTW_PHYS | FTW_MOUNT)
        && errno != ENOENT) {
        return file_error("remove", name);
    }
    return NULL;
}
