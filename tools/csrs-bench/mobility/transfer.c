#include "tools/csrs-bench/mobility/transfer.h"
#include <errno.h>
#include <netinet/in.h>
#include <poll.h>
#include <sys/socket.h>
#include <unistd.h>
#include "random.h"
#include "timeval.h"
#include "tools/common/files.h"
#include "tools/common/interrupt.h"
#include "tools/csrs-bench/lab.h"
#include "util.h"

#define PATIENCE_MS 5000
#define TCP_SOCKET (SOCK_STREAM | SOCK_NONBLOCK)

static char *
connect_ends(struct transfer *transfer, int listener, const char *to,
             ovs_be32 address)
{
    struct sockaddr_in sin = { .sin_family = AF_INET,
                               .sin_addr.s_addr = address };
    struct sockaddr *sa = (struct sockaddr *) &sin;
    socklen_t size = sizeof sin;

    if (bind(listener, sa, size) || listen(listener, 1)
        || getsockname(listener, sa, &size)) {
        return file_error("listen on", to);
    }
    if (connect(transfer->sender, sa, size) && errno != EINPROGRESS) {
        return file_error("connect to", to);
    }
    poll(&(struct pollfd){ .fd = listener, .events = POLLIN }, 1, PATIENCE_MS);
    transfer->receiver = accept4(listener, NULL, NULL, SOCK_CLOEXEC);

    char *error = interrupt_sleep(0);
    return error || transfer->receiver >= 0
               ? error
               : xasprintf("no TCP connection reaches %s", to);
}

char *
transfer_open(struct transfer *transfer, const char *from, const char *to,
              ovs_be32 address)
{
    int listener;

    *transfer = (struct transfer){ -1, -1 };

    char *error = bench_lab_socket(to, TCP_SOCKET, 0, &listener);
    if (error) {
        return error;
    }
    error = bench_lab_socket(from, TCP_SOCKET, 0, &transfer->sender);
    error = error ? error : connect_ends(transfer, listener, to, address);
    close(listener);
    return error;
}

void
transfer_close(struct transfer *transfer)
{
    if (transfer->sender >= 0) {
        close(transfer->sender);
    }
    if (transfer->receiver >= 0) {
        close(transfer->receiver);
    }
}

/* Returns how many bytes have arrived when the last has, or when no more do.
 */
static size_t
pump(const struct transfer *transfer, const char *data, char *copy,
     size_t size)
{
    size_t n_sent = 0, n_received = 0;

    while (n_received < size && !interrupt_is_pending()) {
        struct pollfd fds[] = {
            { .fd = transfer->receiver, .events = POLLIN },
            { .fd = n_sent < size ? transfer->sender : -1, .events = POLLOUT },
        };

        if (poll(fds, ARRAY_SIZE(fds), PATIENCE_MS) <= 0) {
            break;
        }

        bool can_read = fds[0].revents;
        ssize_t n =
            can_read ? read(transfer->receiver, &copy[n_received],
                            size - n_received)
                     : write(transfer->sender, &data[n_sent], size - n_sent);
        if (n <= 0) {
            break;
        }
        *(can_read ? &n_received : &n_sent) += n;
    }
    return n_received;
}

char *
transfer_run(const struct transfer *transfer, size_t size, double *seconds)
{
    char *data = xmalloc(size), *copy = xmalloc(size);

    random_bytes(data, size);

    long long int start_us = time_usec();
    size_t n_received = pump(transfer, data, copy, size);
    *seconds = (double) (time_usec() - start_us) / 1e6;

    char *error = interrupt_sleep(0);
    if (!error && n_received < size) {
        error = xasprintf("the transfer stopped after %zu of %zu bytes",
                          n_received, size);
    } else if (!error && memcmp(data, copy, size) != 0) {
        error = xstrdup("the transfer arrived with other bytes than it had");
    }
    free(copy);
    free(data);
    return error;
}
