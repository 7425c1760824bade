#include "tools/csrs-lab/limits.h"
#include <stdlib.h>
#include <sys/resource.h>
#include "openvswitch/dynamic-string.h"
#include "process.h"
#include "tools/common/files.h"
#include "tools/csrs-lab/needs.h"
#include "tools/csrs-lab/plan.h"
#include "util.h"

/* All namespaces share one table. */
#define NEIGHBOUR_SYSCTL "net.ipv4.neigh.default.gc_thresh3"

/* Linux has this built in. */
#define MAX_BRIDGE_PORTS 1023

/* The number that 'format' finds in the file, or else 'absent'. */
static long long int
read_number(const char *file_name, const char *format, long long int absent)
{
    struct ds text = DS_EMPTY_INITIALIZER;
    long long int number;

    free(file_read(file_name, &text));

    bool found = ovs_scan(ds_cstr(&text), format, &number);
    ds_destroy(&text);
    return found ? number : absent;
}

static long long int
read_sysctl(const char *name)
{
    char *file_name = xasprintf("/proc/sys/%s", name);

    for (char *dot = file_name; (dot = strchr(dot, '.'));) {
        *dot = '/';
    }

    long long int value = read_number(file_name, "%lld", LLONG_MAX);
    free(file_name);
    return value;
}

static long long int
count_mounts(void)
{
    struct ds text = DS_EMPTY_INITIALIZER;
    long long int n = 0;

    free(file_read("/proc/self/mountinfo", &text));
    for (size_t i = 0; i < text.length; i++) {
        n += text.string[i] == '\n';
    }
    ds_destroy(&text);
    return n;
}

/* A round value, with room for the rest of the machine. */
static long long int
ample(long long int needed)
{
    long long int value = 1024;

    while (value < needed + needed / 2) {
        value *= 2;
    }
    return value;
}

/* The lab takes 'need' of 'what', and others already have 'used'. */
struct demand {
    const char *what;
    long long int need, used;
};

/* If 'limit' is too low, starts a line that the caller ends with a command. */
static bool
put_shortage(struct ds *text, struct demand demand, const char *name,
             long long int limit)
{
    if (demand.need + demand.used <= limit) {
        return false;
    }
    ds_put_format(text, "\n  it needs %lld %s, but %s is %lld", demand.need,
                  demand.what, name, limit);
    if (demand.used) {
        ds_put_format(text, ", with %lld in use", demand.used);
    }
    ds_put_cstr(text, "; raise it with: ");
    return true;
}

/* The value that it suggests is at least 'enough'. */
static void
check_sysctl(struct ds *text, struct demand demand, const char *name,
             long long int enough)
{
    if (put_shortage(text, demand, name, read_sysctl(name))) {
        ds_put_format(text, "sysctl -w %s=%lld", name,
                      ample(MAX(demand.need + demand.used, enough)));
    }
}

static void
check_files(struct ds *text, long long int need)
{
    struct demand demand = { "open files in one process", need, 0 };
    struct rlimit files;

    if (!getrlimit(RLIMIT_NOFILE, &files)
        && put_shortage(text, demand, "ulimit -Hn",
                        (long long int) MIN(files.rlim_max, LLONG_MAX))) {
        ds_put_format(text, "ulimit -n %lld, in a shell of root's",
                      ample(need));
    }
}

/* Checks the control group 'path' of the hierarchy at 'root', and each above
 * it.  Containers and systemd limit tasks in this way. */
static void
check_groups(struct ds *text, struct demand demand, const char *root,
             const char *path)
{
    char *dir = xasprintf("%s%s", root, strcmp(path, "/") ? path : "");

    while (strlen(dir) >= strlen(root)) {
        char *max = xasprintf("%s/pids.max", dir);
        char *current = xasprintf("%s/pids.current", dir);

        demand.used = read_number(current, "%lld", 0);
        if (put_shortage(text, demand, max,
                         read_number(max, "%lld", LLONG_MAX))) {
            char *quoted = process_escape_args((char *[]){ max, NULL });

            ds_put_format(text, "echo %lld > %s",
                          ample(demand.need + demand.used), quoted);
            free(quoted);
        }
        free(current);
        free(max);
        *strrchr(dir, '/') = '\0';
    }
    free(dir);
}

