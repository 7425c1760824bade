#include "tools/common/child.h"
#include <errno.h>
#include <fcntl.h>
#include <poll.h>
#include <signal.h>
#include <stdlib.h>
#include <sys/mman.h>
#include <sys/prctl.h>
#include <sys/wait.h>
#include <unistd.h>
#include "openvswitch/dynamic-string.h"
#include "process.h"
#include "socket-util.h"
#include "svec.h"
#include "timeval.h"
#include "tools/common/files.h"
#include "tools/common/interrupt.h"
#include "tools/common/netns.h"
#include "util.h"

#define POLL_MS 2
#define GRACE_MS 3000
#define LISTEN_TIMEOUT_MS 60000
#define LOG_TAIL_LINES 8
#define INSTALLED_OVS_FOLDER "../lib/csrs/bin"

struct job {
    char *name;
    pid_t pid;
    int output_fd;
};

/* Runs in the new process.  Returns only on failure, with the cause. */
static char *
become(const struct child_spec *spec, int input_fd, int output_fd)
{
    for (int signal_number = 1; signal_number < NSIG; signal_number++) {
        signal(signal_number, SIG_DFL);
    }
    setsid();
    if (!spec->outlives_us) {
        prctl(PR_SET_PDEATHSIG, SIGKILL);
    }
    dup2(input_fd, STDIN_FILENO);
    dup2(output_fd, STDOUT_FILENO);
    dup2(output_fd, STDERR_FILENO);
    close_range(STDERR_FILENO + 1, ~0U, CLOSE_RANGE_CLOEXEC);

    char *error = spec->netns ? netns_enter(spec->netns) : NULL;
    if (error) {
        return error;
    }
    if (spec->dir && chdir(spec->dir)) {
        return file_error("enter", spec->dir);
    }
    for (size_t i = 0; spec->env && i < spec->env->n; i++) {
        putenv(spec->env->names[i]);
    }

    struct svec argv;
    svec_clone(&argv, spec->argv);
    svec_terminate(&argv);
    execvp(argv.names[0], argv.names);
    return file_error("run", argv.names[0]);
}

/* A file in memory that holds 'text', or -1. */
static int
memory_file(const char *text)
{
    int fd = memfd_create("csrs", MFD_CLOEXEC);
    ssize_t length = strlen(text);

    if (fd >= 0 && pwrite(fd, text, length, 0) != length) {
        close(fd);
        return -1;
    }
    return fd;
}

static char *
spawn(const struct child_spec *spec, int output_fd, pid_t *pid)
{
    const char *program = spec->argv->names[0];
    int input_fd = memory_file(spec->input ? spec->input : "");
    int report[2]; /* Closed by a successful exec, else told the cause. */

    if (input_fd < 0) {
        return file_error("run", program);
    }
    if (pipe2(report, O_CLOEXEC)) {
        close(input_fd);
        return file_error("run", program);
    }

    *pid = fork();
    if (!*pid) {
        dprintf(report[1], "%s", become(spec, input_fd, output_fd));
        _exit(EXIT_FAILURE);
    }

    char *error = *pid < 0 ? file_error("run", program) : NULL;
    struct ds cause = DS_EMPTY_INITIALIZER;
    close(input_fd);
    close(report[1]);
    file_read_fd(report[0], &cause);
    close(report[0]);
    if (!error && cause.length) {
        waitpid(*pid, NULL, 0);
        error = ds_steal_cstr(&cause);
    }
    ds_destroy(&cause);
    return error;
}

bool
child_from_pid(pid_t pid, struct child *child)
{
    char *file_name = xasprintf("/proc/%ld/stat", (long int) pid);
    struct ds stat = DS_EMPTY_INITIALIZER;
    char state = 'Z';
    int n_threads = 0;

    free(file_read(file_name, &stat));
    *child = (struct child){ .pid = pid };

    /* The program's name, in parentheses, may hold anything. */
    const char *fields = strrchr(ds_cstr(&stat), ')');
    bool found = fields
                 && ovs_scan(fields,
                             ") %c %*s %*s %*s %*s %*s %*s %*s %*s %*s %*s "
                             "%*s %*s %*s %*s %*s %*s %d %*s %llu",
                             &state, &n_threads, &child->start_time);
    ds_destroy(&stat);
    free(file_name);
    return found && (state != 'Z' || n_threads > 1);
}

