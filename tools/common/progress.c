#include "tools/common/progress.h"
#include <stdio.h>
#include <sys/ioctl.h>
#include <unistd.h>
#include "timeval.h"
#include "util.h"

#define ERASE_LINE "\r\033[K"
#define DEFAULT_COLUMNS 80
#define COUNT_INTERVAL_MS 100

static bool is_shown;

/* The terminal's width, or 0 if there is none that can erase a line. */
static int
count_columns(void)
{
    struct winsize size;

    if (ioctl(STDERR_FILENO, TIOCGWINSZ, &size)
        || nullable_string_is_equal(getenv("TERM"), "dumb")) {
        return 0;
    }
    return size.ws_col ? size.ws_col : DEFAULT_COLUMNS;
}

void
progress_wipe(void)
{
    if (is_shown) {
        fputs(ERASE_LINE, stderr);
        is_shown = false;
    }
}

void
progress_show(const char *format, ...)
{
    int columns = count_columns();

    if (columns) {
        va_list args;

        va_start(args, format);
        char *line = xvasprintf(format, args);
        va_end(args);

        /* A line that wraps could not be erased. */
        fprintf(stderr, ERASE_LINE "%.*s", columns - 1, line);
        is_shown = true;
        free(line);
    }
}

void
progress_count(const char *what, size_t done, size_t total)
{
    static const char *last_what;
    static long long int next_ms;
    long long int now = time_msec();

    if (what != last_what || now >= next_ms) {
        progress_show("%s: %zu of %zu", what, done, total);
        last_what = what;
        next_ms = now + COUNT_INTERVAL_MS;
    }
}
