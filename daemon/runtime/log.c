#include "daemon/runtime/log.h"

#include "common/utf8.h"

#include <poll.h>
#include <stdarg.h>
#include <stdio.h>
#include <stdlib.h>
#include <string.h>
#include <sys/stat.h>
#include <unistd.h>

static int level = LOG_INFO;

void log_set_level(int priority)
{
    level = priority;
}

/* The variable is inherited by shells, so it counts only if it names this very stream. */
static bool logs_to_journal(void)
{
    const char *stream = getenv("JOURNAL_STREAM");
    struct stat status;
    char own[48];
    return stream && fstat(STDERR_FILENO, &status) == 0 &&
           snprintf(own, sizeof own, "%llu:%llu", (unsigned long long)status.st_dev,
                    (unsigned long long)status.st_ino) > 0 &&
           strcmp(stream, own) == 0;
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
    if (logs_to_journal())
        fprintf(stderr, "<%d>%s\n", priority, text);
    else
        fprintf(stderr, "rlimd: %s%s\n", priority == LOG_WARNING ? "warning: " : "", text);
}