static void
check_tasks(struct ds *text, long long int need)
{
    struct demand demand = { "processes and threads", need,
                             read_number("/proc/loadavg",
                                         "%*s %*s %*s %*d/%lld", 0) };
    struct ds groups = DS_EMPTY_INITIALIZER;
    char *rest = NULL;

    check_sysctl(text, demand, "kernel.pid_max", 0);
    check_sysctl(text, demand, "kernel.threads-max", 0);

    /* Lines are "NUMBER:CONTROLLERS:PATH", and version 2 names none. */
    free(file_read("/proc/self/cgroup", &groups));
    for (char *line = strtok_r(ds_cstr(&groups), "\n", &rest); line;
         line = strtok_r(NULL, "\n", &rest)) {
        line += strcspn(line, ":");
        if (!strncmp(line, "::/", 3)) {
            check_groups(text, demand, "/sys/fs/cgroup", strchr(line, '/'));
        } else if (!strncmp(line, ":pids:/", 7)) {
            check_groups(text, demand, "/sys/fs/cgroup/pids",
                         strchr(line, '/'));
        }
    }
    ds_destroy(&groups);
}

static void
check_management(struct ds *text, const struct needs *needs)
{
    struct demand neighbours = { "neighbour entries for its daemons",
                                 needs->management_neighbours, 0 };

    /* The bridge queues a copy of an ARP request for every port at once. */
    struct demand backlog = { "queued packets for one broadcast",
                              needs->management_ports, 0 };

    check_sysctl(text, neighbours, NEIGHBOUR_SYSCTL,
                 neighbours.need + needs->host_neighbours);
    check_sysctl(text, backlog, "net.core.netdev_max_backlog", 0);
    if (needs->management_ports > MAX_BRIDGE_PORTS) {
        ds_put_format(text,
                      "\n  it needs %lld ports on its management bridge, but "
                      "Linux allows %d, which cannot be raised; use fewer "
                      "domains",
                      needs->management_ports, MAX_BRIDGE_PORTS);
    }
}

char *
limits_check(const struct plan *plan)
{
    struct needs needs = needs_count(plan);
    struct demand namespaces = { "network namespaces", needs.namespaces, 0 };

    /* One more marks the lab's processes. */
    struct demand mounts = { "mounts", needs.namespaces + 1, count_mounts() };
    struct ds text = DS_EMPTY_INITIALIZER;
    char *error = NULL;

    check_files(&text, needs.files);
    check_sysctl(&text, namespaces, "user.max_net_namespaces", 0);
    check_sysctl(&text, mounts, "fs.mount-max", 0);
    check_tasks(&text, needs.tasks);
    check_management(&text, &needs);
    if (text.length) {
        error = xasprintf("the lab is too large for the kernel's limits:%s",
                          ds_cstr(&text));
    }
    ds_destroy(&text);
    return error;
}

void
limits_warn(const struct plan *plan)
{
    struct needs needs = needs_count(plan);
    struct demand demand = { "neighbour entries",
                             needs.management_neighbours
                                 + needs.host_neighbours,
                             0 };
    struct ds text = DS_EMPTY_INITIALIZER;

    check_sysctl(&text, demand, NEIGHBOUR_SYSCTL, 0);
    if (text.length) {
        ovs_error(0,
                  "warning: the lab will lose packets if all its hosts talk "
                  "to each other:%s",
                  ds_cstr(&text));
    }
    ds_destroy(&text);
}

void
limits_allow_many_files(void)
{
    struct rlimit files;

    if (!getrlimit(RLIMIT_NOFILE, &files)) {
        files.rlim_cur = files.rlim_max;
        setrlimit(RLIMIT_NOFILE, &files);
    }
}
