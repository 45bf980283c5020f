#include "daemon/runtime/log.h"

#include "common/utf8.h"

#include <poll.h>
#include <stdarg.h>
#include <stdio.h>
#include <stdlib.h>
#include <unistd.h>

static int level = LOG_INFO;

void log_set_level(int priority)
{
    level = priority;
}

void log_line(int priority, const char *format, ...)
{
    /* A reader that has stopped costs lines, and never stalls the daemon. */
    struct pollfd log = {STDERR_FILENO, POLLOUT, 0};
    if (priority > level || poll(&log, 1, 0) != 1)
        return;
    char text[1024];
    va_list arguments;
    va_start(arguments, format);
    vsnprintf(text, sizeof text, format, arguments);
    va_end(arguments);
    utf8_make_printable(text);
    if (getenv("JOURNAL_STREAM"))
        fprintf(stderr, "<%d>%s\n", priority, text);
    else
        fprintf(stderr, "rlimd: %s%s\n", priority == LOG_WARNING ? "warning: " : "", text);
}
