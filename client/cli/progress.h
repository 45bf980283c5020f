/* A progress bar with the time left, shown only when standard error is a terminal. */
#pragma once

#include <stdbool.h>

/* Starts zeroed. */
struct progress_bar {
    double first_seen_s, first_done; /* a watched job may be well under way already */
    bool drawn;
};

/* An rlim_progress, whose context is the bar. */
int progress_show(void *context, double done);
void progress_clear(struct progress_bar *bar);