char *
child_start(const struct child_spec *spec, struct child *child)
{
    const char *log = spec->log ? spec->log : "/dev/null";
    int fd = open(log, O_WRONLY | O_CREAT | O_APPEND | O_CLOEXEC, 0644);
    pid_t pid = 0;

    *child = (struct child){ 0 };
    if (fd < 0) {
        return file_error("write", log);
    }

    char *error = spawn(spec, fd, &pid);
    close(fd);
    if (!error) {
        child_from_pid(pid, child);
    }
    return error;
}

bool
child_is_running(const struct child *child)
{
    struct child now;

    if (child->pid <= 0) {
        return false;
    }

    bool alive = child_from_pid(child->pid, &now);
    if (now.start_time != child->start_time) {
        return false;
    }
    if (!alive) {
        waitpid(child->pid, NULL, WNOHANG);
    }
    return alive;
}

static void
signal_and_wait(const struct child children[], size_t n, int signal_number)
{
    long long int deadline = time_msec() + GRACE_MS;

    for (size_t i = 0; i < n; i++) {
        if (child_is_running(&children[i])) {
            kill(children[i].pid, signal_number);
            kill(children[i].pid, SIGCONT);
        }
    }
    for (size_t i = 0; i < n; i++) {
        while (child_is_running(&children[i]) && time_msec() < deadline) {
            poll(NULL, 0, POLL_MS);
        }
    }
}

void
child_stop(const struct child children[], size_t n)
{
    signal_and_wait(children, n, SIGTERM);
    child_kill(children, n);
}

void
child_kill(const struct child children[], size_t n)
{
    signal_and_wait(children, n, SIGKILL);
}

char *
child_describe_end(const char *name, const char *log)
{
    struct ds text = DS_EMPTY_INITIALIZER;

    free(file_read(log, &text));
    ds_chomp(&text, '\n');

    const char *start = ds_cstr(&text);
    const char *tail = start + text.length;
    for (int lines = 0; tail > start; tail--) {
        if (tail[-1] == '\n' && ++lines == LOG_TAIL_LINES) {
            break;
        }
    }

    char *sentence = xasprintf("%s has stopped%s%s", name,
                               *tail ? "; its log ends:\n" : "", tail);
    ds_destroy(&text);
    return sentence;
}

static bool
is_listening(const char *name)
{
    int fd = -1, error;

    if (!strncmp(name, "tcp:", 4)) {
        error = inet_open_active(SOCK_STREAM, name + 4, 0, NULL, &fd, 0);
        error = error == EAGAIN ? check_connection_completion(fd) : error;
    } else {
        fd = access(name, F_OK)
                 ? -1
                 : make_unix_socket(SOCK_STREAM, true, NULL, name);
        error = fd < 0;
    }
    if (fd >= 0) {
        close(fd);
    }
    return !error;
}

char *
child_await_socket(const struct child *child, const char *name,
                   const char *socket_name, const char *log)
{
    long long int deadline = time_msec() + LISTEN_TIMEOUT_MS;
    char *error = NULL;

    while (!error && !is_listening(socket_name)) {
        if (!child_is_running(child)) {
            error = child_describe_end(name, log);
        } else if (time_msec() > deadline) {
            error = xasprintf("%s does not listen on %s", name, socket_name);
        } else {
            error = interrupt_sleep(POLL_MS);
        }
    }
    return error;
}

char *
child_resident_bytes(const struct child *child, long long int *bytes)
{
    char *name = xasprintf("/proc/%ld/statm", (long int) child->pid);
    struct ds text = DS_EMPTY_INITIALIZER;
    char *error = file_read(name, &text);
    long long int pages = 0;

    if (!error && !ovs_scan(ds_cstr(&text), "%*d %lld", &pages)) {
        error = xasprintf("%s does not start with two numbers", name);
    }
    *bytes = pages * get_page_size();
    ds_destroy(&text);
    free(name);
    return error;
}

