#include "tools/common/netns.h"
#include <errno.h>
#include <fcntl.h>
#include <linux/ethtool.h>
#include <linux/magic.h>
#include <linux/sockios.h>
#include <net/if.h>
#include <sched.h>
#include <stdlib.h>
#include <sys/ioctl.h>
#include <sys/mount.h>
#include <sys/stat.h>
#include <sys/vfs.h>
#include <unistd.h>
#include "svec.h"
#include "tools/common/child.h"
#include "tools/common/files.h"
#include "util.h"

#define OWN_NET "/proc/thread-self/ns/net"
#define OWN_UTS "/proc/thread-self/ns/uts"

/* Members that fork while they are being stopped need another round. */
#define MAX_STOP_ROUNDS 5

static char *
enter(const char *path, int type)
{
    int fd = open(path, O_RDONLY | O_CLOEXEC);
    char *error = NULL;

    if (fd < 0 || setns(fd, type)) {
        error = file_error("enter the namespace", path);
    }
    if (fd >= 0) {
        close(fd);
    }
    return error;
}

/* Returns a descriptor with which come_back() returns to 'own'. */
static int
remember(const char *own)
{
    int fd = open(own, O_RDONLY | O_CLOEXEC);

    if (fd < 0) {
        ovs_fatal(errno, "cannot open %s", own);
    }
    return fd;
}

static void
come_back(int home)
{
    if (setns(home, 0)) {
        ovs_fatal(errno, "cannot return to our own namespace");
    }
    close(home);
}

/* Says why unshare() has failed.  Nothing shows how many namespaces exist, so
 * their limit may only come to light here. */
static char *
explain_refusal(const char *path, int type)
{
    const char *kind = type == CLONE_NEWNET ? "net" : "uts";

    return errno != ENOSPC
               ? file_error("create the namespace", path)
               : xasprintf("cannot create the namespace %s: all that "
                           "user.max_%s_namespaces allows are in use; raise "
                           "it with: sysctl -w user.max_%s_namespaces=NUMBER",
                           path, kind, kind);
}

/* Makes a namespace of 'type' at 'path', and stays where we were. */
static char *
create(const char *path, int type, const char *own)
{
    int fd = open(path, O_RDONLY | O_CREAT | O_EXCL | O_CLOEXEC, 0444);

    if (fd < 0) {
        return file_error("create the namespace", path);
    }
    close(fd);

    int home = remember(own);
    if (unshare(type)) {
        char *error = explain_refusal(path, type);

        close(home);
        unlink(path);
        return error;
    }

    char *error = NULL;
    if (mount(own, path, "none", MS_BIND, NULL)) {
        error = file_error("mount the namespace", path);
        unlink(path);
    }
    come_back(home);
    return error;
}

char *
netns_enter(const char *path)
{
    return enter(path, CLONE_NEWNET);
}

char *
netns_sysctl(const char *path, const char *key, const char *value)
{
    int home = remember(OWN_NET);
    char *error = netns_enter(path);

    if (!error) {
        char *file_name = xasprintf("/proc/sys/net/%s", key);

        error = file_write(file_name, value, strlen(value));
        free(file_name);
    }
    come_back(home);
    return error;
}

char *
netns_socket(const char *path, int type, int protocol, int *fdp)
{
    int home = remember(OWN_NET);
    char *error = netns_enter(path);

    *fdp = error ? -1 : socket(AF_INET, type | SOCK_CLOEXEC, protocol);
    if (!error && *fdp < 0) {
        error = file_error("open a socket in", path);
    }
    come_back(home);
    return error;
}

static char *
interface_ioctl(const char *path, const char *interface,
                unsigned long int command, struct ifreq *request)
{
    int fd;
    char *error = netns_socket(path, SOCK_DGRAM, 0, &fd);

    if (!error) {
        ovs_strzcpy(request->ifr_name, interface, sizeof request->ifr_name);
        if (ioctl(fd, command, request)) {
            error = file_error("configure the interface", interface);
        }
        close(fd);
    }
    return error;
}

char *
netns_disable_offload(const char *path, const char *interface)
{
    /* Segmentation offload depends on this, and goes with it. */
    struct ethtool_value off = { .cmd = ETHTOOL_STXCSUM, .data = 0 };
    struct ifreq request = { .ifr_data = (void *) &off };

    return interface_ioctl(path, interface, SIOCETHTOOL, &request);
}

char *
netns_create(const char *path)
{
    /* A new namespace copies its IPv4 settings from the machine's. */
    static const char *const settings[][2] = {
        { "ipv4/ip_forward", "0" },
        { "ipv4/conf/all/arp_notify", "0" },
        { "ipv4/conf/default/arp_notify", "0" },
        { "ipv4/conf/all/rp_filter", "0" },
        { "ipv4/conf/default/rp_filter", "0" },
    };
    struct ifreq up = { .ifr_flags = IFF_UP };
    char *error = create(path, CLONE_NEWNET, OWN_NET);

    if (error) {
        return error;
    }
    for (size_t i = 0; !error && i < ARRAY_SIZE(settings); i++) {
        error = netns_sysctl(path, settings[i][0], settings[i][1]);
    }
    if (!error && !access("/proc/sys/net/ipv6", F_OK)) {
        error = netns_sysctl(path, "ipv6/conf/all/disable_ipv6", "1");
    }
    if (!error) {
        error = interface_ioctl(path, "lo", SIOCSIFFLAGS, &up);
    }
    if (error) {
        free(netns_remove(path));
    }
    return error;
}

char *
netns_remove(const char *path)
{
    umount2(path, MNT_DETACH | UMOUNT_NOFOLLOW);
    return unlink(path) && errno != ENOENT ? file_error("remove", path) : NULL;
}

char *
family_create(const char *path)
{
    return create(path, CLONE_NEWUTS, OWN_UTS);
}

char *
family_join(const char *path)
{
    return enter(path, CLONE_NEWUTS);
}

static bool
is_member(pid_t pid, const struct stat *family)
{
    char *path = xasprintf("/proc/%ld/ns/uts", (long int) pid);
    struct stat its;
    bool same = !stat(path, &its) && its.st_dev == family->st_dev
                && its.st_ino == family->st_ino;

    free(path);
    return same;
}

/* Stops the present members.  Returns how many there were. */
static size_t
stop_members(const struct stat *family)
{
    struct svec entries = SVEC_EMPTY_INITIALIZER;
    size_t n = 0;

    folder_list("/proc", &entries);

    struct child *members = xcalloc(entries.n, sizeof *members);
    for (size_t i = 0; i < entries.n; i++) {
        int pid;

        /* The start time is read first, so that it cannot be that of a
         * stranger who was given a member's pid just after the check. */
        if (str_to_int(entries.names[i], 10, &pid) && pid != getpid()
            && child_from_pid(pid, &members[n]) && is_member(pid, family)) {
            n++;
        }
    }
    child_stop(members, n);
    free(members);
    svec_destroy(&entries);
    return n;
}

char *
family_destroy(const char *path)
{
    struct statfs file_system;
    struct stat family;

    if (!statfs(path, &file_system) && file_system.f_type == NSFS_MAGIC
        && !stat(path, &family)) {
        for (int round = 0; stop_members(&family); round++) {
            if (round == MAX_STOP_ROUNDS) {
                return xasprintf("some processes of %s will not stop", path);
            }
        }
    }
    return netns_remove(path);
}
