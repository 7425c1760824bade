#include "controller-lite/config/input.h"
#include <errno.h>
#include <fcntl.h>
#include <poll.h>
#include <sys/stat.h>
#include <unistd.h>
#include "openvswitch/dynamic-string.h"
#include "util.h"

#define WRITER_TIMEOUT_MS 2000

int
input_read_fd(int fd, size_t max, struct ds *text)
{
    char buffer[4096];
    ssize_t n;

    while ((n = read(fd, buffer, sizeof buffer))) {
        if (n > 0) {
            ds_put_buffer(text, buffer, n);
        } else if (errno != EINTR) {
            return errno;
        }
        if (text->length > max) {
            return EFBIG;
        }
    }
    return 0;
}

/* Whether 'fd' is a pipe that stays silent for a while. */
static bool
is_silent_pipe(int fd)
{
    struct pollfd event = { .fd = fd, .events = POLLIN };
    struct stat status;

    return !fstat(fd, &status) && S_ISFIFO(status.st_mode)
           && !poll(&event, 1, WRITER_TIMEOUT_MS);
}

int
input_read(const char *name, size_t max, struct ds *text)
{
    /* Otherwise opening a pipe would wait for a writer for ever.  Reading one
     * waits only while it has a writer. */
    int fd = open(name, O_RDONLY | O_NONBLOCK | O_CLOEXEC);
    if (fd < 0) {
        return errno;
    }

    size_t length = text->length;
    bool was_silent = is_silent_pipe(fd);
    int error = fcntl(fd, F_SETFL, 0) ? errno : input_read_fd(fd, max, text);

    close(fd);
    return !error && was_silent && text->length == length ? EPIPE : error;
}

const char *
input_strerror(int error)
{
    return error == EPIPE ? "nothing writes to this pipe"
                          : ovs_strerror(error);
}
