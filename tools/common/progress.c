#include "tools/common/progress.h"
#include <stdarg.h>
#include <stdio.h>
#include <unistd.h>

void
progress_wipe(void)
{
    if (isatty(STDERR_FILENO)) {
        fputs("\r\033[K", stderr);
    }
}

void
progress_show(const char *format, ...)
{
    if (isatty(STDERR_FILENO)) {
        va_list args;

        progress_wipe();
        va_start(args, format);
        vfprintf(stderr, format, args);
        va_end(args);
    }
}
