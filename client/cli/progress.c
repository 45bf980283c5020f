#include "client/cli/progress.h"

#include "client/cli/output.h"
#include "common/clock.h"

#include <unistd.h>

int progress_show(void *context, double done)
{
    enum { WIDTH = 30 };
    struct progress_bar *bar = context;
    if (!isatty(STDERR_FILENO) || !(done >= 0 && done <= 1))
        return 0;
    if (!bar->drawn)
        *bar = (struct progress_bar){monotonic_seconds(), done, true};
    fputs("\r[", stderr);
    for (int cell = 0; cell < WIDTH; cell++)
        fputc(cell < (int)(done * WIDTH) ? '#' : '.', stderr);
    fprintf(stderr, "] %3.0f%%", 100 * done);
    if (done > bar->first_done) {
        char left[DURATION_BYTES];
        double pace = (monotonic_seconds() - bar->first_seen_s) / (done - bar->first_done);
        fprintf(stderr, "  %s left", format_duration(pace * (1 - done), left));
    }
    fputs("\033[K", stderr);
    return 0;
}

void progress_clear(struct progress_bar *bar)
{
    if (bar->drawn)
        fputs("\r\033[K", stderr);
}