char *
child_save(const struct child *child, const char *file_name)
{
    char *text =
        xasprintf("%ld %llu\n", (long int) child->pid, child->start_time);
    char *error = file_write(file_name, text, strlen(text));

    free(text);
    return error;
}

struct child
child_load(const char *file_name)
{
    struct ds text = DS_EMPTY_INITIALIZER;
    struct child child = { 0 };
    long int pid;

    free(file_read(file_name, &text));
    if (ovs_scan(ds_cstr(&text), "%ld %llu", &pid, &child.start_time)) {
        child.pid = pid;
    }
    ds_destroy(&text);
    return child;
}

char *
child_sibling(const char *name)
{
    char *self = follow_symlinks("/proc/self/exe");
    char *dir = dir_name(self);
    char *path = xasprintf("%s/" INSTALLED_OVS_FOLDER "/%s", dir, name);

    if (access(path, F_OK)) {
        free(path);
        path = xasprintf("%s/%s", dir, name);
    }
    free(dir);
    free(self);
    return path;
}

void
argv_add(struct svec *argv, ...)
{
    const char *word;
    va_list words;

    va_start(words, argv);
    while ((word = va_arg(words, const char *))) {
        svec_add(argv, word);
    }
    va_end(words);
}

void
argv_add_format(struct svec *argv, const char *format, ...)
{
    va_list args;

    va_start(args, format);
    svec_add_nocopy(argv, xvasprintf(format, args));
    va_end(args);
}

void
jobs_start(struct jobs *jobs, const struct child_spec *spec)
{
    if (jobs->error) {
        return;
    }

    struct job job = { .output_fd = memory_file("") };
    if (job.output_fd < 0) {
        jobs->error = file_error("run", spec->argv->names[0]);
        return;
    }
    jobs->error = spawn(spec, job.output_fd, &job.pid);
    if (jobs->error) {
        close(job.output_fd);
        return;
    }

    if (jobs->n == jobs->allocated) {
        jobs->jobs = x2nrealloc(jobs->jobs, &jobs->allocated, sizeof job);
    }
    job.name = base_name(spec->argv->names[0]);
    jobs->jobs[jobs->n++] = job;
}

bool
jobs_have_ended(const struct jobs *jobs)
{
    for (size_t i = 0; i < jobs->n; i++) {
        siginfo_t info = { .si_pid = 0 };

        if (!waitid(P_PID, jobs->jobs[i].pid, &info,
                    WEXITED | WNOHANG | WNOWAIT)
            && !info.si_pid) {
            return false;
        }
    }
    return true;
}

/* Waits for 'job' to end, but kills it if '*error' is or becomes set. */
static int
job_wait(const struct job *job, char **error)
{
    int status = 0;

    while (!waitpid(job->pid, &status, WNOHANG)) {
        if (*error) {
            kill(job->pid, SIGKILL);
            waitpid(job->pid, &status, 0);
            break;
        }
        *error = interrupt_sleep(POLL_MS);
    }
    return status;
}

char *
jobs_finish(struct jobs *jobs, struct ds *output)
{
    char *error = jobs->error;

    for (size_t i = 0; i < jobs->n; i++) {
        struct job *job = &jobs->jobs[i];
        struct ds printed = DS_EMPTY_INITIALIZER;
        int status = job_wait(job, &error);

        lseek(job->output_fd, 0, SEEK_SET);
        file_read_fd(job->output_fd, &printed);
        if (output) {
            ds_put_cstr(output, ds_cstr(&printed));
        }
        if (status && !error) {
            char *how = process_status_msg(status);

            ds_chomp(&printed, '\n');
            error = xasprintf("%s failed (%s)%s%s", job->name, how,
                              printed.length ? ": " : "", ds_cstr(&printed));
            free(how);
        }
        ds_destroy(&printed);
        close(job->output_fd);
        free(job->name);
    }
    free(jobs->jobs);
    *jobs = (struct jobs) JOBS_INITIALIZER;
    return error;
}

char *
job_run(const struct child_spec *spec, struct ds *output)
{
    struct jobs jobs = JOBS_INITIALIZER;

    jobs_start(&jobs, spec);
    return jobs_finish(&jobs, output);
}
